// What differs between two profiles, which is what `diff --json` prints.
import type { Counters } from '../model/counters.js';
import type { Profile, Query, Source } from '../model/profile.js';
import { sumKnown } from '../model/units.js';
import { operatorChanges, type OperatorChange } from './operator-changes.js';
import { pairQueries } from './pair-queries.js';
import type { Grain } from './plain-terms.js';
import { takeSnapshots, type Taken } from './take-snapshots.js';
import { defaultChanges, grainAgainst, LEAST_SIZE_CHANGE, respelled, type DefaultChange } from './upgrade.js';
import { settingChanges, type SettingChange } from './work-settings.js';

export interface Difference {
  formatVersion: 1;
  before: Source & { label: string };
  after: Source & { label: string };
  /** Settings that changed in the same way for every query. */
  settings: SettingChange[];
  /** Where the two ran on different versions of Spark, the defaults that differ and bear on a query. */
  defaults: DefaultChange[];
  /** Those that both sources have, the largest effect first. */
  queries: QueryDifference[];
  removed: string[];
  added: string[];
}

export interface QueryDifference {
  name: string;
  /** Where the first source knows it by another name. */
  nameBefore?: string;
  status: Record<'before' | 'after', Query['status']>;
  /** False where nothing but time differs. */
  changed: boolean;
  /** What changed, in words. */
  summary: string[];
  /** Those that both sides know and that differ, the largest ratio first. */
  counters: CounterChange[];
  /** The largest effect first. */
  operators: OperatorChange[];
  settings: SettingChange[];
  /** The normalised plans, where they differ. */
  plans?: Record<'before' | 'after', string[]>;
}

export interface CounterChange {
  name: keyof Counters | 'durationMs';
  before: number;
  after: number;
}

export interface Side {
  label: string;
  profile: Profile;
}

const MEASURES: readonly (readonly (keyof Counters)[])[] = [
  ['bytesRead', 'shuffleWriteBytes', 'spillDiskBytes', 'bytesWritten'],
  ['rowsRead', 'rowsWritten'],
  ['filesRead', 'filesWritten'],
  ['taskTimeMs'],
];

/** `summarise` puts a pair's changes into words. */
export function differenceOf(
  before: Side,
  after: Side,
  summarise: (before: Taken, after: Taken) => string[],
): Difference {
  const olds = takeSnapshots(before.profile, grainAgainst(before.profile, after.profile));
  const news = takeSnapshots(after.profile, grainAgainst(after.profile, before.profile));
  const [old, only] = [olds[0], news[0]];
  // Who gives two lone queries wants them compared, however unlike they are.
  const { pairs, gone, added } =
    old && only && olds.length + news.length === 2
      ? { pairs: [{ before: old, after: only }], gone: [], added: [] }
      : pairQueries(olds, news);
  const queries = pairs.map((pair) =>
    queryDifference(
      pair.before,
      pair.after,
      failsAlike(pair.before.query, pair.after.query) ? [] : summarise(pair.before, pair.after),
    ),
  );
  const isSame = (one: SettingChange, other: SettingChange): boolean =>
    one.key === other.key && one.before === other.before && one.after === other.after;
  const settings = (queries[0]?.settings ?? []).filter((change) =>
    queries.every((query) => query.settings.some((each) => isSame(each, change))),
  );
  for (const query of queries) {
    query.settings = query.settings.filter((each) => !settings.some((change) => isSame(each, change)));
    query.changed ||= query.settings.length > 0;
  }
  const effectOf = effectAmong([...olds, ...news]);
  return {
    formatVersion: 1,
    before: { label: before.label, ...before.profile.source },
    after: { label: after.label, ...after.profile.source },
    settings,
    defaults: defaultChanges(pairs),
    queries: queries.sort((a, b) => Number(b.changed) - Number(a.changed) || effectOf(b) - effectOf(a)),
    removed: gone.map(({ name }) => name),
    added: added.map(({ name }) => name),
  };
}

export function isTime({ name }: CounterChange): boolean {
  return name.endsWith('Ms');
}

/** How many times the larger is the smaller. */
export function ratioOf({ before, after }: { before: number; after: number }): number {
  return Math.max(before, after, 1) / Math.max(Math.min(before, after), 1);
}

function queryDifference(before: Taken, after: Taken, summary: string[]): QueryDifference {
  const counters = counterChanges(before.query, after.query, after.grain);
  const operators = operatorChanges(before.query, after.query, after.grain);
  const isSamePlan = before.fingerprint === after.fingerprint;
  return {
    name: after.name,
    nameBefore: before.name === after.name ? undefined : before.name,
    status: { before: before.status, after: after.status },
    changed:
      !isSamePlan ||
      summary.length + operators.length > 0 ||
      counters.some((counter) => !isTime(counter)) ||
      [before, after].filter(({ status }) => status === 'failed' || status === 'unfinished').length === 1,
    summary,
    counters,
    operators,
    settings: settingChanges(before, after),
    plans:
      isSamePlan || before.plan.length === 0 || after.plan.length === 0
        ? undefined
        : { before: respelled(before, after), after: after.plan },
  };
}

function failsAlike(before: Query, after: Query): boolean {
  const [one, other] = [before, after].map(({ error }) => error?.condition ?? error?.message);
  return before.status === 'failed' && after.status === 'failed' && one === other;
}

function counterChanges(before: Query, after: Query, grain: Grain): CounterChange[] {
  // One that failed did only part of its work, and a plan that has not run counts a shuffle again where it will be reused.
  if (before.status !== after.status || after.status === 'failed') return [];
  const [olds, news] = [before, after].map(({ counters, durationMs }) => ({ ...counters, durationMs }));
  return (Object.keys({ ...olds, ...news }) as CounterChange['name'][])
    .flatMap((name) => {
      const [old, now] = [olds?.[name], news?.[name]];
      return old === undefined || now === undefined ? [] : [{ name, before: old, after: now }];
    })
    .filter(
      (change) =>
        change.before !== change.after &&
        (!/bytes/i.test(change.name) || ratioOf(change) >= 1 + LEAST_SIZE_CHANGE[grain]),
    )
    .sort((a, b) => ratioOf(b) - ratioOf(a));
}

/**
 * A query that now fails comes first. Then it goes by the share of the whole source's work that was gained or lost, in
 * which time is one measure among several since it is that of one run. Without figures, it goes by the operators.
 */
function effectAmong(snapshots: readonly Taken[]): (query: QueryDifference) => number {
  const measures = MEASURES.map((names) => ({
    names,
    whole: sumKnown(snapshots.flatMap(({ query }) => names.map((name) => query.counters[name]))) ?? 0,
  }));
  return ({ status, counters, operators }) => {
    if (status.after === 'failed' && status.before !== 'failed') return Number.MAX_SAFE_INTEGER;
    const shares = counters.map(({ name, before, after }) => {
      const whole = measures.find(({ names }) => names.some((each) => each === name))?.whole;
      return whole ? Math.abs(after - before) / whole : 0;
    });
    return sumKnown(shares) || operators.length / Number.MAX_SAFE_INTEGER;
  };
}
