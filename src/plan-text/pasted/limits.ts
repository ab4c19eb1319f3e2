// The limits on pasted text, which keep a wrong or damaged file from taking all memory.
import { UserError } from '../../model/errors.js';
import { indexPlan } from '../../model/plan-index.js';
import type { Operator, Plan } from '../../model/plan.js';
import { formatCount } from '../../model/units.js';
import { bottomUp } from '../tree/node.js';

/** In characters. The longest line of a TPC-DS plan has about 16,000, and a notebook puts a whole plan on one. */
export const LONGEST_LINE = 10_000_000;
/** A formatted plan takes about five for each operator. */
export const MOST_LINES = 1_000_000;
/** In all the plans of a text together, counted by their branch markers. */
const MOST_OPERATORS = 200_000;
/** In operators from the root to a leaf. Real plans stay below 100. */
export const DEEPEST_PLAN = 5000;

export function refuseLargeText(text: string, name: string): void {
  const lineEnds = /\r\n?|\n/g;
  for (let start = 0, lines = 1; start < text.length; lines += 1) {
    const end = lineEnds.exec(text);
    if ((end?.index ?? text.length) - start > LONGEST_LINE) {
      const cause = `${name} has a line of more than ${formatCount(LONGEST_LINE)} characters, which is the limit for a plan.`;
      throw new UserError(cause, 'Lower spark.sql.debug.maxToStringFields and print the plan again.');
    }
    if (lines > MOST_LINES) {
      const cause = `${name} has more than ${formatCount(MOST_LINES)} lines, which is the limit for plan text.`;
      throw new UserError(cause, 'Save the plans that you want in a file of their own.');
    }
    start = end ? lineEnds.lastIndex : text.length;
  }
  const branches = /[:+]- /g;
  for (let operators = 1; branches.test(text); operators += 1) {
    if (operators < MOST_OPERATORS) continue;
    const cause = `${name} has more than ${formatCount(MOST_OPERATORS)} operators, which is the limit for plan text.`;
    throw new UserError(cause, 'Save the plans that you want in a file of their own, or explain a part of the query.');
  }
}

export function refuseDeepPlan(plan: Plan, name: string): void {
  if (plan.operators.length <= DEEPEST_PLAN) return;
  const index = indexPlan(plan);
  const below = (operator: Operator): Operator[] => [...index.children(operator), ...index.subqueries(operator)];
  const heights = new Map<Operator, number>();
  for (const operator of bottomUp(plan.operators, below)) {
    const height = 1 + below(operator).reduce((highest, each) => Math.max(highest, heights.get(each) ?? 0), 0);
    heights.set(operator, height);
    if (height > DEEPEST_PLAN) {
      const cause = `The plan of ${name} is more than ${formatCount(DEEPEST_PLAN)} operators deep, which is the limit.`;
      throw new UserError(cause, 'Explain a part of the query, or cut its lineage with checkpoint().');
    }
  }
}
