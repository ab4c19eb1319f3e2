// Builds a tree whose lines are indented as Spark printed them.
import type { PlanNode } from '../tree/node.js';
import { arityOf, isAdaptiveRoot, isSubqueryTop, readsCache } from '../tree/vocabulary.js';
import type { TreeLine } from './tree-lines.js';

export interface Row extends TreeLine {
  node: PlanNode;
}

/** A place that earlier lines have promised to fill. */
interface Slot {
  parent: PlanNode;
  role: 'children' | 'inner' | 'initial';
  column?: number;
}

type Above = Pick<Row, 'node' | 'column'>;

const STEP = 3;

/**
 * Links the rows' nodes, and returns whether every row had a place. Columns alone do not do: Spark indents the plans
 * of a nested `AdaptiveSparkPlan` as if nothing were above it. So a row is placed below the row before it, or in a slot.
 */
export function linkByIndentation(rows: readonly Row[]): boolean {
  const slots: Slot[] = [];
  let opening: Slot | undefined;
  let last: Above | undefined = rows[0] && { node: rows[0].node, column: rootColumn(rows) };
  for (const row of rows.slice(1)) {
    if (!last) return false;
    if (row.section === 'latest') {
      slots.push({ parent: last.node, role: 'initial' });
      opening = { parent: last.node, role: 'children' };
    } else if (row.section === 'initial') {
      const at = isAdaptiveRoot(last.node) ? -1 : slots.findLastIndex(({ role }) => role === 'initial');
      opening = at < 0 ? { parent: last.node, role: 'initial' } : slots.splice(at)[0];
    } else {
      const slot = opening ?? slotFor(row, last, slots);
      if (!slot) return false;
      if (slot.role === 'initial') slot.parent.initial = row.node;
      else slot.parent[slot.role].push(row.node);
      if (row.marker === ':-') slots.push({ parent: slot.parent, role: slot.role, column: row.column });
      opening = undefined;
      last = row;
    }
  }
  return true;
}

/** For trees with no markers, such as Spark's simplified golden files: a row's parent is the nearest that is less deep. */
export function linkByDepth(rows: readonly Row[]): boolean {
  const open: Row[] = [];
  for (const row of rows) {
    if (row.marker ?? row.section) return false;
    while ((open.at(-1)?.column ?? -1) >= row.column) open.pop();
    if (open.length === 0 && row !== rows[0]) return false;
    open.at(-1)?.node.children.push(row.node);
    open.push(row);
  }
  return true;
}

function slotFor(row: Row, last: Above, slots: Slot[]): Slot | undefined {
  if (row.marker === undefined) return undefined;
  const steps = (row.column - last.column) / STEP;
  const promised = (): number => slots.findLastIndex(({ column }) => column === row.column);
  const fitsBelow = arityOf(last.node) !== 0 || (steps === 2 && (isSubqueryTop(row.node) || readsCache(last.node)));
  if ((steps === 1 || steps === 2) && (fitsBelow || promised() < 0)) {
    if (steps === 1) return { parent: last.node, role: 'children' };
    if (row.barBeside) slots.push({ parent: last.node, role: 'children', column: last.column + STEP });
    return { parent: last.node, role: 'inner' };
  }
  const at = promised();
  return at < 0 ? undefined : slots.splice(at)[0];
}

/** People often start to copy at the root's first letter, which loses the indentation of that line only. */
function rootColumn([root, second]: readonly Row[]): number {
  if (!root || !second) return 0;
  const isInner = second.barBeside || isSubqueryTop(second.node) || readsCache(root.node);
  const isCommand =
    second.column - root.column === 2 * STEP && (!arityOf(root.node) || /Command|Relation/.test(root.node.name));
  return second.column - (isInner || isCommand ? 2 * STEP : STEP);
}
