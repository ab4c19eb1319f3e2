// What the tasks of one stage reported for SQL metrics.
import { IndexSet } from './index-set.js';
import { Series } from './series.js';
import type { MetricUpdates, TaskEnd } from './task-end.js';

export interface Reported {
  /** As in Spark's UI: only the stage's latest attempt, and one success for each task. */
  values: Series | undefined;
  /** With each partition once, where the log tells partitions apart. */
  overAllAttempts: number;
}

export class StageMetrics {
  /** By accumulator id. */
  readonly reported = new Map<number, Reported>();
  /** Whether `overAllAttempts` has each partition once. */
  partitionsKnown = true;
  attempt = 0;
  readonly #partitions = new IndexSet();

  startAttempt(attempt: number): void {
    if (attempt <= this.attempt) return;
    this.attempt = attempt;
    for (const reported of this.reported.values()) reported.values = undefined;
  }

  add(attempt: number, task: TaskEnd, updates: MetricUpdates): void {
    const latest = attempt === this.attempt;
    const newPartition = task.partition === undefined || this.#partitions.add(task.partition);
    if (task.partition === undefined) this.partitionsKnown = false;
    if (!latest && !newPartition) return;
    for (let at = 0; at < updates.length; at += 2) {
      const accumulator = updates[at] ?? NaN;
      const value = updates[at + 1] ?? NaN;
      let reported = this.reported.get(accumulator);
      if (!reported) this.reported.set(accumulator, (reported = { values: undefined, overAllAttempts: 0 }));
      if (newPartition) reported.overAllAttempts += value;
      if (latest) (reported.values ??= new Series()).add(value);
    }
  }
}
