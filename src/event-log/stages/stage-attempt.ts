// Adds up the tasks of one attempt at a stage, by the History Server's rules.
import type { Stage, TaskFailure } from '../../model/stage.js';
import { countOf, formatCount, formatDuration } from '../../model/units.js';
import { asNumber, compacted, elapsed } from '../events/fields.js';
import { IndexSet } from './index-set.js';
import { Series } from './series.js';
import { addMeasures, converterOf, MEASURES, UNKNOWN_MEASURES, type TaskEnd } from './task-end.js';
import { TaskSample, toTask } from './task-sample.js';

const MOST_FAILURE_KINDS = 20;
const TELLING_LENGTH = 120;

export class StageAttempt {
  readonly id: number;
  readonly attempt: number;
  tasks = 0;
  status: Stage['status'] = 'unfinished';
  name: string | undefined;
  error: string | undefined;
  startedAt: number | undefined;
  endedAt: number | undefined;
  parents: number[] = [];
  /** The indexes of the tasks that succeeded. */
  readonly finished = new IndexSet();
  readonly sample = new TaskSample();
  /** By task attempt: the indexes that have ended. */
  readonly #ended = [new IndexSet()];
  readonly #counts = { succeeded: 0, failed: 0, killed: 0, speculative: 0, surplus: 0, surplusMs: 0 };
  /** NaN until a task reports the measure. The sums of `#series` join them as those are freed. */
  readonly #totals = UNKNOWN_MEASURES.slice();
  #failures: Map<string, TaskFailure> | undefined;
  #series: Series[] | undefined = MEASURES.map(() => new Series());
  #distributions: Stage['distributions'];

  constructor(id: number, attempt: number) {
    this.id = id;
    this.attempt = attempt;
  }

  /** Of a first attempt that succeeded, every task did. A later one can be finished by tasks of the one before. */
  get missingTasks(): number {
    return this.status === 'succeeded' && this.attempt === 0 ? Math.max(0, this.tasks - this.finished.size) : 0;
  }

  /** `first` is the success that stands for its index; `repeat` is an event that the log has twice. */
  add(task: TaskEnd): 'first' | 'other' | 'repeat' {
    const { status, failure, resubmitted, speculative, measured } = task.outcome;
    const ended = (this.#ended[task.attempt] ??= new IndexSet());
    if (!resubmitted && !ended.add(task.index)) return 'repeat';
    this.#counts[status] += 1;
    if (failure) this.#addFailure(failure);
    if (resubmitted) return 'other';

    const first = status === 'succeeded' && this.finished.add(task.index);
    if (speculative) this.#counts.speculative += 1;
    const { measures } = task;
    const series = first ? this.#series : undefined;
    if (series) for (let at = 0; at < series.length; at += 1) series[at]?.add(measures[at] ?? NaN);
    else for (const [at, value] of measures.entries()) this.#addToTotal(at, value);
    if (!first && measured) {
      this.#counts.surplus += 1;
      this.#counts.surplusMs += asNumber(task.measures[MEASURES.indexOf('runTimeMs')]) ?? 0;
    }
    this.sample.add(task);
    return first ? 'first' : 'other';
  }

  /** Frees the figures of single tasks. A task that ends later still adds to the totals. */
  settle(): void {
    this.sample.settle();
    if (!this.#series) return;
    this.#series.forEach((series, at) => {
      const measure = MEASURES[at];
      if (series.count > 0) this.#addToTotal(at, series.sum);
      if (measure && series.nonZero > 0)
        (this.#distributions ??= {})[measure] = series.distribution(converterOf(measure));
    });
    this.#series = undefined;
  }

  toStage(jobs: Stage['jobs']): Stage {
    this.settle();
    const tasks = this.sample.tasks.toSorted((a, b) => a.index - b.index || a.attempt - b.attempt);
    const figures: Stage = {
      id: this.id,
      attempt: this.attempt,
      tasks: Math.max(this.tasks, this.finished.size),
      status: this.status,
      name: this.name,
      jobs,
      parents: this.parents,
      startedAt: this.startedAt,
      durationMs: elapsed(this.startedAt, this.endedAt),
      succeededTasks: this.#counts.succeeded,
      failedTasks: this.#counts.failed,
      killedTasks: this.#counts.killed,
      speculativeTasks: this.#counts.speculative,
    };
    addMeasures(figures, this.#totals);
    figures.error = this.error;
    figures.taskFailures = this.#failures && [...this.#failures.values()].sort((a, b) => b.count - a.count);
    const stage = compacted(figures);
    if (this.#distributions) stage.distributions = this.#distributions;
    if (tasks.length > 0) stage.taskSample = tasks.map((task) => toTask(task, this.#totals));
    const notes = this.#notes();
    if (notes.length > 0) stage.notes = notes;
    return stage;
  }

  #addToTotal(at: number, value: number): void {
    if (!Number.isNaN(value)) this.#totals[at] = ((this.#totals[at] ?? 0) || 0) + value;
  }

  #addFailure({ reason, message }: Omit<TaskFailure, 'count'>): void {
    this.#failures ??= new Map();
    // Messages that differ only in ids and sizes are one failure.
    const detailed = `${reason} ${message?.replace(/\w*\d\w*/g, '').slice(0, TELLING_LENGTH) ?? ''}`;
    const key = this.#failures.has(detailed) || this.#failures.size < MOST_FAILURE_KINDS ? detailed : reason;
    const failure = this.#failures.get(key) ?? { reason, message: key === detailed ? message : undefined, count: 0 };
    failure.count += 1;
    this.#failures.set(key, failure);
  }

  #notes(): string[] {
    const { surplus, surplusMs } = this.#counts;
    const notes: string[] = [];
    if (surplus > 0) {
      const tasks = countOf(surplus, 'task');
      notes.push(
        `The totals include ${tasks} whose work was wasted by failure, killing or repetition (${formatDuration(surplusMs)} of run time).`,
      );
    }
    if (this.missingTasks > 0) {
      notes.push(
        `The totals are too low: the log lacks ${formatCount(this.missingTasks)} of its ${countOf(this.tasks, 'task')}.`,
      );
    }
    if (this.status === 'unfinished') {
      notes.push(
        `The totals cover only the tasks that had ended: ${formatCount(this.finished.size)} of ${formatCount(this.tasks)} had succeeded.`,
      );
    }
    return notes;
  }
}
