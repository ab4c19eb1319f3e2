// Divides a query's task time among its operators.
//
// Spark times whole stages and a few kinds of operator. Its other timers, those of codegen groups and aggregates, include
// the work that feeds them and cannot be added up. So the rest of a stage's time is estimated from the rows handled,
// unless the run was sampled.
import { operatorsThatRan } from '../executions.js';
import { indexPlan, planThatRan, type PlanIndex } from '../plan-index.js';
import type { Operator, OwnTime } from '../plan.js';
import type { Profile, Query } from '../profile.js';
import type { Stage } from '../stage.js';
import { sumKnown } from '../units.js';
import { projectionOf } from './arguments.js';
import { firstStageOf } from './first-stage.js';
import { roleOf, type Role } from './kind.js';
import { rowCostOf, rowWorkOf } from './row-costs.js';

export interface OperatorTime {
  /** Task time spent in the operator itself. */
  ms: number;
  /** Of the task time of the query's stages. */
  share: number;
  /** Whether more than a tenth of it is an estimate. Such a time must be marked where it is shown. */
  estimated: boolean;
}

interface Parts {
  measured: number;
  estimated: number;
}

type Timer = (stage: number) => number | undefined;

/** Each of these counts time in its operator alone. */
export const TIMERS = [
  'scan time',
  'sort time',
  'time to build hash map',
  'task commit time',
  'time to commit changes',
];
const IDLE_ROLES = new Set<Role>(['plumbing', 'reuse', 'subquery', 'shuffle-read']);

/** By operator id, in the plan that ran. Operators whose time is unknown are left out. */
export function operatorTimes(query: Query, stages: readonly Stage[]): Map<number, OperatorTime> {
  const own = stages.filter((stage) => stage.query === query.name);
  const times =
    query.samples && own.length > 0
      ? operatorsThatRan(query).flatMap(({ id, time }) =>
          time ? [{ id, ms: time.ms, estimated: time.from === 'estimate' }] : [],
        )
      : [...estimatedParts(query, own)].map(([id, parts]) => ({
          id,
          ms: parts.measured + parts.estimated,
          estimated: isEstimate(parts),
        }));
  const total = Math.max(
    sumKnown(own.map(({ runTimeMs }) => runTimeMs)) ?? 0,
    sumKnown(times.map(({ ms }) => ms)) ?? 0,
  );
  return new Map(times.map(({ id, ms, estimated }) => [id, { ms, share: total > 0 ? ms / total : 0, estimated }]));
}

/** Gives each operator that has no sampled time the one that timers and rows suggest. */
export function withOperatorTimes(profile: Profile): Profile {
  const byQuery = new Map<string | undefined, Stage[]>(profile.queries.map(({ name }) => [name, []]));
  for (const stage of profile.stages) byQuery.get(stage.query)?.push(stage);
  const queries = profile.queries.map((query) => {
    const parts = query.samples ? undefined : estimatedParts(query, byQuery.get(query.name) ?? []);
    if (!parts?.size) return query;
    return withPlanTimes(query, ({ id }) => {
      const own = parts.get(id);
      return own && ownTimeOf(own, 'timer');
    });
  });
  return { ...profile, queries };
}

export function withPlanTimes(query: Query, timeOf: (operator: Operator) => OwnTime | undefined): Query {
  const phase = query.plans.adaptive ? 'adaptive' : 'physical';
  const plan = query.plans[phase];
  const operators = plan?.operators.map((operator) => {
    const time = timeOf(operator);
    // Unlike a spread, this gives operators with the same fields one shape, which V8 reads much faster.
    return time ? Object.assign({}, operator, { time }) : operator;
  });
  return plan ? { ...query, plans: { ...query.plans, [phase]: { ...plan, operators } } } : query;
}

export function ownTimeOf(parts: Parts, measuredBy: 'samples' | 'timer'): OwnTime {
  return { ms: Math.round(parts.measured + parts.estimated), from: isEstimate(parts) ? 'estimate' : measuredBy };
}

function isEstimate({ measured, estimated }: Parts): boolean {
  return estimated > (measured + estimated) / 10;
}

