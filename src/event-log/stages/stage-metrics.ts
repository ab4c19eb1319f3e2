// What the tasks of one stage reported for SQL metrics.
import { IndexSet } from './index-set.js';
import { Series } from './series.js';
import type { MetricUpdates, TaskEnd } from './task-end.js';

export interface Reported {
  accumulator: number;
  /** As in Spark's UI: only the stage's latest attempt, and one success for each task. */
  values: Series | undefined;
  /** With each partition once, where the log tells partitions apart. */
  overAllAttempts: number;
  /** The one that the last task listed after it. Most tasks keep that order, which saves looking each up. */
  next: Reported | undefined;
}

export class StageMetrics {
  /** By accumulator id. */
  readonly reported = new Map<number, Reported>();
  /** Whether `overAllAttempts` has each partition once. */
  partitionsKnown = true;
  attempt = 0;
  readonly #partitions = new IndexSet();
  readonly #head = unreported(NaN);

  startAttempt(attempt: number): void {
    if (attempt <= this.attempt) return;
    this.attempt = attempt;
    for (const reported of this.reported.values()) reported.values = undefined;
  }

  add(attempt: number, { partition }: TaskEnd, { numbers, start, end }: MetricUpdates): void {
    const latest = attempt === this.attempt;
    const newPartition = Number.isNaN(partition) || this.#partitions.add(partition);
    if (Number.isNaN(partition)) this.partitionsKnown = false;
    if (!latest && !newPartition) return;
    let previous = this.#head;
    for (let at = start; at < end; at += 2) {
      const accumulator = numbers[at] ?? NaN;
      const value = numbers[at + 1] ?? NaN;
      // Sizes and times start at -1, which means that there is no value.
      if (Number.isNaN(accumulator) || !(value >= 0)) continue;
      const reported = previous.next?.accumulator === accumulator ? previous.next : this.#follow(previous, accumulator);
      if (newPartition) reported.overAllAttempts += value;
      if (latest) (reported.values ??= new Series()).add(value);
      previous = reported;
    }
  }

  #follow(previous: Reported, accumulator: number): Reported {
    let reported = this.reported.get(accumulator);
    if (!reported) this.reported.set(accumulator, (reported = unreported(accumulator)));
    return (previous.next = reported);
  }
}

function unreported(accumulator: number): Reported {
  return { accumulator, values: undefined, overAllAttempts: 0, next: undefined };
}
