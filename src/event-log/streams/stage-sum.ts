// Adds up the stages that do the same part of each micro-batch. What only single tasks can tell is left to the typical batch.
import type { Stage, TaskFailure } from '../../model/stage.js';
import { known } from '../events/fields.js';

const IDENTITY = new Set(['id', 'attempt', 'startedAt', 'resourceProfile']);
const MOST_FAILURE_KINDS = 20;

/** With `staysAlone`, nothing but this stage will be added to it, so it keeps what does not add up. */
export function emptyStage(stage: Stage, staysAlone: boolean): Stage {
  const { id, attempt, status, name, resourceProfile, bookkeeping, error } = stage;
  const { startedAt, jobs, distributions, taskSample, notes } = stage;
  const own = staysAlone ? { startedAt, jobs, distributions, taskSample, notes } : {};
  return known({ id, attempt, tasks: 0, status, name, resourceProfile, bookkeeping, error, parents: [], ...own });
}

/** `ids` leads from the ids of the stage's batch to those of the sums. */
export function addStage(sum: Stage, stage: Stage, ids: ReadonlyMap<number, number>): void {
  const totals = sum as unknown as Record<string, number | undefined>;
  for (const [name, value] of Object.entries(stage)) {
    if (typeof value === 'number' && !IDENTITY.has(name)) totals[name] = (totals[name] ?? 0) + value;
  }
  const parents = (stage.parents ?? []).flatMap((id) => ids.get(id) ?? []);
  sum.parents = [...new Set([...(sum.parents ?? []), ...parents])].sort((a, b) => a - b);
  for (const failure of stage.taskFailures ?? []) addFailure((sum.taskFailures ??= []), failure);
}

function addFailure(failures: TaskFailure[], failure: TaskFailure): void {
  const bare = ({ message = '' }: TaskFailure): string => message.replace(/\w*\d\w*/g, '');
  const isFull = failures.length >= MOST_FAILURE_KINDS;
  const same = failures.find((each) => each.reason === failure.reason && (isFull || bare(each) === bare(failure)));
  if (same) same.count += failure.count;
  else failures.push({ ...failure });
  failures.sort((a, b) => b.count - a.count);
}
