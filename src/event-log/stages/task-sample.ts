// Chooses which of a stage's tasks a profile keeps.
import type { Task } from '../../model/stage.js';
import { asNumber, known } from '../events/fields.js';
import { converterOf, MEASURES, type TaskEnd } from './task-end.js';

/** An application with no more tasks than this keeps them all. */
export const SMALL_APPLICATION_TASKS = 5000;
const LARGEST_SAMPLE = 100;

const INPUT_BYTES = MEASURES.indexOf('inputBytes');
const INPUT_ROWS = MEASURES.indexOf('inputRows');
const SHUFFLE_BYTES = MEASURES.indexOf('shuffleReadBytes');
const SHUFFLE_ROWS = MEASURES.indexOf('shuffleReadRows');
const SPILL_BYTES = MEASURES.indexOf('spillDiskBytes');

/** All tasks until it is limited. Then the extremes, and a draw that does not depend on the order in which tasks ended. */
export class TaskSample {
  #size = Infinity;
  /** Until there are more than `#size`. */
  #all: TaskEnd[] = [];
  #contest: Contest | undefined;

  get tasks(): TaskEnd[] {
    return this.#contest?.winners() ?? this.#all;
  }

  add(task: TaskEnd): void {
    if (this.#contest) this.#contest.enter(task);
    else if (this.#all.push(task) > Math.min(this.#size, SMALL_APPLICATION_TASKS)) this.limit(this.#size);
  }

  limit(size: number): void {
    this.#size = Math.min(this.#size, size, LARGEST_SAMPLE);
    this.#contest?.shrink(this.#size);
    if (this.#all.length <= this.#size) return;
    this.#contest = new Contest(this.#size);
    for (const task of this.#all.splice(0)) this.#contest.enter(task);
  }

  /** Lets go of those that might yet have been chosen. */
  settle(): void {
    [this.#all, this.#contest] = [this.tasks, undefined];
  }
}

class Contest {
  readonly #slowest = new Heaviest();
  readonly #mostBytes = new Heaviest();
  readonly #mostRows = new Heaviest();
  readonly #mostSpilled = new Heaviest();
  readonly #unsuccessful = new Heaviest();
  readonly #extremes = [this.#slowest, this.#mostBytes, this.#mostRows, this.#mostSpilled, this.#unsuccessful];
  readonly #drawn = new Heaviest();

  constructor(size: number) {
    this.shrink(size);
  }

  enter(task: TaskEnd): void {
    this.#slowest.offer(task, task.durationMs ?? 0);
    this.#mostBytes.offer(task, measureOf(task, INPUT_BYTES) + measureOf(task, SHUFFLE_BYTES));
    this.#mostRows.offer(task, measureOf(task, INPUT_ROWS) + measureOf(task, SHUFFLE_ROWS));
    this.#mostSpilled.offer(task, measureOf(task, SPILL_BYTES));
    this.#unsuccessful.offer(task, task.outcome.status === 'succeeded' ? 0 : 1);
    this.#drawn.offer(task, lotOf(task));
  }

  shrink(size: number): void {
    for (const extreme of this.#extremes) extreme.shrink(Math.max(1, Math.min(5, Math.floor(size / 10))));
    this.#drawn.shrink(size);
  }

  winners(): TaskEnd[] {
    const ranked = [...this.#extremes, this.#drawn].flatMap(({ tasks }) => tasks);
    return [...new Set(ranked)].slice(0, this.#drawn.count);
  }
}

/** Of those that weigh more than zero, heaviest first. Most tasks cost one comparison, and are not held on to. */
class Heaviest {
  readonly tasks: TaskEnd[] = [];
  count = 0;
  readonly #weights: number[] = [];
  #least = 0;

  offer(task: TaskEnd, weight: number): void {
    if (weight > this.#least) this.#insert(task, weight);
  }

  shrink(count: number): void {
    this.count = count;
    this.tasks.length = this.#weights.length = Math.min(count, this.tasks.length);
    this.#least = this.#weights[count - 1] ?? 0;
  }

  #insert(task: TaskEnd, weight: number): void {
    const [tasks, weights] = [this.tasks, this.#weights];
    let at = Math.min(tasks.length, this.count - 1);
    for (; at > 0 && (weights[at - 1] ?? 0) < weight; at -= 1) {
      tasks[at] = tasks[at - 1] ?? task;
      weights[at] = weights[at - 1] ?? 0;
    }
    tasks[at] = task;
    weights[at] = weight;
    this.#least = weights.length < this.count ? 0 : (weights[this.count - 1] ?? 0);
  }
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

function measureOf({ measures }: TaskEnd, place: number): number {
  const value = measures[place] ?? NaN;
  return Number.isNaN(value) ? 0 : value;
}

/** Fibonacci hashing spreads the winning lots evenly over the indexes. */
function lotOf({ index }: TaskEnd): number {
  return 2 ** 32 - (Math.imul(index + 1, 0x9e3779b1) >>> 0);
}
