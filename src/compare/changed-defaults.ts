// The defaults that changed between Spark 3.5 and 4.3 and can change a query's plan, work or result.
import { aggregateOf, kindOf, scanOf, writeOf } from '../model/operators/index.js';
import type { Operator } from '../model/plan.js';
import { isAtLeast } from '../model/spark-version.js';

export interface ChangedDefault {
  key: string;
  since: string;
  /** For a setting that is new, the value that behaves as the older Spark did. */
  old: string;
  value: string;
  /** Of the new value. */
  effect: string;
  /** Whether a plan has anything that the setting acts on. */
  touches: (operators: readonly Operator[]) => boolean;
}

type Touches = ChangedDefault['touches'];

const some =
  (test: (operator: Operator) => boolean): Touches =>
  (operators) =>
    operators.some(test);
const kind = (pattern: RegExp): Touches => some((operator) => pattern.test(kindOf(operator)));
const text = (pattern: RegExp): Touches => some((operator) => pattern.test(operator.text ?? ''));
const MAY_FAIL =
  / as (?!string|binary)\w|\b(?:sum|element_at|gettimestamp|make_date|abs|pmod)\(| (?:[-+*/%]|div) |#\d+\[/;
const turnedOn = { old: 'false', value: 'true' };

export const CHANGED_DEFAULTS: readonly ChangedDefault[] = [
  {
    key: 'spark.sql.ansi.enabled',
    since: '4.0',
    ...turnedOn,
    effect: 'An overflow, a division by zero or a bad cast fails the query, where it gave NULL or a wrong number.',
    // A broadcast's casts are Spark's own, and only widen its keys.
    touches: some(({ text: line = '' }) => MAY_FAIL.test(line) && !line.includes('HashedRelationBroadcastMode')),
  },
  {
    key: 'spark.sql.legacy.createHiveTableByDefault',
    since: '4.0',
    old: 'true',
    value: 'false',
    effect: 'CREATE TABLE without USING makes a Parquet table, where it made a Hive text table.',
    touches: some((operator) => /Hive/.test(kindOf(operator)) || scanOf(operator)?.source === 'hive'),
  },
  {
    key: 'spark.sql.legacy.timeParserPolicy',
    since: '4.0',
    old: 'EXCEPTION',
    value: 'CORRECTED',
    effect: 'A time that only the parser of Spark 2 could read counts as invalid, without the error that said so.',
    touches: text(/\b(?:gettimestamp|(?:to_)?unix_timestamp)\(/),
  },
  {
    key: 'spark.sql.maxSinglePartitionBytes',
    since: '4.0',
    old: 'unlimited',
    value: '128m',
    effect: 'A join shuffles a single partition that is larger, where it ran in one task.',
    touches: (operators) =>
      kind(/^(?:SortMerge|ShuffledHash)Join$/)(operators) && text(/SinglePartition|^Coalesce 1$/)(operators),
  },
  {
    key: 'spark.sql.optimizer.canChangeCachedPlanOutputPartitioning',
    since: '4.0',
    old: 'true',
    value: 'false',
    effect: "AQE does not merge the partitions of a cached query's last shuffle, so the cache may have many more.",
    touches: kind(/^InMemoryTableScan$/),
  },
  {
    key: 'spark.sql.orc.compression.codec',
    since: '4.0',
    old: 'snappy',
    value: 'zstd',
    effect: 'ORC files are written with another codec, which changes their size.',
    touches: some((operator) => (writeOf(operator) ?? scanOf(operator))?.format?.toLowerCase() === 'orc'),
  },
  {
    key: 'spark.sql.sources.v2.bucketing.enabled',
    since: '4.1',
    ...turnedOn,
    effect: "A join or an aggregate can use a V2 table's own partitioning in place of a shuffle.",
    touches: (operators) => kind(/^BatchScan$/)(operators) && kind(/Join$|Aggregate$/)(operators),
  },
  {
    key: 'spark.sql.unionOutputPartitioning',
    since: '4.1',
    ...turnedOn,
    effect: 'A union of inputs that are partitioned alike keeps their partitioning, which can save a shuffle.',
    touches: kind(/^Union$/),
  },
  {
    key: 'spark.sql.execution.pythonUDF.arrow.enabled',
    since: '4.2',
    ...turnedOn,
    effect: 'Plain Python UDFs get their rows through Arrow, which converts types in its own way.',
    touches: kind(/^(?:Batch|Arrow)EvalPython$/),
  },
  {
    key: 'spark.sql.optimizer.mergeSubplans.filterPropagation.enabled',
    since: '4.2',
    ...turnedOn,
    effect: 'Subqueries that differ only in their filters can be run as one.',
    touches: text(/propagatedFilter/),
  },
  {
    key: 'spark.sql.execution.combineAdjacentAggregation',
    since: '4.3',
    ...turnedOn,
    effect: 'A partial and a final aggregate with no shuffle between them become one.',
    touches: (operators) => {
      const partials = new Set(operators.filter((each) => aggregateOf(each)?.partial).map(({ id }) => id));
      return operators.some(
        (each) => aggregateOf(each)?.partial === false && each.children.some((id) => partials.has(id)),
      );
    },
  },
  {
    key: 'spark.sql.execution.replaceHashWithSortAgg',
    since: '4.3',
    ...turnedOn,
    effect: 'An aggregate whose input is sorted by its keys needs no hash table.',
    touches: (operators) => kind(/^SortAggregate$/)(operators) && kind(/^(?:SortMergeJoin|Window)$/)(operators),
  },
];

/** Absent where the default has not changed, or the version is unknown or older than this list goes back. */
export function defaultIn(sparkVersion: string | undefined, key: string): string | undefined {
  const change = CHANGED_DEFAULTS.find((each) => each.key === key);
  if (!change || sparkVersion === undefined || !isAtLeast(sparkVersion, '3.5')) return undefined;
  return isAtLeast(sparkVersion, change.since) ? change.value : change.old;
}