/** Shares out the time of the query's stages, or of those among them that are wanted, by timers and by rows. */
export function estimatedParts(
  query: Query,
  stages: readonly Stage[],
  isWanted: (stage: number) => boolean = () => true,
): Map<number, Parts> {
  const plan = planThatRan(query);
  const parts = new Map<number, Parts>();
  if (!plan) return parts;
  const index = indexPlan(plan);
  const stageTimes = new Map<number, number>();
  for (const { id, runTimeMs, query: name } of stages) {
    if (name === query.name && runTimeMs !== undefined) stageTimes.set(id, (stageTimes.get(id) ?? 0) + runTimeMs);
  }
  const writing = new Set(
    stages.filter((stage) => stage.query === query.name && stage.outputBytes).map(({ id }) => id),
  );
  const members = new Map<number, Operator[]>([...stageTimes.keys()].map((id) => [id, []]));
  for (const operator of plan.operators) for (const id of operator.stages ?? []) members.get(id)?.push(operator);
  const write = plan.operators.find((operator) => roleOf(operator) === 'write');
  // No task reports a metric of Iceberg's write, so straight after a shuffle only the bytes written place it.
  if (write && !write.stages) for (const id of writing) members.get(id)?.push(write);

  // An operator may run in every stage, so what it takes to share out its time is worked out once.
  const timers = new Map(plan.operators.map((operator) => [operator, timerOf(operator, stageTimes)]));
  for (const [stage, operators] of members) {
    if (!isWanted(stage)) continue;
    const stageMs = stageTimes.get(stage) ?? 0;
    const measured = operators.map((operator) => timers.get(operator)?.(stage));
    const measuredMs = sumKnown(measured) ?? 0;
    // Delta writes files in a stage whose plan has no operator for it, so nothing there explains the rest.
    const weights = writing.has(stage) && !write ? [] : weightsOf(index, operators, measured, writing.has(stage));
    // A scan's timer leaves out turning its batches into rows. That part is given to nobody, rather than to the next operator.
    const unseen = operators.map((operator, at) =>
      roleOf(operator) === 'scan' && weights[at] === 0 ? rowCostOf(rowWorkOf(index, operator)) : 0,
    );
    const totalWeight = sumKnown([...weights, ...unseen]) ?? 0;
    operators.forEach(({ id }, at) => {
      const weight = weights[at] ?? 0;
      if (measured[at] === undefined && weight === 0) return;
      const part = parts.get(id) ?? { measured: 0, estimated: 0 };
      part.measured += measured[at] ?? 0;
      if (weight > 0) part.estimated += (Math.max(0, stageMs - measuredMs) * weight) / totalWeight;
      parts.set(id, part);
    });
  }
  return parts;
}

/** Gives what the operator's own timers counted in one of its stages. */
function timerOf(operator: Operator, stageTimes: Map<number, number>): Timer {
  const { metrics = {}, stages = [] } = operator;
  const sharedOut = (ms: number | undefined, among: number[]): Timer => {
    const whole = sumKnown(among.map((id) => stageTimes.get(id))) ?? 0;
    return (stage) => (ms === undefined || whole === 0 ? ms : (ms * (stageTimes.get(stage) ?? 0)) / whole);
  };
  // Photon times every operator.
  if (metrics['exclusive time'] !== undefined) return sharedOut(metrics['exclusive time'], stages);
  if (roleOf(operator) === 'shuffle') {
    const writer = firstStageOf(operator);
    const readers = stages.filter((id) => id !== writer);
    const fetchWait = sharedOut(metrics['fetch wait time'], readers);
    return (stage) => (stage === writer ? metrics['shuffle write time'] : fetchWait(stage));
  }
  return sharedOut(sumKnown(TIMERS.map((timer) => metrics[timer])), stages);
}

function weightsOf(
  index: PlanIndex,
  operators: Operator[],
  measured: (number | undefined)[],
  writes: boolean,
): number[] {
  const weights = operators.map((operator) => weightOf(index, operator, writes));
  // These timers cover all of their operator's work, so it takes part only where nothing else could.
  const untimed = operators.map((operator, at) => {
    const whollyTimed = roleOf(operator) === 'scan' || operator.metrics?.['exclusive time'] !== undefined;
    return whollyTimed && measured[at] !== undefined ? 0 : (weights[at] ?? 0);
  });
  // A few rows above a large scan do not explain a stage's time.
  return (sumKnown(untimed) ?? 0) >= (sumKnown(weights) ?? 0) / 20 ? untimed : weights;
}

function weightOf(index: PlanIndex, operator: Operator, writes: boolean): number {
  const role = roleOf(operator);
  if (IDLE_ROLES.has(role)) return 0;
  if (role === 'write' && !writes && operator.metrics?.['number of written files'] === undefined) return 0;
  // A projection that only picks columns is compiled away.
  if (projectionOf(operator)?.every((column) => !column.includes('('))) return 0;
  // An exchange has a part in the stage that writes it, and one in the stage that reads it.
  return rowCostOf(rowWorkOf(index, operator)) / (role === 'shuffle' ? 2 : 1);
}
