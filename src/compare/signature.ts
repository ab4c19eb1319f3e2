// What identifies an operator when its number, its strategy and the form of the plan's text may all differ.
import { Memo } from '../model/memo.js';
import {
  aggregateOf,
  argumentsOf,
  exchangeOf,
  filterTermsOf,
  joinOf,
  projectionOf,
  roleOf,
  scanOf,
  sortOf,
  windowOf,
} from '../model/operators/index.js';
import type { PlanIndex } from '../model/plan-index.js';
import type { Operator } from '../model/plan.js';

/** The scans that feed an operator, through reuses but not through subqueries or caches. */
export interface Sources {
  /** The same for the same tables in any order. */
  hash: number;
  /** `NaN` below a reuse whose origin the plan does not give. */
  count: number;
}

const known = new Memo<Operator, Sources>();

/** What the operator works on, with expression ids: its table, keys or condition. */
export function subjectOf(operator: Operator): string {
  const scan = scanOf(operator);
  if (scan) return [tableKey(operator), ...scan.columns].join();
  const join = joinOf(operator);
  if (join) return [join.type, ...[...join.leftKeys, ...join.rightKeys].sort(), join.condition].join();
  const aggregate = aggregateOf(operator);
  if (aggregate) return [...aggregate.keys, '', ...aggregate.functions].join();
  const exchange = exchangeOf(operator);
  if (exchange) return [exchange.partitioning, ...exchange.keys].join();
  const terms = filterTermsOf(operator).map(({ text }) => text);
  if (terms.length > 0) return terms.sort().join();
  // A broadcast's mode depends on the join above it.
  if (roleOf(operator) === 'broadcast') return '';
  const parts = projectionOf(operator) ?? sortOf(operator)?.order ?? windowOf(operator)?.functions;
  return (parts ?? argumentsOf(operator)).join();
}

export function sourcesOf(index: PlanIndex, operator: Operator): Sources {
  const pending = [operator];
  const opened = new Set<Operator>();
  for (let top = pending.at(-1); top; top = pending.at(-1)) {
    const inputs = known.has(top) || roleOf(top) === 'scan' ? [] : index.inputs(top);
    if (opened.has(top)) {
      if (!known.has(top)) known.set(top, inputs.length === 0 ? leafSources(top) : totalOf(inputs));
      pending.pop();
    } else {
      opened.add(top);
      for (const input of inputs) if (!opened.has(input)) pending.push(input);
    }
  }
  return known.get(operator) ?? leafSources(operator);
}

/** Whether it decides what the plan does, unlike query stages, shuffle reads and the like. */
export function isSignificant(operator: Operator): boolean {
  const role = roleOf(operator);
  return role !== 'plumbing' && role !== 'shuffle-read' && role !== 'subquery';
}

/** The nearest significant operators at or below these. */
export function significantFrom(index: PlanIndex, operators: Operator[]): Operator[] {
  return operators.flatMap((start) =>
    index.walk(start, (each) => (isSignificant(each) ? [] : index.children(each))).filter(isSignificant),
  );
}

function tableKey(operator: Operator): string {
  const scan = scanOf(operator);
  return scan?.label ?? scan?.source ?? operator.name;
}

function leafSources(operator: Operator): Sources {
  let hash = 7;
  for (const character of tableKey(operator)) hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193);
  return { hash, count: roleOf(operator) === 'reuse' ? Number.NaN : 1 };
}

function totalOf(inputs: Operator[]): Sources {
  return inputs
    .flatMap((input) => known.get(input) ?? [])
    .reduce((sum, each) => ({ hash: (sum.hash + each.hash) | 0, count: sum.count + each.count }), {
      hash: 0,
      count: 0,
    });
}
