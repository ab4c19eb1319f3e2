// Chooses which of a stage's tasks a profile keeps.
import type { Task } from '../../model/stage.js';
import { asNumber, known } from '../events/fields.js';
import { converterOf, MEASURES, type TaskEnd } from './task-end.js';

type Weigh = (task: TaskEnd) => number;

const INPUT_BYTES = MEASURES.indexOf('inputBytes');
const INPUT_ROWS = MEASURES.indexOf('inputRows');
const SHUFFLE_BYTES = MEASURES.indexOf('shuffleReadBytes');
const SHUFFLE_ROWS = MEASURES.indexOf('shuffleReadRows');
const SPILL_BYTES = MEASURES.indexOf('spillDiskBytes');
const EXTREMES: readonly Weigh[] = [
  (task) => task.durationMs ?? 0,
  (task) => measureOf(task, INPUT_BYTES) + measureOf(task, SHUFFLE_BYTES),
  (task) => measureOf(task, INPUT_ROWS) + measureOf(task, SHUFFLE_ROWS),
  (task) => measureOf(task, SPILL_BYTES),
  (task) => (task.outcome.status === 'succeeded' ? 0 : 1),
];

/** At most `size` tasks: the extremes, then a draw that does not depend on the order in which tasks ended. */
export function sampleOf(tasks: TaskEnd[], size: number): TaskEnd[] {
  if (tasks.length <= size) return tasks;
  const eachExtreme = Math.max(1, Math.min(5, Math.floor(size / 10)));
  const chosen = new Set(EXTREMES.flatMap((weigh) => heaviest(tasks, eachExtreme, weigh)));
  for (const task of heaviest(tasks, size, lotOf)) {
    if (chosen.size >= size) break;
    chosen.add(task);
  }
  return [...chosen];
}

/** `totals` are the stage's, in the order of `MEASURES`. */
export function toTask(end: TaskEnd, totals: readonly number[]): Task {
  const { index, attempt, outcome, executor, startedAt, durationMs } = end;
  const task: Task = known({ index, attempt, status: outcome.status, executor, startedAt, durationMs });
  MEASURES.forEach((measure, at) => {
    const value = asNumber(end.measures[at]);
    if (value !== undefined && totals[at] !== 0) task[measure] = converterOf(measure)(value);
  });
  return task;
}

/** Of those that weigh more than zero, heaviest first. Most tasks cost one comparison, where sorting would cost many. */
function heaviest(tasks: readonly TaskEnd[], count: number, weigh: Weigh): TaskEnd[] {
  const top: { task: TaskEnd; weight: number }[] = [];
  let least = 0;
  for (const task of tasks) {
    const weight = weigh(task);
    if (weight <= least) continue;
    top.splice(top.findLastIndex((other) => other.weight >= weight) + 1, 0, { task, weight });
    if (top.length > count) top.pop();
    least = top[count - 1]?.weight ?? 0;
  }
  return top.map(({ task }) => task);
}

function measureOf({ measures }: TaskEnd, place: number): number {
  const value = measures[place] ?? NaN;
  return Number.isNaN(value) ? 0 : value;
}

/** Fibonacci hashing spreads the winning lots evenly over the indexes. */
function lotOf({ index }: TaskEnd): number {
  return 2 ** 32 - (Math.imul(index + 1, 0x9e3779b1) >>> 0);
}
