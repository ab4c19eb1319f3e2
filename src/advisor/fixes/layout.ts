// These preconditions state what a fix assumes when it changes the order of rows, or their partitions.
import {
  callsOf,
  decimalOf,
  isCall,
  isIntegral,
  ORDERED_AGGREGATES,
  type CallExpr,
  type Expr,
} from '../../model/expression/index.js';
import { Memo } from '../../model/memo.js';
import { computedBy, functionsIn, kindOf, roleOf, scanOf, windowFunctionsOf } from '../../model/operators/index.js';
import type { Operator } from '../../model/plan.js';
import type { QueryContext } from '../context/query-context.js';
import { columnTypeOf } from '../derived/scan-layout.js';
import { printForUser } from '../derived/user-names.js';
import { assuming, type Precondition } from './fix.js';

/** An operator can see which rows share a partition, the finer order of its rows, or the file that each came from. */
type Need = Precondition & { sees: 'partitions' | 'order' | 'files' };

/** These are known only up to the first shuffle. */
const FILE_FUNCTIONS = ['input_file_name', 'input_file_block_start', 'input_file_block_length'];
/** These pass each partition, or each batch of it, to the user's own function. */
const PARTITION_MAPS = ['MapPartitions', 'MapInPandas', 'MapInArrow', 'PythonMapInArrow', 'MapPartitionsInR'];
/** These pick one of the rows that tie, or estimate from the values in the order in which they come. */
const PICKING_AGGREGATES = ['max_by', 'min_by', 'mode', 'percentile_approx', 'approx_percentile'];
const SUMS = ['sum', 'try_sum'];
const MEANS = ['avg', 'mean', 'try_avg'];
const MOMENTS =
  'std stddev stddev_samp stddev_pop variance var_samp var_pop skewness kurtosis corr covar_samp covar_pop'.split(' ');

/** A plan may have thousands of findings, one above another, so what each operator and its readers need is kept. */
const known = new Memo<QueryContext, WeakMap<Operator, Need[]>>();

/** Requires that nothing sees how the operator's rows are partitioned. With no operator, it asks that of the whole query. */
export function anyPartitioning(context: QueryContext, operator?: Operator): Precondition[] {
  const starts = operator ? [operator] : context.operators.filter(({ children }) => children.length === 0);
  return starts.flatMap((start) => needsFrom(context, start)).filter(({ sees }) => sees === 'partitions');
}

/**
 * Requires that nothing sees the order of the operator's rows either. A user may have sorted or repartitioned just to break
 * ties, or to round a sum, in the same way on each run.
 */
export function anyOrder(context: QueryContext, operator: Operator): Precondition[] {
  return needsFrom(context, operator).filter(({ sees }) => sees !== 'files');
}

/** States what a new shuffle right above the operator needs. */
export function mayShuffleAfter(context: QueryContext, operator: Operator): Precondition[] {
  return needsFrom(context, operator).filter(({ sees }) => sees !== 'order');
}

/** Requires that an aggregate does not round. `type` is that of its argument, and `call` is how to name it. */
export function exactInAnyOrder(name: string, type: string | undefined, call: string): Precondition {
  // A mean adds whole numbers up as doubles, which a sum of BIGINTs soon outgrows.
  const isExact = decimalOf(type) !== undefined || (isIntegral(type) && (SUMS.includes(name) || type !== 'bigint'));
  const rounds = MOMENTS.includes(name) || (!isExact && [...SUMS, ...MEANS].includes(name));
  return {
    holds: rounds ? undefined : true,
    assumes: `The last digits of ${call} do not matter, if it adds floating-point numbers.`,
  };
}

/** Gathers the needs of all that its rows reach, also through a reuse. */
function needsFrom(context: QueryContext, start: Operator): Need[] {
  const { plan } = context;
  const results = known.get(context) ?? new WeakMap<Operator, Need[]>();
  known.set(context, results);
  const readersOf = (operator: Operator): Operator[] => [
    ...[plan.parent(operator) ?? []].flat(),
    ...(['shuffle', 'broadcast'].includes(roleOf(operator))
      ? context.operators.filter(({ reuses }) => reuses === operator.id)
      : []),
  ];
  const gather = (operator: Operator, later: Need[][]): Need[] => {
    const parent = plan.parent(operator);
    const needs = [...(parent ? needsOf(context, parent) : []), ...later.flat()];
    return [...new Map(needs.map((need) => [need.assumes, need])).values()];
  };
  return plan.fold(start, results, readersOf, gather) ?? [];
}

function needsOf(context: QueryContext, reader: Operator): Need[] {
  const need = (sees: Need['sees'], assumes: string): Need => ({ sees, ...assuming(assumes) });
  const ties = (subject: string): Need => need('order', `It does not matter how ${subject} treats rows that tie.`);
  const kind = kindOf(reader);
  if (kind === 'Sample')
    return [need('partitions', 'The sample may hold other rows, since it is drawn for each partition.')];
  if (roleOf(reader) === 'limit' && kind !== 'WindowGroupLimit')
    return [need('partitions', 'The limit may pick other rows.')];
  if (PARTITION_MAPS.includes(kind) || kind.endsWith('ScriptTransformation'))
    return [need('partitions', `The function of ${kind} treats each row alone.`)];
  if (roleOf(reader) === 'sort') return kind === 'Sort' ? [] : [ties('the limit')];
  return [
    ...windowFunctionsOf(reader).flatMap(({ name, seesTies }) =>
      seesTies ? ties(name ? `${name}()` : 'the window') : [],
    ),
    ...functionsIn(reader)
      .filter((name) => FILE_FUNCTIONS.includes(name))
      .map((name): Need => ({ sees: 'files', holds: false, assumes: `Nothing calls ${name}().` })),
    ...aggregatesOf(reader).map((call): Need => {
      const unordered = `Nothing depends on the order in which rows reach ${call.name}().`;
      if (ORDERED_AGGREGATES.includes(call.name)) return need('partitions', unordered);
      if (PICKING_AGGREGATES.includes(call.name)) return need('order', unordered);
      const type = call.children[0] && plannedTypeOf(context, call.children[0]);
      return { sees: 'order', ...exactInAnyOrder(call.name, type, printForUser(context.plan, reader, call)) };
    }),
  ].filter(({ holds }) => holds !== true);
}

function aggregatesOf(operator: Operator): CallExpr[] {
  const windowed = windowFunctionsOf(operator).map(({ call }) => call);
  // Spark's own rewrite of several DISTINCT aggregates takes the `first` of one row, from a column named after a call.
  const isSparks = (root: Expr): boolean =>
    callsOf(root, 'first').some(({ children: [value] }) => value?.kind === 'column' && value.name.endsWith(')'));
  const calls = roleOf(operator) === 'aggregate' ? computedBy(operator).filter((call) => !isSparks(call)) : windowed;
  return calls.flatMap((call) => callsOf(call));
}

/** A plan tells the type of a cast, of a BIGINT column by its suffix, and of a column that a scan reads. */
function plannedTypeOf(context: QueryContext, value: Expr): string | undefined {
  if (isCall(value, 'unscaledvalue')) return 'decimal(18,0)';
  if (value.kind !== 'column') return value.type;
  if (value.text.endsWith('L')) return 'bigint';
  const scan = context.withRole('scan').find((each) => scanOf(each)?.columns.includes(value.text));
  return scan && columnTypeOf(context, scan, value.name);
}
