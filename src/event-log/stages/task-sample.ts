// Chooses which of a stage's tasks a profile keeps.
import type { Task } from '../../model/stage.js';
import { addMeasures, MEASURES, type KeptTask, type TaskEnd } from './task-end.js';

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
  #all: KeptTask[] = [];
  #contest: Contest | undefined;

  get tasks(): KeptTask[] {
    return this.#contest?.winners() ?? this.#all;
  }

  add(task: TaskEnd): void {
    if (this.#contest) this.#contest.enter(task, copyOf);
    else if (this.#all.push(task.copy()) > Math.min(this.#size, SMALL_APPLICATION_TASKS)) this.limit(this.#size);
  }

  limit(size: number): void {
    this.#size = Math.min(this.#size, size, LARGEST_SAMPLE);
    this.#contest?.shrink(this.#size);
    if (this.#all.length <= this.#size) return;
    this.#contest = new Contest(this.#size);
    for (const task of this.#all.splice(0)) this.#contest.enter(task, (kept) => kept);
  }

  /** Lets go of those that might yet have been chosen. */
  settle(): void {
    [this.#all, this.#contest] = [this.tasks.slice(), undefined];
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

  /** `keep` is called only for a task that wins a place. */
  enter<T extends KeptTask>(task: T, keep: (task: T) => KeptTask): void {
    const { durationMs, measures } = task;
    const bytes = ((measures[INPUT_BYTES] ?? 0) || 0) + ((measures[SHUFFLE_BYTES] ?? 0) || 0);
    const rows = ((measures[INPUT_ROWS] ?? 0) || 0) + ((measures[SHUFFLE_ROWS] ?? 0) || 0);
    const spilled = measures[SPILL_BYTES] ?? 0;
    const faults = task.outcome.status === 'succeeded' ? 0 : 1;
    const lot = lotOf(task.index);
    let kept: KeptTask | undefined;
    if (durationMs > this.#slowest.least) this.#slowest.insert((kept ??= keep(task)), durationMs);
    if (bytes > this.#mostBytes.least) this.#mostBytes.insert((kept ??= keep(task)), bytes);
    if (rows > this.#mostRows.least) this.#mostRows.insert((kept ??= keep(task)), rows);
    if (spilled > this.#mostSpilled.least) this.#mostSpilled.insert((kept ??= keep(task)), spilled);
    if (faults > this.#unsuccessful.least) this.#unsuccessful.insert((kept ??= keep(task)), faults);
    if (lot > this.#drawn.least) this.#drawn.insert(kept ?? keep(task), lot);
  }

  shrink(size: number): void {
    for (const extreme of this.#extremes) extreme.shrink(Math.max(1, Math.min(5, Math.floor(size / 10))));
    this.#drawn.shrink(size);
  }

  winners(): KeptTask[] {
    const ranked = [...this.#extremes, this.#drawn].flatMap(({ tasks }) => tasks);
    return [...new Set(ranked)].slice(0, this.#drawn.count);
  }
}

/** Of those that weigh more than zero, heaviest first. Most tasks cost one comparison, and are not held on to. */
class Heaviest {
  readonly tasks: KeptTask[] = [];
  count = 0;
  readonly #weights: number[] = [];
  /** What a task must weigh more than, to get a place. */
  least = 0;

  shrink(count: number): void {
    this.count = count;
    this.tasks.length = this.#weights.length = Math.min(count, this.tasks.length);
    this.least = this.#weights[count - 1] ?? 0;
  }

  insert(task: KeptTask, weight: number): void {
    const [tasks, weights] = [this.tasks, this.#weights];
    let at = Math.min(tasks.length, this.count - 1);
    for (; at > 0 && (weights[at - 1] ?? 0) < weight; at -= 1) {
      tasks[at] = tasks[at - 1] ?? task;
      weights[at] = weights[at - 1] ?? 0;
    }
    tasks[at] = task;
    weights[at] = weight;
    this.least = weights.length < this.count ? 0 : (weights[this.count - 1] ?? 0);
  }
}

/** `totals` are the stage's, in the order of `MEASURES`. */
export function toTask(end: KeptTask, totals: readonly number[]): Task {
  const { index, attempt, outcome, executor, startedAt, durationMs, measures } = end;
  // Adding zero takes the sign off a zero, as JSON would.
  const task: Task = { index: index + 0, attempt, status: outcome.status };
  if (executor !== undefined) task.executor = executor;
  if (Number.isFinite(startedAt)) task.startedAt = startedAt;
  if (Number.isFinite(durationMs)) task.durationMs = durationMs;
  addMeasures(task, measures, totals);
  return task;
}

function copyOf(task: TaskEnd): KeptTask {
  return task.copy();
}

/** Fibonacci hashing spreads the winning lots evenly over the indexes. */
function lotOf(index: number): number {
  return 2 ** 32 - (Math.imul(index + 1, 0x9e3779b1) >>> 0);
}
