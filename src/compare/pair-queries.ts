// Finds which query of one source is which of another: by name, else by plan.
import { likeness, sortedSet, tablesOf, type Snapshot } from './snapshot.js';

export interface Pairing<Before, After> {
  /** In the order of the second source. */
  pairs: { before: Before; after: After }[];
  gone: Before[];
  added: After[];
}

type Key = (snapshot: Snapshot) => string | undefined;

// A name with a repeat's number, such as `collect-sales-2`, moves to another query when the run order changes.
const SURE_KEYS: readonly Key[] = [
  ({ name, plan }) => `${name}\n${plan.join('\n')}`,
  ({ name, plan }) => (plan.length === 0 ? undefined : `${stemOf(name)}\n${plan.join('\n')}`),
  ({ name, fingerprint }) => `${name}\n${fingerprint}`,
  ({ name, plan, fingerprint }) => (plan.length === 0 ? undefined : `${stemOf(name)}\n${fingerprint}`),
];
const SAME_NAME_BONUS = 0.1;
// Reading the same tables is not enough to be the same query.
const LEAST_LIKENESS = { sameStem: 0.5, otherName: 0.7 };
const traits = new WeakMap<Snapshot, string[][]>();

export function pairQueries<Before extends Snapshot, After extends Snapshot>(
  befores: readonly Before[],
  afters: readonly After[],
): Pairing<Before, After> {
  const partners = new Map<After, Before>();
  const free = new Set(befores);
  const left = (): After[] => afters.filter((after) => !partners.has(after));
  const pair = (before: Before | undefined, after: After): void => {
    if (before && !partners.has(after) && free.delete(before)) partners.set(after, before);
  };
  const byKey = (key: Key): void => {
    const waiting = new Map<string | undefined, Before[]>();
    for (const before of [...free].toReversed()) {
      const name = key(before);
      if (name !== undefined) (waiting.get(name) ?? waiting.set(name, []).get(name))?.push(before);
    }
    for (const after of left()) pair(waiting.get(key(after))?.pop(), after);
  };
  const byLikeness = (may: (before: Before, after: After) => boolean, least: number): void => {
    const scored = left().flatMap((after) =>
      [...free]
        .filter((before) => may(before, after))
        .map((before) => ({ before, after, score: scoreOf(before, after) })),
    );
    for (const { before, after, score } of scored.sort((a, b) => b.score - a.score))
      if (score >= least) pair(before, after);
  };

  for (const key of SURE_KEYS) byKey(key);
  byLikeness((before, after) => stemOf(before.name) === stemOf(after.name), LEAST_LIKENESS.sameStem);
  byKey(({ name }) => name);
  byKey(({ plan, fingerprint }) => (plan.length === 0 ? undefined : fingerprint));
  // In a workload, names are the user's own: another name and another plan make another query.
  byLikeness((before, after) => !isOfWorkload(before) || !isOfWorkload(after), LEAST_LIKENESS.otherName);
  return {
    pairs: afters.flatMap((after) => {
      const before = partners.get(after);
      return before ? [{ before, after }] : [];
    }),
    gone: [...free],
    added: left(),
  };
}

/** A name without the number of a repeat. */
export function stemOf(name: string): string {
  return name.replace(/(?:-\d+)+$/, '');
}

function isOfWorkload({ source, sqlDigest }: Snapshot): boolean {
  return source === 'run' && sqlDigest !== undefined;
}

function scoreOf(before: Snapshot, after: Snapshot): number {
  const [olds, news] = [traitsOf(before), traitsOf(after)];
  const alike = olds.reduce((sum, words, at) => sum + likeness(words, news[at] ?? []), 0) / olds.length;
  return alike + (before.name === after.name ? SAME_NAME_BONUS : 0);
}

/** Its tables, their columns, and the words of its plan. */
function traitsOf(snapshot: Snapshot): string[][] {
  const own = traits.get(snapshot) ?? [
    tablesOf(snapshot),
    sortedSet(snapshot.scans.flatMap(({ columns }) => columns)),
    sortedSet(snapshot.plan.join(' ').match(/[\p{L}_][\p{L}\p{N}_]*/gu) ?? []),
  ];
  traits.set(snapshot, own);
  return own;
}
