// Turns numbered nodes into the model's flat list of operators.
import { kindOf } from '../../model/operators/index.js';
import type { CodegenGroup, Operator, Plan } from '../../model/plan.js';
import { bottomUp, type PlanNode } from './node.js';
import { isSubqueryTop } from './vocabulary.js';

/** Which of its two plans to follow below each `AdaptiveSparkPlan`. */
export type View = 'latest' | 'initial';

export function flatten(root: PlanNode, view: View = 'latest'): Plan {
  const nodes = bottomUp([root], (node) => {
    const inputs = inputsOf(node, view);
    return hasOnlyInputs(node) ? inputs : inputs.concat(subqueriesOf(node), node.reuses ?? []);
  });
  const done = new Set<PlanNode>();
  // A link to a node that is not done yet would close a circle, which only damaged text has.
  const idsOf = (links: PlanNode[]): number[] =>
    links.map((link) => (done.has(link) ? link.id : undefined)).filter((id) => id !== undefined);
  const operators = nodes.map((node): Operator => {
    const { id = 0, name, text, details, statistics } = node;
    const operator: Operator = { id, name, children: idsOf(inputsOf(node, view)) };
    if (!hasOnlyInputs(node)) {
      const subqueries = [...new Set(idsOf(subqueriesOf(node)))];
      if (subqueries.length > 0) operator.subqueries = subqueries;
      if (node.reuses?.id !== undefined && done.has(node.reuses)) operator.reuses = node.reuses.id;
    }
    done.add(node);
    if (text !== undefined) operator.text = text;
    if (details) operator.details = { ...details };
    if (statistics) operator.statistics = statistics;
    return operator;
  });
  // AQE generates code only when it creates a stage.
  const codegenGroups = view === 'latest' ? groupsOf(nodes) : [];
  return {
    root: root.id ?? 0,
    operators: operators.sort((a, b) => a.id - b.id),
    ...(codegenGroups.length > 0 && { codegenGroups }),
  };
}

export function inputsOf(node: PlanNode, view: View = 'latest'): PlanNode[] {
  if (view === 'initial' && node.initial) return [node.initial];
  return node.children.length > 0 || node.inner.length === 0
    ? node.children
    : node.inner.filter((each) => !isSubqueryTop(each));
}

function hasOnlyInputs({ inner, hosted, reuses }: PlanNode): boolean {
  return inner.length === 0 && !hosted && !reuses;
}

/** A logical subquery has no top node: it is whatever is printed further in below an operator with inputs. */
function subqueriesOf(node: PlanNode): PlanNode[] {
  return [...(node.children.length > 0 ? node.inner : node.inner.filter(isSubqueryTop)), ...(node.hosted ?? [])];
}

function groupsOf(nodes: PlanNode[]): CodegenGroup[] {
  const groups: CodegenGroup[] = [];
  const inherited = new Map<PlanNode, CodegenGroup>();
  for (const node of nodes.toReversed()) {
    if (!node.codegen) continue;
    const { id } = node.codegen;
    const group: CodegenGroup =
      inherited.get(node) ?? (id === undefined ? { operators: [] } : { codegenId: id, operators: [] });
    if (group.operators.length === 0) groups.push(group);
    group.operators.push(node.id ?? 0);
    // The inputs of these joins are always compiled apart, which only the ids would otherwise show.
    if (id === undefined && /^(?:SortMerge|ShuffledHash)Join$/.test(kindOf(node))) continue;
    for (const child of node.children) if (child.codegen && child.codegen.id === id) inherited.set(child, group);
  }
  for (const group of groups) group.operators.sort((a, b) => a - b);
  return groups.sort((a, b) => (a.operators[0] ?? 0) - (b.operators[0] ?? 0));
}
