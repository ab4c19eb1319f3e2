// Chooses which of a stage's tasks a profile keeps.
import type { Task, TaskMeasure } from '../../model/stage.js';
import { asNumber, known } from '../events/fields.js';
import { converterOf, MEASURES, type TaskEnd } from './task-end.js';

type Weigh = (task: TaskEnd) => number;

const EXTREMES: readonly Weigh[] = [
  (task) => task.durationMs ?? 0,
  sumOf('inputBytes', 'shuffleReadBytes'),
  sumOf('inputRows', 'shuffleReadRows'),
  sumOf('spillDiskBytes'),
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

function sumOf(...measures: TaskMeasure[]): Weigh {
  const places = measures.map((measure) => MEASURES.indexOf(measure));
  return (task) => places.reduce((sum, at) => sum + (asNumber(task.measures[at]) ?? 0), 0);
}

/** Fibonacci hashing spreads the winning lots evenly over the indexes. */
function lotOf({ index }: TaskEnd): number {
  return 2 ** 32 - (Math.imul(index + 1, 0x9e3779b1) >>> 0);
}
