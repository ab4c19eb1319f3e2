// A run of inner joins as a graph: its inputs with their measured rows, and how much each condition lets through.
import {
  attributesIn,
  columnUnderCasts,
  joinOf,
  labelOf,
  originsOf,
  parseExpr,
  roleOf,
  rowsOut,
  skipDown,
  skipUp,
  type Operator,
  type PlanIndex,
} from '../../../src/advisor/index.js';

export interface Input {
  operator: Operator;
  label: string;
  rows: number;
  /** Spark planned to broadcast it, and will in any order. */
  isSmall: boolean;
  /** Each is `own=other`, the names of two columns that a join holds equal. */
  keys: Set<string>;
}

/** A set of inputs has one bit for each. */
export interface Condition {
  inputs: number;
  share: number;
  isKey: boolean;
}

export interface JoinTree {
  inputs: number;
  rows: number;
  /** The join that ran. A tree that is only proposed has none. */
  join?: Operator;
  sides?: [JoinTree, JoinTree];
}

export interface JoinGraph {
  inputs: Input[];
  conditions: Condition[];
  ran: JoinTree;
  /** These are the joins, and the shuffles and sorts that feed them. */
  work: Operator[];
}

const BETWEEN_JOINS = ['project', 'sort', 'shuffle', 'broadcast'] as const;
/** The search for the best order takes three times as long with each further input. */
const MOST_INPUTS = 12;

export function joinGraphsOf(plan: PlanIndex, joins: Operator[]): JoinGraph[] {
  if (joins.length < 2) return [];
  const isTop = (join: Operator): boolean => !isInner(skipUp(plan, join, ...BETWEEN_JOINS));
  return joins.filter((join) => isInner(join) && isTop(join)).flatMap((top) => graphOf(plan, top) ?? []);
}

function isInner(operator: Operator | undefined): boolean {
  const { type, leftKeys = [] } = (operator && joinOf(operator)) ?? {};
  return (type === 'Inner' || type === 'Cross') && leftKeys.length > 0;
}

/** Gives nothing where a count is missing, or a key cannot be followed to its input. */
function graphOf(plan: PlanIndex, top: Operator): JoinGraph | undefined {
  const graph: Omit<JoinGraph, 'ran'> = { inputs: [], conditions: [], work: [] };
  const read = (start: Operator, depth: number): JoinTree | undefined => {
    const below = skipDown(plan, start, ...BETWEEN_JOINS);
    const steps = plan.walk(start, (each) => (each === below ? [] : plan.inputs(each)));
    const rows = rowsOut(plan, below) ?? rowsOut(plan, start);
    if (!rows || depth >= MOST_INPUTS || graph.inputs.length >= MOST_INPUTS) return undefined;
    const reuseAt = steps.findIndex((each) => roleOf(each) === 'reuse');
    graph.work.push(...steps.slice(0, reuseAt < 0 ? -1 : reuseAt));
    if (!isInner(below) || reuseAt >= 0) {
      const roles = steps.map(roleOf);
      const isSmall = roles.includes('broadcast') && !roles.includes('shuffle');
      graph.inputs.push({ operator: start, label: labelOf(plan, start), rows, isSmall, keys: new Set() });
      return { inputs: 1 << (graph.inputs.length - 1), rows };
    }
    const [left, right] = plan.children(below).map((child) => read(child, depth + 1));
    if (!left || !right || !addConditions(plan, graph, below, rows / left.rows / right.rows)) return undefined;
    graph.work.push(below);
    return { inputs: left.inputs | right.inputs, rows, join: below, sides: [left, right] };
  };
  const ran = read(top, 0);
  return ran && graph.inputs.length > 2 ? { ...graph, ran } : undefined;
}

/** Spark counts only what a whole join lets through. Where it ties several pairs of inputs, they get equal parts of that. */
function addConditions(
  plan: PlanIndex,
  { inputs, conditions }: Omit<JoinGraph, 'ran'>,
  join: Operator,
  share: number,
): boolean {
  const { leftKeys = [], rightKeys = [], condition = '' } = joinOf(join) ?? {};
  const positionsIn = (expression: string): number[] =>
    attributesIn(expression).map(({ name, id }) => {
      const [origin] = originsOf(plan, join, `${name}#${id ?? 'x'}`);
      return inputs.findIndex(({ operator }) => origin?.path.includes(operator));
    });
  const setOf = (positions: number[]): number => positions.reduce((set, at) => set | (1 << at), 0);
  const pairs = leftKeys.map((key, at) =>
    [key, rightKeys[at] ?? ''].map((each) => ({ key: each, positions: positionsIn(each) })),
  );
  const tested = positionsIn(condition);
  if (tested.includes(-1) || pairs.flat().some(({ positions }) => positions.length === 0 || positions.includes(-1)))
    return false;
  for (const pair of pairs) {
    const names = pair.map(({ key }) => columnUnderCasts(parseExpr(key))?.name.toLowerCase());
    pair.forEach(({ positions: [at = -1] }, side) =>
      inputs[at]?.keys.add(`${names[side] ?? ''}=${names[1 - side] ?? ''}`),
    );
  }
  const keySets = [...new Set(pairs.map((pair) => setOf(pair.flatMap(({ positions }) => positions))))];
  // A further test on other inputs may be what dropped the rows, so the keys get no credit for that.
  const isApart = tested.length > 0 && !keySets.some((set) => (set | setOf(tested)) === set);
  const fewestRows = Math.min(...pairs.flat().flatMap(({ positions }) => positions.map((at) => inputs[at]?.rows ?? 1)));
  const keyShare = isApart ? Math.max(share, 1 / fewestRows) : share;
  conditions.push(...keySets.map((set) => ({ inputs: set, share: keyShare ** (1 / keySets.length), isKey: true })));
  if (isApart) conditions.push({ inputs: setOf(tested), share: share / keyShare, isKey: false });
  return true;
}
