// Follows a column of the plan down to the scan that read it.
import { columnUnderCasts, parseExpr } from '../../model/expression/index.js';
import { Memo } from '../../model/memo.js';
import { attributesIn, roleOf, scanOf, splitList, type Attribute } from '../../model/operators/index.js';
import type { PlanIndex } from '../../model/plan-index.js';
import type { Operator } from '../../model/plan.js';
import { sameName } from '../../sql/index.js';

export interface ColumnOrigin {
  scan: Operator;
  /** Its name in the table. */
  column: string;
  /** Whether anything but a cast or a new name was applied on the way. */
  isComputed: boolean;
  /** The operators that it passes through, from where the search started down to the scan. */
  path: Operator[];
}

interface Trail {
  operator: Operator;
  attribute: Attribute;
  isComputed: boolean;
  above?: Trail;
}

/** Of the expression ids that an operator and all below it give out. */
interface IdRange {
  low: number;
  high: number;
}

const idRanges = new Memo<Operator, IdRange>();

/** `expression` is one that `start` gives out or uses. It must rest on one column; a union gives several origins. */
export function originsOf(plan: PlanIndex, start: Operator, expression: string): ColumnOrigin[] {
  const [attribute, ...others] = attributesIn(expression);
  if (!attribute || others.length > 0) return [];
  const origins: ColumnOrigin[] = [];
  const pending: Trail[] = [{ operator: start, attribute, isComputed: !isPlain(expression) }];
  const seen = new Set<Operator>();
  for (let trail = pending.pop(); trail; trail = pending.pop()) {
    if (seen.has(trail.operator) || !mayGiveOut(plan, trail)) continue;
    seen.add(trail.operator);
    const scan = scanOf(trail.operator);
    if (!scan) pending.push(...stepsDown(plan, trail).toReversed());
    else if (scan.columns.some((column) => holds(column, trail.attribute))) {
      origins.push({
        scan: trail.operator,
        column: trail.attribute.name,
        isComputed: trail.isComputed,
        path: pathOf(trail),
      });
    }
  }
  return origins;
}

/** Spark numbers columns table by table, so this spares a search nearly all of the plan's other branches. */
function mayGiveOut(plan: PlanIndex, { operator, attribute: { id } }: Trail): boolean {
  if (id === undefined) return true;
  const range = plan.fold(operator, idRanges, (each) => plan.inputs(each), idRangeOf);
  return range === undefined || (id >= range.low && id <= range.high);
}

function idRangeOf(operator: Operator, inputs: IdRange[]): IdRange {
  const range = { low: Infinity, high: -Infinity };
  const widen = (low: number, high: number): void => {
    range.low = Math.min(range.low, low);
    range.high = Math.max(range.high, high);
  };
  for (const { low, high } of inputs) widen(low, high);
  for (const id of outputsOf(operator)
    .join()
    .match(/#(?:\d+|x)/gi) ?? []) {
    // A masked id may be any.
    const number = Number(id.slice(1));
    if (Number.isNaN(number)) widen(-Infinity, Infinity);
    else widen(number, number);
  }
  return range;
}

function stepsDown(plan: PlanIndex, above: Trail): Trail[] {
  const { operator } = above;
  const inputs = plan.inputs(operator);
  let { attribute, isComputed } = above;
  const definition = outputsOf(operator).find((item) => holds(item, attribute) && parseExpr(item).kind === 'alias');
  const source = definition === undefined ? undefined : parseExpr(definition).children.at(0)?.text;
  if (source !== undefined) {
    const [used, ...others] = attributesIn(source);
    if (!used || others.length > 0) return [];
    attribute = used;
    isComputed ||= !isPlain(source);
  }
  if (roleOf(operator) === 'union') {
    const lists = inputs.map((input) => nearestOutputs(plan, input));
    const position = lists[0]?.findIndex((item) => holds(item, attribute)) ?? -1;
    return inputs.flatMap((input, at) => {
      const own = attributesIn(lists[at]?.[position] ?? '').at(-1);
      return own ? { operator: input, attribute: own, isComputed, above } : [];
    });
  }
  if (roleOf(operator) === 'reuse') {
    // A reuse gives the same columns new ids.
    if (!outputsOf(operator).some((item) => holds(item, attribute))) return [];
    attribute = { name: attribute.name };
  }
  return inputs.map((input) => ({ operator: input, attribute, isComputed, above }));
}

function outputsOf(operator: Operator): string[] {
  const { details = {}, text = '' } = operator;
  const inline = /^\W*\w*(?:Project|ReusedExchange) (\[.*?\])(?:, \w*Exchange.*)?$|, output=(\[.*\])\)$/s.exec(text);
  return scanOf(operator)?.columns ?? splitList(details['Results'] ?? details['Output'] ?? inline?.[1] ?? inline?.[2]);
}

function nearestOutputs(plan: PlanIndex, start: Operator): string[] {
  const below = plan.walk(start, (operator) => (outputsOf(operator).length > 0 ? [] : plan.inputs(operator)));
  return below.flatMap(outputsOf);
}

/** Whether an item of an output list gives out the attribute. */
function holds(item: string, { name, id }: Attribute): boolean {
  if (id !== undefined && !item.includes(String(id)) && !/#x/i.test(item)) return false;
  const own = attributesIn(item.slice(item.lastIndexOf(' AS ') + 1)).at(-1);
  return id === undefined || own?.id === undefined ? sameName(own?.name, name) : own.id === id;
}

function isPlain(expression: string): boolean {
  return columnUnderCasts(parseExpr(expression)) !== undefined;
}

function pathOf(end: Trail): Operator[] {
  const path: Operator[] = [];
  for (let trail: Trail | undefined = end; trail; trail = trail.above) path.push(trail.operator);
  return path.reverse();
}
