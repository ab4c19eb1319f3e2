// What running the same queries on another version of Spark changes by itself.
import type { Profile, Query, Source } from '../model/profile.js';
import { lineOf } from '../model/spark-version.js';
import { CHANGED_DEFAULTS, defaultIn } from './changed-defaults.js';
import type { Grain } from './plain-terms.js';
import { sqlDigestOf, type Taken } from './take-snapshots.js';

export interface DefaultChange {
  key: string;
  before: string;
  after: string;
  /** The version that changed it, and what it does from there on. */
  since: string;
  effect: string;
  /** Those that leave it unset, and whose plans have something that it acts on. */
  queries: string[];
}

/** Compression and the order of rows move sizes by less, and so does what another version puts in a file's footer. */
export const LEAST_SIZE_CHANGE: Readonly<Record<Grain, number>> = { expressions: 0.01, columns: 0.05 };

export function isUpgrade(
  { sparkVersion: one }: Pick<Source, 'sparkVersion'>,
  { sparkVersion: other }: Pick<Source, 'sparkVersion'>,
): boolean {
  return one !== undefined && other !== undefined && lineOf(one) !== lineOf(other);
}

/** How closely a query of `own` can be compared with its partner. An edit of the SQL must show, whatever else does. */
export function grainAgainst(own: Profile, other: Profile): (query: Query) => Grain {
  if (!isUpgrade(own.source, other.source)) return () => 'expressions';
  const digests = new Map(other.queries.map((query) => [query.name, sqlDigestOf(query)]));
  return (query) => {
    const [mine, theirs] = [sqlDigestOf(query), digests.get(query.name)];
    return mine !== undefined && theirs !== undefined && mine !== theirs ? 'expressions' : 'columns';
  };
}

/** The earlier plan, with each line that the later one has too in the later one's words. */
export function respelled(before: Taken, after: Taken): string[] {
  if (after.grain === 'expressions') return before.plan;
  const free: (string | undefined)[] = [...after.planKeys];
  return before.plan.map((line, at) => {
    const twin = free.indexOf(before.planKeys[at] ?? '');
    if (twin < 0) return line;
    free[twin] = undefined;
    return line.slice(0, line.search(/\S/)) + (after.plan[twin] ?? '').trimStart();
  });
}

export function defaultChanges(pairs: readonly { before: Taken; after: Taken }[]): DefaultChange[] {
  const [from, to] = [pairs[0]?.before.sparkVersion, pairs[0]?.after.sparkVersion];
  return CHANGED_DEFAULTS.flatMap(({ key, since, effect, touches }) => {
    const [before, after] = [defaultIn(from, key), defaultIn(to, key)];
    if (before === undefined || after === undefined || before === after) return [];
    const touched = pairs.filter((pair) => {
      const sides = [pair.before, pair.after];
      return (
        sides.every(({ settings }) => settings[key] === undefined) &&
        sides.some(({ query }) => touches((query.plans.physical ?? query.plans.adaptive)?.operators ?? []))
      );
    });
    // One that now fails is the likeliest to have been hit.
    touched.sort((a, b) => Number(b.after.status === 'failed') - Number(a.after.status === 'failed'));
    return touched.length === 0
      ? []
      : { key, before, after, since, effect, queries: touched.map((pair) => pair.after.name) };
  });
}
