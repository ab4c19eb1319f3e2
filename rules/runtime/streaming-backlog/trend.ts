// Cuts a stream's history into stretches in which a trend can be told from noise.
import type { Batches } from '../../../src/advisor/index.js';

export type Quarters = [Batches[], Batches[], Batches[], Batches[]];

// A rise in a shorter part of the stream's life may be a burst.
const MIN_TIME_SHARE = 0.2;

/** The whole, its later half, and so on while they are long enough. Each ends with the last batch. */
export function stretchesOf(batches: Batches[], minBatches: number): Batches[][] {
  const stretches: Batches[][] = [];
  for (let length = batches.length; length >= Math.max(4, minBatches); length = Math.floor(length / 2)) {
    const stretch = batches.slice(-length);
    if (spanOf(stretch) >= spanOf(batches) * MIN_TIME_SHARE) stretches.push(stretch);
  }
  return stretches;
}

export function quartersOf(stretch: Batches[]): Quarters {
  const part = (at: number): Batches[] =>
    stretch.slice(Math.round((at * stretch.length) / 4), Math.round(((at + 1) * stretch.length) / 4));
  return [part(0), part(1), part(2), part(3)];
}

/**
 * How much a figure rose from the first quarter to the last, if it rose in each and is not levelling off.
 * A quarter's median stands for it, so that single batches do not count.
 */
export function steadyRise(
  stretch: Batches[],
  figure: (batches: Batches) => number | undefined,
): { from: number; to: number } | undefined {
  const quarters = quartersOf(stretch);
  const [a, b, c, d] = quarters.map((quarter) => medianOf(quarter.map(figure)));
  if (a === undefined || b === undefined || c === undefined || d === undefined) return undefined;
  const latest = stretch.slice(-1).map(figure)[0] ?? 0;
  return a < b && b < c && d - c >= (c - a) / 4 && latest > c ? { from: a, to: d } : undefined;
}

export function spanOf(stretch: Batches[]): number {
  const [first, last] = [stretch[0], stretch.at(-1)];
  return first && last ? last.startedAt + last.durationMs - first.startedAt : 0;
}

export function totalOf(stretch: Batches[], figure: (batches: Batches) => number | undefined): number {
  return stretch.reduce((sum, each) => sum + (figure(each) ?? 0), 0);
}

function medianOf(values: (number | undefined)[]): number | undefined {
  const sorted = values.filter((value) => value !== undefined).sort((a, b) => a - b);
  const [lower, upper] = [sorted[Math.floor((sorted.length - 1) / 2)], sorted[Math.floor(sorted.length / 2)]];
  return lower === undefined || upper === undefined ? undefined : (lower + upper) / 2;
}
