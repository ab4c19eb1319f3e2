// Puts an execution's metric values on the operators of the plan that ran.
import { markAcceleration, roleOf } from '../../model/operators/index.js';
import type { MetricUnit, Operator, Spread } from '../../model/plan.js';
import type { StageRecord } from '../stages/scheduler.js';
import { noteMisleadingMetrics } from './metric-notes.js';
import { unitOf, type MetricValues } from './metric-values.js';
import type { NumberedPlan } from './numbered-plan.js';
import { placeOperators, type Placement } from './operator-stages.js';
import type { PlanNode } from './plan-info.js';

const ROWS = 'number of output rows';
const SHUFFLED_ROWS = 'shuffle records written';

export function measurePlan(numbered: NumberedPlan, values: MetricValues): void {
  const { plan, info, operators, groups } = numbered;
  markAcceleration(plan);
  const placements = placeOperators(info, values);
  const stages = new Map(values.stages.map((stage) => [stage.id, stage]));
  const units = new Map<string, MetricUnit>();
  operators.forEach((operator, node) => {
    const placement = placements.get(node);
    addMetrics(operator, node, values);
    if (placement?.stages.length) operator.stages = placement.stages;
    if (placement) fillZeroRows(node, operator, placement, stages, values);
    const { metrics } = operator;
    if (!metrics) return;
    for (const metric of node.metrics) if (metrics[metric.name] !== undefined) units.set(metric.name, unitOf(metric));
  });
  groups.forEach((group, { metrics }) => {
    const duration = metrics.find((metric) => metric.name === 'duration');
    const durationMs = duration && values.read(duration)?.total;
    if (durationMs !== undefined) group.durationMs = durationMs;
  });
  if (units.size > 0) plan.metricUnits = Object.fromEntries(units);
  noteMisleadingMetrics(numbered, values);
}

/** Gives the operator the `metrics` and `taskSpread` of the node. */
export function addMetrics(operator: Operator, node: PlanNode, values: MetricValues): Operator {
  const totals = new Map<string, number>();
  const spreads = new Map<string, Spread>();
  for (const metric of node.metrics) {
    const reading = totals.has(metric.name) ? undefined : values.read(metric);
    if (!reading) continue;
    if (reading.total !== undefined) totals.set(metric.name, reading.total);
    if (reading.spread) spreads.set(metric.name, reading.spread);
  }
  if (totals.size > 0) operator.metrics = Object.fromEntries(totals);
  if (spreads.size > 0) operator.taskSpread = Object.fromEntries(spreads);
  return operator;
}

/** A task does not report a count that stayed at zero. So where every task is accounted for, no count means no rows. */
function fillZeroRows(
  node: PlanNode,
  operator: Operator,
  placement: Placement,
  stages: ReadonlyMap<number, StageRecord>,
  values: MetricValues,
): void {
  const role = roleOf(node);
  // The driver counts the rows of these.
  if (role === 'broadcast' || role === 'write' || role === 'reuse') return;
  const [name, ids] = role === 'shuffle' ? [SHUFFLED_ROWS, placement.writers] : [ROWS, placement.stages];
  const counts = node.metrics.filter((metric) => metric.name === name);
  if (counts.length === 0 || counts.some((count) => values.has(count)) || ids.length === 0) return;
  if (ids.every((id) => ranToItsEnd(stages.get(id)))) operator.metrics = { ...operator.metrics, [name]: 0 };
}

function ranToItsEnd(stage: StageRecord | undefined): boolean {
  const last = stage?.attempts.get(stage.metrics?.attempt ?? 0);
  return last?.status === 'succeeded' && last.missingTasks === 0;
}
