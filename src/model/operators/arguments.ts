// An operator's arguments, from its one-line text or else its formatted block.
import { conjuncts, parseExpr, type Expr } from '../expression/index.js';
import { functionsCalledIn, unreadExpr } from '../expression/parse.js';
import type { Operator } from '../plan.js';
import { splitList, splitOutsideBrackets, unwrap } from './expressions.js';
import { roleOf } from './kind.js';

/** For `Sort [a ASC], true, 0`: `[a ASC]`, `true` and `0`. */
export function argumentsOf(operator: Operator): string[] {
  return splitOutsideBrackets(argumentTextOf(operator), ',');
}

/** A filter's condition. */
export function conditionOf(operator: Operator): string | undefined {
  if (roleOf(operator) !== 'filter') return undefined;
  // Comet prints the output first, and RAPIDS a flag last.
  const isOwn = (each: string, at: number): boolean =>
    !each.startsWith('[') && (at === 0 || !/^(?:true|false)$/.test(each));
  const condition =
    operator.details?.['Condition'] ??
    (/^(?:Comet|Gpu)/.test(operator.name) ? argumentsOf(operator).filter(isOwn).join(', ') : argumentTextOf(operator));
  return condition === '' ? undefined : condition;
}

/** Lists the terms of a filter's condition as trees. Any other operator has none. */
export function filterTermsOf(operator: Operator): Expr[] {
  const condition = conditionOf(operator);
  return condition === undefined ? [] : conjuncts(parseExpr(condition));
}

/** Gives one node that holds each column and function that the operator mentions, to ask `isDeterministic` and the like. */
export function mentionsOf(operator: Operator): Expr {
  return unreadExpr(allTextOf(operator));
}

/** Names the functions that an operator calls anywhere, in lower case. */
export function functionsIn(operator: Operator): string[] {
  return functionsCalledIn(allTextOf(operator));
}

/** What a projection gives out: `a#1`, `(b#2 + 1) AS c#3`. */
export function projectionOf(operator: Operator): string[] | undefined {
  if (roleOf(operator) !== 'project') return undefined;
  const output = operator.details?.['Output'];
  if (output !== undefined) return splitList(output);
  const [first, second] = argumentsOf(operator);
  // Comet prints the names of the results, and then their expressions.
  return splitList(operator.name.startsWith('Comet') ? (second ?? first) : first);
}

/** The value of `keys=[…]` in `HashAggregate(keys=[…], functions=[…])`. */
export function namedArgumentOf(operator: Operator, ...names: string[]): string | undefined {
  // Comet repeats the line of the operator that it replaced as its first argument.
  const [first = ''] = argumentsOf(operator);
  const list = /^\w*\(\w+=/.test(first) ? first.slice(first.indexOf('(')) : argumentTextOf(operator);
  for (const argument of splitOutsideBrackets(unwrap(list, '('), ',')) {
    const name = names.find((each) => argument.startsWith(`${each}=`));
    if (name !== undefined) return argument.slice(name.length + 1);
  }
  return undefined;
}

function allTextOf({ text = '', details = {} }: Operator): string {
  return `${text} ${Object.values(details).join(' ')}`;
}

function argumentTextOf({ text, details }: Operator): string {
  const afterName = text?.replace(/^\W*(?:Execute )?\w+(?:\(skew=true\))?/, '').trim() ?? '';
  return afterName === '' ? (details?.['Arguments'] ?? '') : afterName;
}
