// Says in a few words what an operator does.
import {
  aggregateOf,
  argumentsOf,
  conditionOf,
  exchangeOf,
  joinOf,
  kindOf,
  projectionOf,
  roleOf,
  sortOf,
  splitList,
  windowOf,
  writeOf,
} from '../../model/operators/index.js';
import type { PlanIndex } from '../../model/plan-index.js';
import type { Operator } from '../../model/plan.js';
import { countOf, formatBytes, formatCount } from '../../model/units.js';
import { describePython } from './describe-python.js';
import { describeScan } from './describe-scan.js';
import { describeStream } from './describe-stream.js';
import { fact, phrase } from './phrases.js';
import type { Description } from './types.js';
import type { Wording } from './wording.js';

export interface DescribeContext {
  index: PlanIndex;
  wording: Wording;
  metrics: boolean;
  verbose: boolean;
}

type Describer = (operator: Operator, context: DescribeContext) => Partial<Description> | undefined;

const DESCRIBERS: readonly Describer[] = [
  describeScan,
  describePython,
  describeStream,
  describeJoin,
  describeAggregate,
  describeExchange,
  describeOrdering,
  describeWrite,
  describeRowByRow,
];

export function describeOperator(operator: Operator, context: DescribeContext): Description {
  let description: Partial<Description> | undefined;
  for (const describer of DESCRIBERS) description ??= describer(operator, context);
  const { title = nameOf(operator), detail, volume, facts = [] } = description ?? describeOther(operator, context);
  const spilled = context.metrics ? operator.metrics?.['spill size'] : undefined;
  const sizes = context.metrics
    ? phrase(volume, spilled ? `spilled ${formatBytes(spilled)} (size in memory)` : undefined)
    : '';
  return { title, ...(detail && { detail }), ...(sizes && { volume: sizes }), facts };
}

/** Spark's name without the arguments that some versions print with it. */
export function nameOf({ name }: Operator): string {
  return /^\W*(?:Execute )?(\w+)/.exec(name)?.[1] ?? (name.trim() || 'Unnamed operator');
}

function describeJoin(operator: Operator, { wording }: DescribeContext): Partial<Description> | undefined {
  const join = joinOf(operator);
  if (!join) return undefined;
  const keys = join.leftKeys.map((key, at) => wording.equality(key, join.rightKeys[at] ?? '…'));
  const terms = [...keys, ...(join.condition === undefined ? [] : [wording.condition(join.condition)])];
  const type = join.type
    ?.replace(/Join$/, '')
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .toLowerCase();
  const how = phrase(type, join.buildSide && `build ${join.buildSide}`);
  return { detail: phrase(how, terms.length > 0 ? `on ${terms.join(' AND ')}` : undefined) };
}

function describeAggregate(operator: Operator, { wording }: DescribeContext): Partial<Description> | undefined {
  const aggregate = aggregateOf(operator);
  if (!aggregate) return undefined;
  const { keys, functions, partial } = aggregate;
  const calls = functions.filter((call) => !keys.includes(call)).map((call) => call.replace(/^partial_/, ''));
  const stage = partial ? 'partial' : undefined;
  if (keys.length === 0) return { detail: phrase(stage, wording.list(calls)) };
  // The final aggregate above repeats the functions of a partial one.
  return {
    detail: phrase(stage, `by ${wording.list(keys)}`),
    facts: partial ? [] : fact('computes', wording.list(calls)),
  };
}

function describeExchange(operator: Operator, { wording }: DescribeContext): Partial<Description> | undefined {
  const { metrics = {} } = operator;
  if (roleOf(operator) === 'broadcast') {
    // The smallest hash tables report the memory page that they were given, which would read as their size.
    const bytes = (metrics['number of output rows'] ?? 0) >= 100_000 ? metrics['data size'] : undefined;
    return { volume: bytes === undefined ? undefined : `${formatBytes(bytes)} in memory` };
  }
  const exchange = exchangeOf(operator);
  if (!exchange) return undefined;
  const { partitioning, keys, partitions, origin = '' } = exchange;
  if (partitioning === undefined) return undefined;
  const scheme = keys.length > 0 ? `${partitioning}(${wording.order(keys)})` : partitioning;
  const asked = /^REPARTITION/.test(origin) ? 'repartition' : /^REBALANCE/.test(origin) ? 'rebalance' : undefined;
  const count = partitions === undefined ? '' : ` into ${formatCount(partitions)}`;
  const bytes = metrics['shuffle bytes written'];
  return {
    detail: phrase(partitioning === 'single' ? 'into one partition' : scheme + count, asked),
    volume: bytes === undefined ? undefined : formatBytes(bytes),
  };
}

