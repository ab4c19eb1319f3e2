// A plan as linked nodes, the form it has between text and the model. No walk here recurses.
import type { Statistics } from '../../model/plan.js';

export interface PlanNode {
  name: string;
  id?: number;
  children: PlanNode[];
  /** What Spark prints two levels in: subqueries, a cached plan, the logical plan of a command. */
  inner: PlanNode[];
  /** Of an `AdaptiveSparkPlan` that has changed: the plan it began with. `children` has the latest. */
  initial?: PlanNode;
  /** Subqueries that a formatted plan lists below its tree, where they have no top node. */
  hosted?: PlanNode[];
  reuses?: PlanNode;
  text?: string;
  details?: Record<string, string>;
  statistics?: Statistics;
  /** Set if it runs as generated code. Spark before 2.3 prints no id. */
  codegen?: { id?: number };
}

/** All nodes have the same fields, since V8 is much slower on objects of many shapes. */
export function newNode(name: string, id?: number): PlanNode {
  return {
    name,
    id,
    children: [],
    inner: [],
    initial: undefined,
    hosted: undefined,
    reuses: undefined,
    text: undefined,
    details: undefined,
    statistics: undefined,
    codegen: undefined,
  };
}

/** Everything that is printed below a node, in that order. */
export function printedBelow({ inner, children, initial }: PlanNode): readonly PlanNode[] {
  return inner.length === 0 && !initial ? children : inner.concat(children, initial ?? []);
}

/** Parents before what is below them, each once. */
export function topDown<T>(roots: readonly T[], below: (node: T) => readonly T[]): T[] {
  const seen = new Set<T>();
  const pending = roots.toReversed();
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (seen.size < seen.add(node).size) pushReversed(pending, below(node));
  }
  return [...seen];
}

/** Parents after what is below them, each once. */
export function bottomUp<T>(roots: readonly T[], below: (node: T) => readonly T[]): T[] {
  const seen = new Set<T>();
  const open: T[] = [];
  const closed: T[] = [];
  // An empty place stands for the end of the node that was opened last.
  const pending: (T | undefined)[] = roots.toReversed();
  while (pending.length > 0) {
    const node = pending.pop();
    if (node === undefined) {
      closed.push(open.pop() as T);
    } else if (seen.size < seen.add(node).size) {
      open.push(node);
      pending.push(undefined);
      pushReversed(pending, below(node));
    }
  }
  return closed;
}

/** Points a node's links at the nodes that stand in for their targets. */
export function relink(node: PlanNode, standIn: (node: PlanNode) => PlanNode): void {
  node.children = node.children.map(standIn);
  node.inner = node.inner.map(standIn);
  if (node.initial) node.initial = standIn(node.initial);
}

function pushReversed<T>(stack: T[], items: readonly T[]): void {
  for (let at = items.length - 1; at >= 0; at -= 1) stack.push(items[at] as T);
}
