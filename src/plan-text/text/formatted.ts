// Joins the parts of a formatted plan by their numbers: the tree, the detail blocks and the subqueries.
import { kindOf } from '../../model/operators/index.js';
import { bottomUp, printedBelow, relink, topDown, type PlanNode } from '../tree/node.js';
import { numberTheRest } from '../tree/numbering.js';
import { mentions, subqueryNameIn } from '../tree/vocabulary.js';
import type { Block } from './blocks.js';
import { readTree } from './read-tree.js';
import type { Explain, Subplan } from './sections.js';

interface Listed extends Subplan {
  root?: PlanNode;
}

/** Completes the nodes below `root`, and returns warnings. */
export function completeFormatted(root: PlanNode, { blocks, subplans }: Explain): string[] {
  const byId = new Map<number, PlanNode>();
  const warnings: string[] = [];
  const nodes = bottomUp([root], printedBelow);
  recoverCutNumbers(nodes);
  if (register(nodes, byId) !== root) root.id = undefined;
  const listed = subplans.map((subplan): Listed => {
    if (subplan.tree.length === 0) return subplan;
    const tree = readTree(subplan.tree);
    warnings.push(...tree.warnings);
    return { ...subplan, root: register(bottomUp([tree.root], printedBelow), byId) };
  });
  for (const block of blocks) describe(block, byId);

  const described = new Set(blocks.map(({ id }) => id));
  const bare = [...byId.keys()].filter((id) => !described.has(id)).length;
  if (bare > 0) {
    const which = blocks.length === 0 ? 'its operators' : `${bare} of its ${byId.size} operators`;
    warnings.push(`The formatted plan has no detail blocks for ${which}, so their keys and filters are unknown.`);
  }
  const lost = blocks.find(({ reuses }) => reuses !== undefined && !byId.has(reuses));
  if (lost) warnings.push(`Operator ${lost.id} reuses operator ${lost.reuses ?? ''}, which is not in the text.`);

  if (listed.length > 0) host(root, listed, byId);
  if (listed.length === 0 && nodes.every(({ id }) => id !== undefined)) return warnings;
  numberTheRest(
    [root],
    blocks.reduce((highest, { id }) => Math.max(highest, id), 0),
  );
  return warnings;
}

/** A line that was cut has lost its number. That is the next after those below it, if all the others agree. */
function recoverCutNumbers(nodes: PlanNode[]): void {
  if (!nodes.every(({ id, name }, at) => id === at + 1 || (id === undefined && name.endsWith('...')))) return;
  nodes.forEach((node, at) => (node.id = at + 1));
}

/**
 * A number that is printed twice is one operator, unless the two differ: older Sparks can leave stale numbers. `nodes`
 * are a tree from the bottom up. Returns its root, or what stands in for that.
 */
function register(nodes: PlanNode[], byId: Map<number, PlanNode>): PlanNode | undefined {
  const standIns = new Map<PlanNode | undefined, PlanNode>();
  for (const node of nodes) {
    if (standIns.size > 0) relink(node, (each) => standIns.get(each) ?? each);
    if (node.id === undefined) continue;
    const first = byId.get(node.id);
    if (!first) byId.set(node.id, node);
    else if (first.name === node.name && inputIds(first) === inputIds(node)) standIns.set(node, first);
    else node.id = undefined;
  }
  return standIns.get(nodes.at(-1)) ?? nodes.at(-1);
}

function inputIds({ children }: PlanNode): string {
  return children.map(({ id }) => id).join();
}

function describe({ id, name, codegenId, reuses, details }: Block, byId: Map<number, PlanNode>): void {
  const node = byId.get(id);
  if (!node || (node.name !== name && kindOf(node) !== kindOf({ name }) && !node.name.endsWith('...'))) return;
  // The block has the bare node name, where the tree may add words or have been cut.
  if (node.name !== name && !/Join\S* /.test(name) && (node.name.startsWith(`${name} `) || node.name.includes('...'))) {
    const words = node.name.slice(name.length).trim();
    if (node.name.startsWith(name) && words !== '') node.details = { Arguments: words, ...node.details };
    node.name = name;
  }
  if (Object.keys(details).length > 0) node.details = node.details ? Object.assign(node.details, details) : details;
  if (codegenId !== undefined) node.codegen = { id: codegenId };
  if (reuses !== undefined) node.reuses = byId.get(reuses);
}

function host(root: PlanNode, listed: Listed[], byId: Map<number, PlanNode>): void {
  const roots = [root, ...listed.flatMap((each) => each.root ?? [])];
  const initialRoots = topDown(roots, printedBelow).flatMap(({ initial }) => initial ?? []);
  const initialNodes = topDown(initialRoots, ({ children }) => children);
  const originals = new Map<string | undefined, Set<PlanNode>>();
  for (const { expression, root: top } of listed) {
    const name = nameOf(expression);
    if (top) originals.set(name, (originals.get(name) ?? new Set<PlanNode>()).add(top));
  }
  const twinned = new Set<string>();
  for (const { host: id, expression, root: own } of listed) {
    if (expression === '') continue;
    // A subquery that is reused is printed once. Masked ids may leave open which one that is.
    const name = nameOf(expression);
    const [original, ...others] = originals.get(name) ?? [];
    const top = own ?? (others.length === 0 ? original : undefined);
    if (!top) continue;
    const node = byId.get(id ?? 0) ?? root;
    (node.hosted ??= []).push(top);
    // Spark names only the host in the latest plan. Its twin in the initial plan has the same expression.
    if (name === undefined || initialNodes.includes(node)) continue;
    const twin = initialNodes.find(
      (each) =>
        kindOf(each) === kindOf(node) &&
        !twinned.has(`${each.id ?? ''} ${name} ${top.id ?? ''}`) &&
        mentions(Object.values(each.details ?? {}).join(' '), name),
    );
    if (!twin) continue;
    twinned.add(`${twin.id ?? ''} ${name} ${top.id ?? ''}`);
    (twin.hosted ??= []).push(top);
  }
}

/** The column on the left of `IN` may itself be named after a subquery. */
function nameOf(expression: string): string | undefined {
  return subqueryNameIn(expression.slice(expression.lastIndexOf(' IN ') + 1));
}
