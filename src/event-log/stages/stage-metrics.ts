// What the tasks of one stage reported for SQL metrics.
import { IndexSet } from './index-set.js';
import { Series } from './series.js';
import type { MetricUpdates, TaskEnd } from './task-end.js';

export class StageMetrics {
  /** By accumulator id. As in Spark's UI: only the stage's latest attempt, and one success for each task. */
  values = new Map<number, Series>();
  /** By accumulator id: totals over all attempts, with each partition once where the log tells partitions apart. */
  readonly overAllAttempts = new Map<number, number>();
  /** Whether `overAllAttempts` has each partition once. */
  partitionsKnown = true;
  attempt = 0;
  readonly #partitions = new IndexSet();

  startAttempt(attempt: number): void {
    if (attempt <= this.attempt) return;
    this.attempt = attempt;
    this.values = new Map();
  }

  add(attempt: number, task: TaskEnd, updates: MetricUpdates): void {
    const latest = attempt === this.attempt;
    const newPartition = task.partition === undefined || this.#partitions.add(task.partition);
    if (task.partition === undefined) this.partitionsKnown = false;
    for (let at = 0; at < updates.length; at += 2) {
      const accumulator = updates[at] ?? NaN;
      const value = updates[at + 1] ?? NaN;
      if (newPartition) this.overAllAttempts.set(accumulator, (this.overAllAttempts.get(accumulator) ?? 0) + value);
      if (!latest) continue;
      let series = this.values.get(accumulator);
      if (!series) this.values.set(accumulator, (series = new Series()));
      series.add(value);
    }
  }
}
