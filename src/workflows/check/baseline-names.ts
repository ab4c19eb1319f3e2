// Keeps a job's queries under the names that its baseline has for them.
import { pairQueries, stemOf, takeSnapshots, type Snapshot } from '../../compare/index.js';
import { uniqueNamer } from '../../model/names.js';
import type { Profile } from '../../model/profile.js';
import { renamed } from '../../sources/job/names.js';

/** Queries that are called alike are numbered in run order, so one added above would take over the next one's name. */
export function withBaselineNames(profile: Profile, baseline: readonly Snapshot[]): Profile {
  if (!profile.job) return profile;
  const kept = pairQueries(baseline, takeSnapshots(profile)).pairs.filter(
    ({ before, after }) => stemOf(before.name) === stemOf(after.name),
  );
  const names = new Map(kept.map(({ before, after }) => [after.name, before.name]));
  const taken = new Set(names.values());
  const others = profile.queries.map(({ name }) => name).filter((name) => !names.has(name));
  const unique = uniqueNamer();
  for (const name of new Set([...taken, ...others])) unique(name);
  for (const name of others) if (taken.has(name)) names.set(name, unique(stemOf(name)));
  return renamed(profile, names);
}
