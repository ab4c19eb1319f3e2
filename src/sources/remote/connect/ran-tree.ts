// Reads the list in which Spark Connect reports the plan that ran. It has each operator's name and totals, and no text.
import type { OperatorMetrics } from '../../../engine/connect/protocol.js';
import { unitOf } from '../../../event-log/plans/metric-values.js';
import { nanosToMs } from '../../../event-log/stages/series.js';
import type { MetricUnit, Operator } from '../../../model/plan.js';

export interface RanNode extends Pick<Operator, 'name' | 'text' | 'details' | 'metrics'> {
  children: RanNode[];
  subqueries: RanNode[];
  reuses?: RanNode;
  group?: RanGroup;
}

export interface RanGroup {
  codegenId: number | undefined;
  durationMs: number | undefined;
}

export interface RanTree {
  root: RanNode;
  units: Record<string, MetricUnit>;
}

/** Without the wrappers of code generation, and without the filter and the observation that threw the rows away. */
export function ranTreeOf(reported: readonly OperatorMetrics[]): RanTree | undefined {
  const top: RanNode = { name: '', children: [], subqueries: [] };
  const units: Record<string, MetricUnit> = {};
  // By Spark's id of each: where its children go, and the group that they are in.
  const places = new Map<number, { parent: RanNode; group?: RanGroup }>();
  const sink = ['Filter', 'CollectMetrics'];
  for (const { name: written = '', planId = 0, parent: parentId = 0, values = {} } of reported) {
    const name = written.trim();
    const { parent, group } = places.get(parentId) ?? { parent: top };
    const metrics = totalsOf(Object.values(values), units);
    if (name.startsWith('WholeStageCodegen')) {
      const codegenId = Number(/\d+/.exec(name)?.[0]) || undefined;
      places.set(planId, { parent, group: { codegenId, durationMs: metrics['duration'] } });
    } else if (name === 'InputAdapter' || name === sink[0]) {
      if (name === sink[0]) sink.shift();
      places.set(planId, { parent });
    } else {
      const node = { name, metrics, group, children: [], subqueries: [] };
      parent.children.push(node);
      places.set(planId, { parent: node, group });
    }
  }
  const [root] = top.children;
  return root && { root, units };
}

function totalsOf(
  values: NonNullable<OperatorMetrics['values']>[string][],
  units: Record<string, MetricUnit>,
): Record<string, number> {
  const totals: Record<string, number> = {};
  for (const { name, value = 0, metricType: type = '' } of values) {
    // Connect adds up tasks' values, which is wrong for averages, and may be for a connector's own kinds.
    if (!name || value < 0 || !/^(?:sum|size|timing|nsTiming)$/.test(type)) continue;
    totals[name] = type === 'nsTiming' ? nanosToMs(value) : value;
    units[name] = unitOf({ name, type, accumulator: 0 });
  }
  return totals;
}
