// Pairs the nodes of one description of a plan with the operators of another.
import { kindOf } from '../model/operators/index.js';
import { indexPlan, type PlanIndex } from '../model/plan-index.js';
import type { Operator, Plan } from '../model/plan.js';
import { newNode, topDown, type PlanNode } from './tree/node.js';
import { numberAsSpark, numberTheRest } from './tree/numbering.js';
import { isSubqueryTop, readsCache } from './tree/vocabulary.js';

/** Shaped like the model's operators: no codegen wrappers, and `InMemoryRelation` above a cached plan. */
export interface PlainNode<T> {
  name: string;
  children: readonly T[];
  /** Their top nodes: `Subquery`, `SubqueryBroadcast`, `ReusedSubquery`. */
  subqueries: readonly T[];
  reuses?: T | undefined;
}

export interface Numbering<T> {
  /** Of every node. Two nodes have the same id only where `printed` shows that they are one operator. */
  ids: Map<T, number>;
  /** The operator of `printed` that each node is, where there is one. */
  matches: Map<T, Operator>;
}

// Accelerators have up to this many wrappers in a row that only one of the two descriptions shows.
const MOST_SKIPPED = 3;

/**
 * Numbers a tree, such as an event log's `sparkPlanInfo`. With `printed`, the same plan as read from text, nodes take
 * its numbers and the others follow the highest. Without it, or if it is another plan, they are numbered as Spark would.
 */
export function numberTree<T extends PlainNode<T>>(root: T, printed?: Plan): Numbering<T> {
  const matches = printed ? matchTree(root, printed) : new Map<T, Operator>();
  const all = topDown([root], ({ children, subqueries, reuses }) =>
    subqueries.length === 0 && !reuses ? children : children.concat(subqueries, reuses ? [reuses] : []),
  );
  if (matches.size === all.length) {
    const ids = new Map<T, number>();
    matches.forEach(({ id }, node) => ids.set(node, id));
    return { ids, matches };
  }
  const nodes = new Map(all.map((node) => [node, newNode(node.name, matches.get(node)?.id)]));
  const nodesOf = (links: readonly T[]): PlanNode[] => links.flatMap((link) => nodes.get(link) ?? []);
  for (const [plain, node] of nodes) {
    const isCache = readsCache(plain) || kindOf(plain) === 'InMemoryRelation';
    node.children = isCache ? [] : nodesOf(plain.children);
    node.inner = nodesOf(isCache ? [...plain.children, ...plain.subqueries] : plain.subqueries);
    node.reuses = plain.reuses && nodes.get(plain.reuses);
  }
  const top = nodes.get(root) ?? newNode(root.name);
  if (matches.size === 0) numberAsSpark(top);
  else numberTheRest([top], printed?.operators.at(-1)?.id);
  return { ids: new Map([...nodes].map(([plain, { id = 0 }]) => [plain, id])), matches };
}

/** The formatted plan, with each operator's one-line `text` taken from the same plan in simple mode. */
export function combinePlans(formatted: Plan, simple: Plan): Plan {
  interface Linked extends PlainNode<Linked> {
    text: string | undefined;
  }
  const nodes = new Map<number | undefined, Linked>();
  for (const { id, name, text } of simple.operators) nodes.set(id, { name, text, children: [], subqueries: [] });
  const linked = (ids: number[] = []): Linked[] => ids.flatMap((id) => nodes.get(id) ?? []);
  for (const { id, children, subqueries, reuses } of simple.operators) {
    const links = { children: linked(children), subqueries: linked(subqueries), reuses: nodes.get(reuses) };
    Object.assign(nodes.get(id) ?? {}, links);
  }
  const root = nodes.get(simple.root);
  const texts = new Map([...(root ? matchTree(root, formatted) : [])].map(([{ text }, { id }]) => [id, text]));
  const operators = formatted.operators.map((operator) => {
    const text = texts.get(operator.id);
    return text === undefined ? operator : { ...operator, text };
  });
  return { ...formatted, operators };
}

function matchTree<T extends PlainNode<T>>(root: T, printed: Plan): Map<T, Operator> {
  const index = indexPlan(printed);
  const matches = new Map<T, Operator>();
  const pending: Pair<T>[] = [{ node: root, operator: index.root }];
  // What is reused is better found at its own place in the tree.
  const reused: Pair<T>[] = [];
  for (let next = pending.pop(); next; next = pending.pop() ?? reused.pop()) {
    const { node, operator } = (isAlike(next) ? next : aligned(index, next)) ?? {};
    if (!node || !operator || matches.has(node)) continue;
    matches.set(node, operator);
    if (node.reuses) reused.push({ node: node.reuses, operator: index.get(operator.reuses) });
    if (node.subqueries.length > 0) for (const pair of subqueryPairs(index, node, operator)) pending.push(pair);
    const inputs = index.children(operator);
    node.children.forEach((child, at) => pending.push({ node: child, operator: inputs[at] }));
  }
  return matches;
}

interface Pair<T> {
  node: T | undefined;
  operator: Operator | undefined;
}

function aligned<T extends PlainNode<T>>(index: PlanIndex, { node, operator }: Pair<T>): Pair<T> | undefined {
  const nodes = chainFrom(node, ({ children }) => children);
  const operators = chainFrom(operator, (each) => index.children(each));
  const pairs = [
    ...nodes.map((each): Pair<T> => ({ node: each, operator })),
    ...operators.map((each): Pair<T> => ({ node, operator: each })),
  ];
  return pairs.find(isAlike);
}

function chainFrom<T>(start: T | undefined, below: (node: T) => readonly T[]): T[] {
  const chain: T[] = [];
  for (let node = start; node !== undefined && chain.length <= MOST_SKIPPED;) {
    chain.push(node);
    node = below(node).length === 1 ? below(node)[0] : undefined;
  }
  return chain;
}

/** The line of a scan may start with another word than its node name does. */
function isAlike({ node, operator }: Pair<{ name: string }>): boolean {
  if (!node || !operator) return false;
  if (node.name === operator.name) return true;
  const [first, second] = [kindOf(node), kindOf(operator)];
  return first === second || (first.endsWith('Scan') && second.endsWith('Scan'));
}

/** Both list subqueries in the order of their expressions, but a formatted plan has no top nodes and no repeats. */
function subqueryPairs<T extends PlainNode<T>>(index: PlanIndex, node: T, operator: Operator): Pair<T>[] {
  const listed = index.subqueries(operator);
  if (listed.some(isSubqueryTop))
    return [...new Set(node.subqueries)].map((top, at) => ({ node: top, operator: listed[at] }));
  const tops = node.subqueries.map((top) => top.reuses ?? top);
  const bodies = [...new Set(tops.map((top) => (isSubqueryTop(top) ? top.children[0] : top)))];
  if (bodies.length === listed.length) return bodies.map((body, at) => ({ node: body, operator: listed[at] }));
  // Some are missing on one side, so only a body that fits a single operator is safe to pair.
  const outlines = listed.map((each) => outlineOf(each, (below) => index.children(below)));
  return bodies.flatMap((body): Pair<T>[] => {
    const outline = body && outlineOf(body, ({ children }) => children);
    const fitting = listed.filter((_, at) => outlines[at] === outline);
    return fitting.length === 1 ? [{ node: body, operator: fitting[0] }] : [];
  });
}

function outlineOf<T extends { name: string }>(top: T, below: (node: T) => readonly T[]): string {
  return topDown([top], below)
    .map(({ name }) => name)
    .join();
}
