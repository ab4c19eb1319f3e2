// The operators that differ between two runs of a query, in what they do or in how much.
import { roleOf, rowsOut, scanOf } from '../model/operators/index.js';
import { planThatRan } from '../model/plan-index.js';
import type { Operator } from '../model/plan.js';
import type { Query } from '../model/profile.js';
import { alignPlans } from './align.js';
import { Outline, type OutlineEntry } from './outline.js';
import type { Grain } from './plain-terms.js';
import { LEAST_SIZE_CHANGE } from './upgrade.js';

export interface OperatorChange {
  change: 'added' | 'removed' | 'changed';
  /** Its number in the plan that was compared, and its line in the normalised plan. */
  before?: { id: number; line: string };
  after?: { id: number; line: string };
  /** Of a changed operator, those that differ. */
  metrics: MetricChange[];
}

export interface MetricChange {
  name: (typeof METRICS)[number][0];
  before?: number;
  after?: number;
}

const METRICS = [
  ['files', (operator: Operator) => scanOf(operator)?.files ?? operator.metrics?.['number of written files']],
  ['bytes', (operator: Operator) => scanOf(operator)?.bytes ?? operator.metrics?.['shuffle bytes written']],
  ['rows', ({ metrics }: Operator) => metrics?.['number of output rows'] ?? metrics?.['shuffle records written']],
  ['spill', ({ metrics }: Operator) => metrics?.['spill size']],
] as const;
const LEAST_CHANGE = 0.01;
// Of the most rows in the plan. A total's one row for each task is no news.
const LEAST_SHARE = 0.001;
const FEW_ROWS = 100;

/** The phase of each query's plan that is compared: the one that ran, unless only one of them did. */
export function comparedPhases(before: Query, after: Query): ['physical' | 'adaptive', 'physical' | 'adaptive'] {
  const isLopsided = (before.status === 'planned') !== (after.status === 'planned');
  const phaseOf = ({ plans }: Query): 'physical' | 'adaptive' =>
    plans.physical && (isLopsided || planThatRan({ plans }) === plans.physical) ? 'physical' : 'adaptive';
  return [phaseOf(before), phaseOf(after)];
}

/** The most rows gained or lost first. */
export function operatorChanges(before: Query, after: Query, grain: Grain): OperatorChange[] {
  const [oldPhase, newPhase] = comparedPhases(before, after);
  const [oldPlan, newPlan] = [before.plans[oldPhase], after.plans[newPhase]];
  if (!oldPlan || !newPlan) return [];
  const [olds, news] = [new Outline(oldPlan, grain), new Outline(newPlan, grain)];
  const { forward, removed, added } = alignPlans(oldPlan, newPlan);
  const [oldEntries, newEntries] = [entriesById(olds), entriesById(news)];
  const pairs = [...forward].map(([oldId, newId]) => ({ old: oldEntries.get(oldId), now: newEntries.get(newId) }));
  const gone = removed.flatMap(({ id }) => oldEntries.get(id) ?? []);
  for (const now of added.flatMap(({ id }) => newEntries.get(id) ?? [])) {
    // The alignment takes a shuffle or a sort on a renamed column for another one.
    const at = gone.findIndex(({ nameless }) => nameless === now.nameless);
    pairs.push({ old: at < 0 ? undefined : gone.splice(at, 1)[0], now });
  }
  const isAdded = new Set(added);
  const rows = (outline: Outline, entry?: OutlineEntry): number =>
    (entry && rowsOut(outline.index, entry.operator)) ?? 0;
  const most = Math.max(
    ...[olds, news].map((each) => each.entries.reduce((top, entry) => Math.max(top, rows(each, entry)), 0)),
  );
  const isSlight = (old?: OutlineEntry, now?: OutlineEntry): boolean =>
    old?.nameless === now?.nameless &&
    now !== undefined &&
    ['aggregate', 'shuffle'].includes(roleOf(now.operator)) &&
    !now.operator.metrics?.['spill size'] &&
    Math.max(rows(olds, old), rows(news, now)) < Math.min(FEW_ROWS, most * LEAST_SHARE);
  return [
    ...pairs.filter(({ old, now }) => now && (old !== undefined || isAdded.has(now.operator))),
    ...gone.map((old) => ({ old, now: undefined })),
  ]
    .filter(({ old, now }) => !isSlight(old, now))
    .map(({ old, now }) => ({ change: changeOf(old, now, grain), effect: Math.abs(rows(news, now) - rows(olds, old)) }))
    .sort((a, b) => b.effect - a.effect)
    .flatMap(({ change }) => change ?? []);
}

function entriesById({ entries }: Outline): Map<number, OutlineEntry> {
  return new Map(entries.filter(({ isRepeat }) => !isRepeat).map((entry) => [entry.operator.id, entry]));
}

function changeOf(
  old: OutlineEntry | undefined,
  now: OutlineEntry | undefined,
  grain: Grain,
): OperatorChange | undefined {
  const all = METRICS.map(([name, of]) => ({ name, before: old && of(old.operator), after: now && of(now.operator) }));
  const [before, after] = [old, now].map((entry) => entry && { id: entry.operator.id, line: entry.line() });
  if (!old || !now) {
    const metrics = all.filter((each) => Boolean(each.before ?? each.after));
    return { change: old ? 'removed' : 'added', before, after, metrics };
  }
  const metrics = all.filter(
    (each) =>
      each.before !== undefined &&
      each.after !== undefined &&
      Math.abs(each.after - each.before) >
        (each.name === 'bytes' ? LEAST_SIZE_CHANGE[grain] : LEAST_CHANGE) * Math.min(each.before, each.after),
  );
  const isSame = old.nameless === now.nameless;
  return isSame && metrics.length === 0 ? undefined : { change: 'changed', before, after, metrics };
}
