// Tells whether a finding could be false because a pasted plan is not all there.
import { Memo } from '../model/memo.js';
import type { Operator } from '../model/plan.js';
import type { Query } from '../model/profile.js';
import type { QueryContext } from './context/query-context.js';
import type { Report, Rule } from './rule.js';

/** A plan may have thousands of findings, and is searched only once. */
const hasGaps = new Memo<Query, boolean>();

export function restsOnMissingPart(rule: Rule, report: Report, { query, plan, source }: QueryContext): boolean {
  if (source.kind !== 'plan-text') return false;
  if (!hasGaps.has(query))
    hasGaps.set(
      query,
      Object.values(query.plans).some(({ operators }) => anyIncomplete(operators)),
    );
  if (!hasGaps.get(query)) return false;
  const operator = rule.looksOnlyBelow ? plan.get(report.operator) : undefined;
  if (!operator) return true;
  const below = (each: Operator): Operator[] => [...plan.inputs(each), ...plan.subqueries(each)];
  // The estimates of an operator's inputs come from the optimized plan.
  return anyIncomplete([...plan.walk(operator, below), ...(query.plans.optimized?.operators ?? [])]);
}

function anyIncomplete(operators: readonly Operator[]): boolean {
  return operators.some(({ incomplete }) => incomplete);
}
