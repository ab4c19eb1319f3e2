// Tells how an application ended. Spark logs the same end whether or not its work failed.
import { stemOf } from '../../compare/index.js';
import type { ApplicationRun } from '../../model/history.js';
import { isSession, ranOnDatabricks } from '../../model/platform.js';
import type { Profile } from '../../model/profile.js';
import { rootErrorOf, shortened } from '../../model/root-error.js';
import { hasFailed } from '../../model/sizing/index.js';
import { reasonOf } from '../../render/report/first-screen.js';

interface Work {
  name: string;
  isFailed: boolean;
  hasTasks: boolean;
  startedAt: number;
  endedAt: number;
  error?: string;
}

const LONGEST_REASON = 200;

export function outcomeOf(profile: Profile): Pick<ApplicationRun, 'status' | 'reason'> {
  const { application, source } = profile;
  const work = workOf(profile);
  const lastStart = work.reduce((latest, { startedAt }) => Math.max(latest, startedAt), 0);
  const lastSuccess = new Map(work.filter((each) => !each.isFailed).map((each) => [stemOf(each.name), each]));
  // Databricks logs no end.
  const hasEnded = application?.ended === true || (ranOnDatabricks(application?.settings) && source.complete);
  const isFatal = ({ name, isFailed, hasTasks, endedAt }: Work): boolean => {
    if (!isFailed) return false;
    if (endedAt >= lastStart) return true;
    // In a shell or on a server, one mistaken query ends nothing.
    if (isSession(application)) return false;
    // A job may try a statement that fails before any task, as to see whether a table exists, or may try one again.
    return hasEnded && hasTasks && (lastSuccess.get(stemOf(name))?.startedAt ?? 0) < endedAt;
  };
  const failure = work.findLast(isFatal);
  if (failure) {
    const why = failure.error === undefined ? '.' : `: ${rootErrorOf(reasonOf(failure.error)).replace(/\s+/g, ' ')}`;
    const goesOn = failure.endedAt < lastStart ? ', though other work ran after it' : '';
    return { status: 'failed', reason: shortened(`${failure.name} failed${goesOn}${why}`, LONGEST_REASON) };
  }
  if (application?.exitCode !== undefined)
    return { status: 'failed', reason: `It ended with exit code ${application.exitCode}.` };
  if (!hasEnded)
    return { status: 'unfinished', reason: 'The log has no end: it is still running, was killed, or is cut short.' };
  if (isCutOff(profile)) return { status: 'failed', reason: 'It was stopped in the middle of a query.' };
  return { status: 'succeeded' };
}

/** An unfinished query that other work followed has only lost its end event. A stream always ends by being stopped. */
function isCutOff({ queries, streams }: Profile): boolean {
  return !streams && queries.at(-1)?.status === 'unfinished';
}

/** These are the queries, and the stages of RDD code, the earliest first. */
function workOf({ queries, stages }: Profile): Work[] {
  const lastAttempts = new Map(stages.filter(({ query }) => query === undefined).map((stage) => [stage.id, stage]));
  const span = ({ startedAt = 0, durationMs = 0 }): Pick<Work, 'startedAt' | 'endedAt'> => ({
    startedAt,
    endedAt: startedAt + durationMs,
  });
  return [
    ...queries.map((query) => ({
      name: query.name,
      isFailed: query.status === 'failed',
      hasTasks: Boolean(query.counters.tasks),
      error: query.error?.message,
      ...span(query),
    })),
    ...[...lastAttempts.values()].map((stage) => ({
      name: stage.name ?? `Stage ${stage.id}`,
      isFailed: stage.status === 'failed',
      hasTasks: hasFailed(stage),
      error: stage.error,
      ...span(stage),
    })),
  ].sort((one, other) => one.startedAt - other.startedAt);
}
