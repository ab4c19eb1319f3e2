// Removes from a tree the nodes that are not operators.
import { kindOf } from '../../model/operators/index.js';
import { printedBelow, relink, topDown, type PlanNode } from './node.js';
import { isSubqueryTop } from './vocabulary.js';

/** Codegen wrappers become marks on the nodes that they cover. Returns the new root. */
export function dissolveWrappers(root: PlanNode): PlanNode {
  const nodes = topDown([root], printedBelow);
  for (const node of nodes) {
    // Databricks has the heading of the initial plan even where there is no other.
    if (node.initial && node.children.length === 0) [node.children, node.initial] = [[node.initial], undefined];
    // Spark's simplified golden files list subqueries among the children.
    if (node.children.some(isSubqueryTop)) {
      node.inner = [...node.inner, ...node.children.filter(isSubqueryTop)];
      node.children = node.children.filter((child) => !isSubqueryTop(child));
    }
    // Below it is the logical plan that AQE removed.
    if (kindOf(node) === 'EmptyRelation') node.children = [];
  }
  if (!nodes.some(isWrapper)) return root;
  const covered = new Set<PlanNode>();
  for (const node of nodes) {
    if (isCodegenStage(node)) {
      const id = /\((\d+)\)/.exec(node.text ?? node.name)?.[1];
      node.codegen = id === undefined ? {} : { id: Number(id) };
    } else if (!covered.has(node)) continue;
    for (const child of node.children.filter(({ name }) => name !== 'InputAdapter')) {
      child.codegen = node.codegen;
      covered.add(child);
    }
  }
  for (const node of nodes) relink(node, unwrapped);
  return unwrapped(root);
}

export function isCodegenStage({ name }: Pick<PlanNode, 'name'>): boolean {
  return /^WholeStageCodegen(?: \(\d+\))?$/.test(name);
}

function isWrapper(node: PlanNode): boolean {
  return isCodegenStage(node) || node.name === 'InputAdapter';
}

/** Spark numbers neither wrapper. One that has a number is an accelerator's own operator of that name. */
function unwrapped(start: PlanNode): PlanNode {
  let node = start;
  while (node.children[0] && node.id === undefined && isWrapper(node)) {
    node = node.children[0];
  }
  return node;
}
