// Steps through a physical plan that see past its plumbing.
import { Memo } from '../../model/memo.js';
import { roleOf, scanOf, type Role } from '../../model/operators/index.js';
import type { PlanIndex } from '../../model/plan-index.js';
import type { Operator } from '../../model/plan.js';

const SEE_THROUGH = new Set<Role>(['plumbing', 'reuse', 'shuffle-read']);
const labelsBelow = new Memo<Operator, (string | undefined)[]>();

/** The first operator from this one down that does work and has none of these roles. */
export function skipDown(plan: PlanIndex, start: Operator, ...roles: Role[]): Operator {
  const skips = (operator: Operator): boolean => SEE_THROUGH.has(roleOf(operator)) || roles.includes(roleOf(operator));
  return plan.follow(start, (operator) => (skips(operator) ? plan.inputs(operator)[0] : undefined));
}

/** The nearest operator above this one that does work and has none of these roles. */
export function skipUp(plan: PlanIndex, start: Operator, ...roles: Role[]): Operator | undefined {
  const skips = (each: Operator): boolean =>
    each === start || SEE_THROUGH.has(roleOf(each)) || roles.includes(roleOf(each));
  const end = plan.follow(start, (operator) => (skips(operator) ? consumerOf(plan, operator) : undefined));
  return skips(end) ? undefined : end;
}

/**
 * The operators that its rows flow through, nearest first: up to the top of its query, subquery or cached plan, or to
 * the first that `isLast`.
 */
export function consumersOf(plan: PlanIndex, start: Operator, isLast?: (operator: Operator) => boolean): Operator[] {
  return plan
    .walk(start, (operator) => {
      const consumer = operator !== start && isLast?.(operator) ? undefined : consumerOf(plan, operator);
      return consumer ? [consumer] : [];
    })
    .slice(1);
}

/** The operator and what feeds it, top down. A read of a cache is a leaf. */
export function feedersOf(plan: PlanIndex, start: Operator): Operator[] {
  return plan.walk(start, (operator) => (roleOf(operator) === 'scan' ? [] : plan.inputs(operator)));
}

export function scansUnder(plan: PlanIndex, start: Operator): Operator[] {
  return feedersOf(plan, start).filter((operator) => roleOf(operator) === 'scan');
}

/** What to call the rows of an operator: `sales`, `sales with calendar`, `the output of (12)`. */
export function labelOf(plan: PlanIndex, operator: Operator): string {
  const labels = firstLabels(plan, operator);
  const [first, second] = labels;
  if (first === undefined || labels.length > 2 || labels.includes(undefined)) {
    return `the output of (${skipDown(plan, operator, 'sort', 'shuffle', 'broadcast', 'project').id})`;
  }
  const tables = second === undefined ? first : `${first} with ${second}`;
  return isAggregated(plan, operator) ? `the aggregate of ${tables}` : tables;
}

/** Whether its rows are groups, and not rows of a table. */
export function isAggregated(plan: PlanIndex, operator: Operator): boolean {
  return roleOf(skipDown(plan, operator, 'sort', 'shuffle', 'broadcast', 'project', 'filter')) === 'aggregate';
}

function consumerOf(plan: PlanIndex, operator: Operator): Operator | undefined {
  const parent = plan.parent(operator);
  return parent && roleOf(parent) !== 'scan' && plan.isChild(operator) ? parent : undefined;
}

/** The first three different labels of the scans under it. */
function firstLabels(plan: PlanIndex, start: Operator): (string | undefined)[] {
  const labels = plan.fold(
    start,
    labelsBelow,
    (operator) => (scanOf(operator) ? [] : plan.inputs(operator)),
    (operator, inputs) => {
      if (scanOf(operator)) return [scanOf(operator)?.label];
      return (inputs.length === 1 ? inputs[0] : undefined) ?? [...new Set(inputs.flat())].slice(0, 3);
    },
  );
  return labels ?? [];
}
