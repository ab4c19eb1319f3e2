// Tells until when an application held its executors.
import type { Profile } from './profile.js';

/** Where the log has no end, this is the last moment that it tells of. */
export function lastMomentOf({
  application,
  queries,
  stages,
}: Pick<Profile, 'application' | 'queries' | 'stages'>): number | undefined {
  if (application?.endedAt !== undefined) return application.endedAt;
  const spans = [...queries, ...stages, ...stages.flatMap(({ taskSample = [] }) => taskSample)];
  const moments = [
    ...spans.map(({ startedAt = 0, durationMs = 0 }) => startedAt && startedAt + durationMs),
    ...(application?.executors ?? []).map(({ addedAt = 0, removedAt = addedAt }) => removedAt),
  ];
  return moments.reduce((latest, moment) => Math.max(latest, moment), 0) || undefined;
}
