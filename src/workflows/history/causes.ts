// Asks `diff` what changed between a job's last good run and its first slow one.
import { settingText, type Difference, type QueryDifference } from '../../compare/index.js';
import { workSettings, type SettingChange } from '../../compare/work-settings.js';
import { undated, withoutValues } from '../../compare/history/index.js';
import type { FoundLog } from '../../event-log/index.js';
import type { Regression, RunChange } from '../../model/history.js';
import type { Profile, Query } from '../../model/profile.js';
import { shortened } from '../../model/root-error.js';
import { countOf } from '../../model/units.js';
import { withTimes } from '../../sources/times.js';
import { differenceBetween } from '../difference.js';
import type { Gathered } from './gather.js';
import { placeOf } from './listing.js';

const NO_QUERY: Query = { name: '', status: 'succeeded', counters: {}, plans: {} };
const MOST_QUERIES = 3;
const MOST_SETTINGS = 5;
const LONGEST_OPERATOR = 80;
/** A query that lost less than this share of what all queries lost is not the cause. */
const LEAST_SHARE = 0.1;

/** Where a log can no longer be read, the causes that the summaries show remain. */
export async function causesOf(regression: Regression, gathered: Gathered, signal?: AbortSignal): Promise<RunChange[]> {
  const [before, after] = [regression.paths.before, regression.paths.after].map((each) =>
    gathered.logsByPath.get(each),
  );
  if (!before || !after || regression.gradual) return regression.changes;
  const cache = gathered.cacheOf<RunChange[]>('changes');
  const name = `${placeOf(before.label)}\n${placeOf(after.label)}`;
  const version = before.version && after.version && `${before.version}\n${after.version}`;
  let changes = cache.get(name, version);
  if (!changes) {
    changes = await compare(before, after, signal).catch(() => undefined);
    if (changes) cache.set(name, version, changes);
  }
  // A lost filter reads more too, so what was changed comes before what followed from it.
  const order: RunChange['kind'][] = ['spark-version', 'setting', 'plan', 'executors', 'data', 'work'];
  return [...regression.changes, ...(changes ?? [])].sort((a, b) => order.indexOf(a.kind) - order.indexOf(b.kind));
}

export function changesIn(before: Profile, after: Profile): RunChange[] {
  const difference = differenceBetween({ label: 'before', profile: before }, { label: 'after', profile: after }, {});
  const lostMs = ({ counters }: QueryDifference): number => {
    const time = counters.find(({ name }) => name === 'durationMs');
    return time ? Math.max(0, time.after - time.before) : 0;
  };
  const leastMs = LEAST_SHARE * difference.queries.reduce((sum, query) => sum + lostMs(query), 0);
  const slower = difference.queries
    .filter((query) => query.changed && lostMs(query) >= leastMs)
    .sort((one, other) => lostMs(other) - lostMs(one))
    .slice(0, MOST_QUERIES);
  const settings = [...startSettingChanges(before, after, difference), ...slower.flatMap((query) => query.settings)]
    .filter((change) => undated(change.before ?? '') !== undated(change.after ?? ''))
    .map(settingText);
  return [
    ...[...new Set(settings)].slice(0, MOST_SETTINGS).map((message): RunChange => ({ kind: 'setting', message })),
    ...slower.flatMap(queryChange),
    ...addedQueries(difference),
  ];
}

/** `diff` compares the settings of queries, of which RDD code has none. */
function startSettingChanges(before: Profile, after: Profile, { queries, settings }: Difference): SettingChange[] {
  if (queries.length > 0) return settings;
  const [old, now] = [workSettings(before, NO_QUERY), workSettings(after, NO_QUERY)];
  return Object.keys({ ...old, ...now }).map((key) => ({ key, before: old[key], after: now[key] }));
}

async function compare(before: FoundLog, after: FoundLog, signal?: AbortSignal): Promise<RunChange[]> {
  return changesIn(withTimes(await before.replay({ signal })), withTimes(await after.replay({ signal })));
}

function queryChange({ name, plans, summary }: QueryDifference): RunChange[] {
  const words = summary.slice(0, 2).join('; ');
  const steps = plans && stepsChanged(plans);
  if (steps !== undefined)
    return [{ kind: 'plan', query: name, message: `${name} has another plan: ${words || steps}` }];
  return words ? [{ kind: 'work', query: name, message: `${name}: ${words}` }] : [];
}

/** Names the first operator that only one plan has, for each of them. Gives nothing where only values differ. */
function stepsChanged({ before, after }: Record<'before' | 'after', string[]>): string | undefined {
  const keyOf = (line: string): string => withoutValues(line.trim());
  if (before.map(keyOf).join() === after.map(keyOf).join()) return undefined;
  const firstOwn = (lines: string[], others: string[]): string | undefined => {
    const keys = others.map(keyOf);
    for (const line of lines) {
      const at = keys.indexOf(keyOf(line));
      if (at < 0) return shortened(line.trim(), LONGEST_OPERATOR);
      keys.splice(at, 1);
    }
    return undefined;
  };
  const [gone, added] = [firstOwn(before, after), firstOwn(after, before)];
  if (gone && added) return `${gone} → ${added}`;
  return gone ? `${gone} is gone` : added ? `${added} is new` : 'its operators are in another order';
}

function addedQueries({ added }: Difference): RunChange[] {
  if (added.length === 0) return [];
  const names = added.slice(0, MOST_QUERIES).join(', ') + (added.length > MOST_QUERIES ? ' and more' : '');
  return [{ kind: 'plan', message: `it runs ${countOf(added.length, 'new query', 'new queries')}: ${names}` }];
}