function describeOrdering(operator: Operator, { wording }: DescribeContext): Partial<Description> | undefined {
  const sort = sortOf(operator);
  if (sort) {
    const scope =
      sort.limit === undefined
        ? sort.global && kindOf(operator) === 'Sort'
          ? 'all rows '
          : ''
        : `first ${formatCount(sort.limit)} `;
    return { detail: sort.order.length > 0 ? `${scope}by ${wording.order(sort.order)}` : undefined };
  }
  const window = windowOf(operator);
  if (!window || window.functions.length === 0) return undefined;
  const { functions, partitionBy, orderBy } = window;
  const calls = functions.map((call) => call.replace(/ windowspecdefinition\(.*\)(?= AS |$)/s, ''));
  return {
    detail: phrase(
      partitionBy.length > 0 ? `per ${wording.list(partitionBy)}` : 'over all rows',
      orderBy.length > 0 ? `ordered by ${wording.order(orderBy)}` : undefined,
    ),
    facts: fact('computes', wording.list(calls)),
  };
}

function describeWrite(operator: Operator, { wording, verbose }: DescribeContext): Partial<Description> | undefined {
  const write = writeOf(operator);
  if (!write) return undefined;
  if (write.discards) return { detail: 'discards the rows' };
  const { target, format, partitionColumns, files, bytes } = write;
  const place = verbose ? target : target?.replace(/^spark_catalog\.(?:default\.)?|^.*\/(?=.)/s, '');
  return {
    detail: phrase(place, format),
    volume: phrase(files === undefined ? undefined : countOf(files, 'file'), bytes ? formatBytes(bytes) : undefined),
    facts: fact('partitioned by', wording.list(partitionColumns)),
  };
}

function describeRowByRow(operator: Operator, { wording }: DescribeContext): Partial<Description> | undefined {
  const condition = conditionOf(operator);
  if (condition !== undefined) return { detail: wording.condition(condition) };
  const columns = projectionOf(operator);
  if (!columns) return undefined;
  const computed = columns.filter((column) => column.includes(' AS '));
  // What it computes comes first, so that a shortened line keeps it.
  const passed = columns.filter((column) => !column.includes(' AS '));
  return { detail: wording.list(columns.length > 4 ? [...computed, ...passed] : columns) };
}

function describeOther(operator: Operator, { wording, verbose, index }: DescribeContext): Partial<Description> {
  const kind = kindOf(operator);
  const values = argumentsOf(operator);
  if (roleOf(operator) === 'reuse') return {};
  if (verbose) return { detail: values.join(', ') };
  if (kind === 'Expand') {
    const copies = splitList(values[0]).filter((each) => /^(?:\[|\w*(?:List|Buffer|Vector)\()/.test(each)).length;
    const isWhole = copies > 1 && copies === splitList(values[0]).length;
    if (isWhole) return { detail: `${copies} rows for each row` };
  }
  if (/^CTERelation(?:Def|Ref)$/.test(kind)) {
    // Spark numbers common table expressions through the whole session.
    const ids = index.plan.operators
      .filter((each) => kindOf(each) === 'CTERelationDef')
      .map((each) => argumentsOf(each)[0]);
    return { detail: ids.includes(values[0]) ? String(ids.indexOf(values[0]) + 1) : undefined };
  }
  if (roleOf(operator) === 'subquery' || roleOf(operator) === 'plumbing') return {};
  return { detail: wording.expression(values.join(', ')) };
}
