import { describe, expect, it } from 'vitest';
import * as facts from '../../../src/model/operators/index.js';
import { indexPlan } from '../../../src/model/plan-index.js';
import { parsePlanText } from '../../../src/plan-text/index.js';

const planOf = (...lines: string[]) => parsePlanText(['== Physical Plan ==', ...lines].join('\n')).plans.physical!;
const line = (text: string) => planOf(text).operators[0]!;

describe('accelerators and older Sparks', () => {
  it.each([
    ['PhotonGroupingAgg', 'aggregate'],
    ['GpuColumnarExchange', 'shuffle'],
    ['GpuCustomShuffleReader', 'shuffle-read'],
    ['CometBroadcastExchange', 'broadcast'],
    ['CometSparkColumnarToColumnar', 'plumbing'],
    ['ShuffledHashJoinExecTransformer', 'join'],
    ['NativeParquetScan t', 'scan'],
    ['SortMergeJoin(skew=true)', 'join'],
    ['Execute InsertIntoHiveTable', 'write'],
    ['CacheTableAsSelect', 'other'],
  ])('%s is a %s', (name, role) => {
    expect(facts.roleOf({ name })).toBe(role);
  });

  it('reads past the output list of Comet and the flag of RAPIDS', () => {
    expect(facts.conditionOf(line('CometFilter [a#1], isnotnull(a#1)'))).toBe('isnotnull(a#1)');
    expect(facts.conditionOf(line('GpuFilter gpuisnotnull(a#1), true'))).toBe('gpuisnotnull(a#1)');
    expect(facts.projectionOf(line('CometProject [b#2], [(a#1 + 1) AS b#2]'))).toEqual(['(a#1 + 1) AS b#2']);
    expect(facts.sortOf(line('CometSort [a#1, b#2], [b#2 ASC NULLS FIRST]'))!.order).toEqual(['b#2 ASC NULLS FIRST']);
    expect(facts.aggregateOf(line('CometHashAggregate [a#1, b#2], [Partial], [a#1], [partial_sum(b#2)]'))).toEqual({
      keys: ['a#1'],
      functions: ['partial_sum(b#2)'],
      partial: true,
    });
    expect(facts.scanOf(line('CometScan [native_iceberg_compat] parquet db.t[a#1] Batched: true'))).toMatchObject({
      format: 'parquet',
      table: 'db.t',
    });
  });

  it("reads Photon's unlabelled aggregate", () => {
    const details = { Arguments: '[partial_count(1) AS count#2L], [count#1L], [count#2L], false' };
    expect(facts.aggregateOf({ id: 1, name: 'PhotonAgg', children: [], details })).toEqual({
      keys: [],
      functions: ['partial_count(1) AS count#2L'],
      partial: true,
    });
  });

  it("counts no broadcast of Databricks' as a shuffle", () => {
    const plan = planOf(
      'PhotonShuffleExchangeSink SinglePartition',
      '+- PhotonBroadcastHashJoin [a#1], [b#2], Inner, BuildRight',
      '   :- Exchange SinglePartition, EXECUTOR_BROADCAST, [plan_id=1]',
      '   :  +- Range (0, 1)',
      '   +- PhotonShuffleExchangeSource',
      '      +- PhotonShuffleMapStage',
      '         +- PhotonShuffleExchangeSink SinglePartition',
      '            +- Range (0, 2)',
    );
    expect(plan.operators.filter((each) => facts.isShuffle(indexPlan(plan), each)).map(({ id }) => id)).toEqual([
      plan.root,
    ]);
  });

  it.each([
    ['Scan hive db.t [a#1], HiveTableRelation [`db`.`t`, Serde]', { source: 'hive', table: 'db.t' }],
    ['HiveTableScan [a#1], HiveTableRelation `db`.`t`, Serde, [a#1]', { source: 'hive', table: 'db.t' }],
    [
      'Scan JDBCRelation(orders) [numPartitions=4] [a#1] PushedFilters: [*IsNotNull(a)]',
      { source: 'jdbc', table: 'orders', columns: ['a#1'] },
    ],
    [
      'BatchScan lake.db.t[a#1] lake.db.t [filters=], RuntimeFilters: [dynamicpruningexpression(true)]',
      { v2: true, label: 't', dynamicFilters: ['dynamicpruningexpression(true)'] },
    ],
    [
      'FileScan text [value#0] Batched: false, Location: InMemoryFileIndex(1 paths)[file:/in/orders/part-00000-b095-c000.csv], PartitionFilters: []',
      { label: 'orders' },
    ],
    ['Scan ExistingRDD Delta Table State #9 - s3://b/t/_delta_log[txn#3]', { source: 'rdd', format: undefined }],
    [
      'FileScan csv [a#1] Batched: false, PushedFilters: [IsNotNull(a), EqualT..., ReadSchema: struct<a:int>',
      { filtersCutShort: true },
    ],
  ])('reads %s', (text, scan) => {
    expect(facts.scanOf(line(text))).toMatchObject(scan);
  });
});

describe('expressions', () => {
  it('are split outside brackets only', () => {
    expect(facts.splitList('[a#1, f(b#2, c#3), [d#4, e#5]]')).toEqual(['a#1', 'f(b#2, c#3)', '[d#4, e#5]']);
    expect(facts.conjunctsOf('((x(a#1) AND (b#2 OR (c#3 AND d#4))) AND (e#5 > 1))')).toEqual([
      'x(a#1)',
      'b#2 OR (c#3 AND d#4)',
      'e#5 > 1',
    ]);
    expect(facts.conjunctsOf('(x(a#1) && y(b#2))')).toEqual(['x(a#1)', 'y(b#2)']);
  });

  it('give their columns, and lose their ids', () => {
    expect(facts.attributesIn('(a#1L + f(b#x, a#1L))')).toEqual([{ name: 'a', id: 1 }, { name: 'b' }]);
    expect(facts.readable('hashpartitioning(a#12L, 4), [plan_id=7]')).toBe('hashpartitioning(a, 4)');
  });
});
