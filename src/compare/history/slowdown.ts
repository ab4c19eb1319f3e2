// Finds a lasting rise in a job's durations that its own noise cannot explain.
import { criticalT, median } from '../ratio.js';

export interface Slowdown {
  /** The index of the first slow run. */
  at: number;
  beforeMs: number;
  afterMs: number;
  isGradual: boolean;
}

const LEAST_RATIO = 1.3;
const LEAST_RATIO_AFTER_A_CHANGE = 1.2;
const LEAST_MS = 1000;
const LEAST_BEFORE = 3;
const LEAST_AFTER = 3;
/** Two slow runs in a row happen by chance, so they count only if the job itself changed right before them. */
const LEAST_AFTER_A_CHANGE = 2;
/** A few runs may be alike by luck. No job on a shared machine is steadier than this. */
const LEAST_NOISE = 0.04;
/** This chance of a false alarm is shared among all the places at which a change could have begun. */
const FALSE_ALARMS = 0.01;
/** The runs could have come in this many orders, as five and three can, of which only one has the slow ones last. */
const LEAST_ORDERS = 50;
/** One run in this many may be a freak, which is left out of the noise. */
const RUNS_PER_FREAK = 6;
/** Older runs say little about today's job. */
const MOST_RUNS = 200;

/** `changedAt` says whether the run at that index had another plan or other cores than all before it. */
export function slowdownIn(
  durationsMs: readonly number[],
  changedAt: (at: number) => boolean = () => false,
): Slowdown | undefined {
  const logs = durationsMs.map((ms) => Math.log(Math.max(ms, 1)));
  const judge = (from: number, at: number): Slowdown | undefined => {
    const [before, after] = [logs.slice(from, at), logs.slice(at)];
    if (before.length < LEAST_BEFORE || after.length < LEAST_AFTER_A_CHANGE) return undefined;
    if (after.length < LEAST_AFTER && !changedAt(at)) return undefined;
    const [beforeMs, afterMs] = [median(durationsMs.slice(from, at)), median(durationsMs.slice(at))];
    const leastRatio = changedAt(at) ? LEAST_RATIO_AFTER_A_CHANGE : LEAST_RATIO;
    if (afterMs < beforeMs * leastRatio || afterMs < beforeMs + LEAST_MS) return undefined;
    const middle = (median(before) + median(after)) / 2;
    const lasts = after.slice(-LEAST_AFTER).every((log) => log > middle);
    // A weekend or the end of a month is slow for a while, and has passed before.
    const hasPassedBefore = after.length <= 2 * longestSpell(logs.slice(0, at), middle) && !changedAt(at);
    const wasOftenAsSlow =
      before.length < RUNS_PER_FREAK && before.filter((log) => log > middle).length > before.length / 4;
    const isSure = isBeyondNoise(before, after, logs.length) || (changedAt(at) && areApart(before, after));
    if (!lasts || wasOftenAsSlow || hasPassedBefore || !isSure) return undefined;
    return { at, beforeMs, afterMs, isGradual: isLine(before, after) };
  };
  // The latest change is looked for first, each time against the level that the job had just before it.
  const search = (from: number): Slowdown | undefined => {
    const runs = durationsMs.slice(from);
    // Runs that all take about as long need no search, which is slow.
    if (Math.max(...runs) < Math.min(...runs) * LEAST_RATIO_AFTER_A_CHANGE) return undefined;
    const at = bestSplit(logs, from, logs.length);
    if (at === undefined) return undefined;
    return search(at) ?? judge(from, at) ?? judge(bestSplit(logs, from, at) ?? at, at);
  };
  return search(Math.max(0, logs.length - MOST_RUNS));
}

/** Two levels fit best if the second begins here. Distances are not squared, so that one freak run cannot draw the split. */
function bestSplit(logs: number[], from: number, to: number): number | undefined {
  let best: { at: number; misfit: number } | undefined;
  for (let at = from + 1; at < to; at += 1) {
    const misfit = sum([...residuals(logs.slice(from, at)), ...residuals(logs.slice(at, to))].map(Math.abs));
    if (!best || misfit < best.misfit) best = { at, misfit };
  }
  return best?.at;
}

function isBeyondNoise(before: number[], after: number[], places: number): boolean {
  const all = [...residuals(before), ...residuals(after)];
  const freaks = Math.floor(all.length / RUNS_PER_FREAK);
  const sizes = all.map(Math.abs).sort((one, other) => one - other);
  const cap = 2.5 * (sizes.at(-1 - freaks) ?? 0);
  const capped = all.map((each) => Math.max(-cap, Math.min(cap, each)));
  const squares = sum(capped.map((each) => each ** 2));
  const degrees = all.length - 2;
  const noise = Math.max(LEAST_NOISE, Math.sqrt(squares / degrees));
  // A cluster is busy for days at a time. Runs that resemble their neighbours are fewer witnesses than they seem.
  const echo = Math.min(0.8, Math.max(0, sum(capped.map((each, at) => each * (capped[at - 1] ?? 0))) / (squares || 1)));
  const error = noise * Math.sqrt(((1 / before.length + 1 / after.length) * (1 + echo)) / (1 - echo));
  return median(after) - median(before) > criticalT(1 - FALSE_ALARMS / places, degrees) * error;
}

/** Says whether even the fastest run since is slower than the slowest before. One very slow run cannot hide that. */
function areApart(before: number[], after: number[]): boolean {
  const orders = after.reduce((count, _, at) => (count * (before.length + at + 1)) / (at + 1), 1);
  return orders >= LEAST_ORDERS && Math.min(...after) - Math.max(...before) >= Math.log(LEAST_RATIO_AFTER_A_CHANGE);
}

/** The longest stretch above the level that both began and ended below it. A lone run is none. */
function longestSpell(logs: number[], level: number): number {
  let [longest, length] = [0, -Infinity];
  for (const log of logs) {
    if (log > level) length += 1;
    else [longest, length] = [Math.max(longest, length), 0];
  }
  return longest > 1 ? longest : 0;
}

/** Says whether one straight line fits much better than two levels. */
function isLine(before: number[], after: number[]): boolean {
  const logs = [...before, ...after];
  const [centre, mean] = [(logs.length - 1) / 2, sum(logs) / logs.length];
  const slope = sum(logs.map((log, at) => (at - centre) * log)) / sum(logs.map((_, at) => (at - centre) ** 2));
  const offLine = sum(logs.map((log, at) => Math.abs(log - mean - slope * (at - centre))));
  return offLine < 0.8 * sum([...residuals(before), ...residuals(after)].map(Math.abs));
}

function residuals(logs: number[]): number[] {
  const level = median(logs);
  return logs.map((log) => log - level);
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
