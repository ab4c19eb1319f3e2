// Gives the plan that ran, of which Spark Connect reports only names, the details of the plan that EXPLAIN printed.
import type { OperatorMetrics } from '../../../engine/connect/protocol.js';
import { known, unlessEmpty } from '../../../event-log/events/fields.js';
import { kindOf, roleOf } from '../../../model/operators/index.js';
import { indexPlan, type PlanIndex } from '../../../model/plan-index.js';
import type { CodegenGroup, Operator, Plan, Plans } from '../../../model/plan.js';
import { numberTree } from '../../../plan-text/index.js';
import { ranTreeOf, type RanGroup, type RanNode, type RanTree } from './ran-tree.js';

/** What AQE adds and takes away above a join's inputs. */
const COMES_AND_GOES = new Set(['plumbing', 'shuffle-read', 'shuffle', 'broadcast', 'sort']);
const PRUNING_FILTER = /dynamicpruningexpression\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)/g;

export function plansAsRun(reported: readonly OperatorMetrics[], planned: Plan): Plans {
  const tree = ranTreeOf(reported);
  if (!tree) return { physical: planned };
  const index = indexPlan(planned);
  const pairs = pairsOf(tree.root, index);
  const copies = new Map<Operator, RanNode>([...pairs].map(([node, operator]) => [operator, node]));
  for (const [node, operator] of pairs) describe(node, operator, index, copies);
  linkReuses(pairs, index);
  const ran = planOf(tree);
  return kindOf(tree.root) === 'AdaptiveSparkPlan' ? { physical: planned, adaptive: ran } : { physical: ran };
}

/** Where the two part ways, the operators below stay without details rather than get another's. */
function pairsOf(root: RanNode, index: PlanIndex): Map<RanNode, Operator> {
  const pairs = new Map<RanNode, Operator>();
  const pending: [RanNode | undefined, Operator | undefined][] = [[root, index.root]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, operator] = next;
    if (!node || !operator) continue;
    const inputs = index.children(operator);
    const [role, plannedRole] = [roleOf(node), roleOf(operator)];
    const isReuse = role === 'reuse' && ['shuffle', 'broadcast'].includes(plannedRole);
    if (isReuse || kindOf(node) === kindOf(operator) || (role === 'join' && plannedRole === 'join')) {
      pairs.set(node, operator);
      if (node.children.length === inputs.length)
        node.children.forEach((child, at) => pending.push([child, inputs[at]]));
    } else if (plannedRole === 'sort' && role !== 'plumbing') pending.push([node, inputs[0]]);
    else if (COMES_AND_GOES.has(role)) pending.push([node.children[0], operator]);
    else if (COMES_AND_GOES.has(plannedRole)) pending.push([node, inputs[0]]);
  }
  return pairs;
}

function describe(node: RanNode, operator: Operator, index: PlanIndex, copies: Map<Operator, RanNode>): void {
  if (roleOf(node) === 'reuse' || kindOf(node) === 'AdaptiveSparkPlan') return;
  if (kindOf(node) !== kindOf(operator)) {
    node.details = switchedJoin(node, operator);
    return;
  }
  // Spark keeps the figures from before pruning only for a scan that still has a dynamic filter.
  const gaveUpPruning =
    node.metrics?.['number of files read'] !== undefined && node.metrics['static number of files read'] === undefined;
  const asRun = (text: string): string =>
    gaveUpPruning ? text.replace(PRUNING_FILTER, 'dynamicpruningexpression(true)') : text;
  node.text = operator.text && asRun(operator.text);
  node.details =
    operator.details &&
    Object.fromEntries(Object.entries(operator.details).map(([label, text]) => [label, asRun(text)]));
  const prunes = JSON.stringify(operator.details ?? '').includes('dynamicpruningexpression(');
  if (!(gaveUpPruning && prunes))
    node.subqueries = index.subqueries(operator).map((each) => copyOf(each, index, copies));
}

/** AQE keeps the sides and the keys, and the side that it broadcasts shows in the tree. */
function switchedJoin(node: RanNode, operator: Operator): Record<string, string> {
  const side = node.children.findIndex((child) => kindOf(child) === 'BroadcastQueryStage');
  return {
    ...operator.details,
    ...(side >= 0 && { 'Build side': side === 0 ? 'BuildLeft' : 'BuildRight' }),
  };
}

/** Subqueries are not reported, so they stay as they were planned. */
function copyOf(operator: Operator, index: PlanIndex, copies: Map<Operator, RanNode>): RanNode {
  const { name, text, details } = operator;
  const made = copies.get(operator);
  if (made) return made;
  const copy: RanNode = { name, text, details, children: [], subqueries: [] };
  copies.set(operator, copy);
  copy.children = index.children(operator).map((each) => copyOf(each, index, copies));
  copy.subqueries = index.subqueries(operator).map((each) => copyOf(each, index, copies));
  const reused = index.get(operator.reuses);
  if (reused) copy.reuses = copyOf(reused, index, copies);
  return copy;
}

/** Under AQE the planned tree has the exchange twice, so a reuse takes the one that was planned the same. */
function linkReuses(pairs: ReadonlyMap<RanNode, Operator>, index: PlanIndex): void {
  const outline = (operator: Operator): string =>
    index
      .subtree(operator)
      .flatMap((each) => (roleOf(each) === 'reuse' ? [] : (each.text ?? each.name).replace(/#\d+|plan_id=\d+/g, '')))
      .join('\n');
  const exchanges = [...pairs].filter(([node]) => ['shuffle', 'broadcast'].includes(roleOf(node)));
  for (const [node, operator] of pairs) {
    if (roleOf(node) === 'reuse')
      node.reuses = exchanges.find(([, other]) => outline(other) === outline(operator))?.[0];
  }
}

function planOf({ root, units }: RanTree): Plan {
  const { ids } = numberTree(root);
  const idsOf = (nodes: RanNode[]): number[] => nodes.flatMap((node) => ids.get(node) ?? []);
  const groups = new Map<RanGroup, CodegenGroup>();
  const operators = [...ids]
    .sort(([, a], [, b]) => a - b)
    .map(([node, id]): Operator => {
      const { name, text, group, metrics = {} } = node;
      if (group) groups.set(group, known({ ...group, operators: [...(groups.get(group)?.operators ?? []), id] }));
      return known({
        id,
        name,
        children: idsOf(node.children),
        subqueries: unlessEmpty(idsOf(node.subqueries)),
        reuses: node.reuses && ids.get(node.reuses),
        text,
        details: roleOf(node) === 'shuffle-read' ? { Arguments: mannerOf(metrics) } : node.details,
        metrics: unlessEmpty(metrics),
      });
    });
  return known({
    root: ids.get(root) ?? 0,
    operators,
    codegenGroups: unlessEmpty([...groups.values()]),
    metricUnits: units,
  });
}

/** How a shuffle was read, in Spark's words. It defines each of these metrics only where it applies. */
function mannerOf(metrics: Readonly<Record<string, number>>): string {
  if (!('partition data size' in metrics)) return 'local';
  return ['coalesced', 'skewed'].filter((word) => `number of ${word} partitions` in metrics).join(' and ');
}
