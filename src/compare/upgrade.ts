// What running the same queries on another version of Spark changes by itself.
import { CHANGED_DEFAULTS, defaultIn } from './changed-defaults.js';
import type { Taken } from './take-snapshots.js';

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
    return touched.length === 0
      ? []
      : { key, before, after, since, effect, queries: touched.map((pair) => pair.after.name) };
  });
}
