// Fallbacks and transitions: against Comet's own count on a recorded run, on the corpus, and in each project's spelling.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { BUILT_IN_RULES } from '../../../rules/index.js';
import { advise } from '../../../src/advisor/index.js';
import { exchangeOf, joinOf, roleOf, rowsOut } from '../../../src/model/operators/index.js';
import { indexPlan, planThatRan } from '../../../src/model/plan-index.js';
import { readPastedPlans } from '../../../src/plan-text/index.js';
import { plansMermaid, plansSvg, profileText, reportHtml } from '../../../src/render/index.js';
import { profileOf, queryNamed, replayLines, SMALL_LINES } from '../../event-log/support.js';
import { CORPUS, lacksCorpus } from '../../support/corpus.js';

const FIXTURES = path.resolve(import.meta.dirname, '../../../fixtures/accelerators');
const pasted = (text: string) => readPastedPlans(text, { name: 'plan' });
const planOf = (text: string) => planThatRan(pasted(text).queries[0])!;
/** Top down. */
const marked = (plan, runs) =>
  plan.operators
    .filter(({ acceleration }) => acceleration?.runs === runs)
    .map(({ name }) => name)
    .reverse();
const reasons = (plan) => plan.operators.flatMap(({ name, acceleration }) => (acceleration?.reason ? [[name, acceleration.reason]] : []));

describe('Comet', async () => {
  const said = JSON.parse(readFileSync(path.join(FIXTURES, 'comet.json'), 'utf8'));
  const profile = await profileOf({ path: path.join(FIXTURES, 'comet.zstd') });

  it.each(Object.keys(said))('%s: the counts are its own, from the log and from each kind of text', (name) => {
    const [native, eligible, transitions] = /(\d+) out of (\d+) .* (\d+) transitions/.exec(said[name].comet)!.slice(1).map(Number);
    const expected = { name: 'Comet', native, fallbacks: eligible - native, transitions, undecided: 0 };
    expect(planThatRan(queryNamed(profile, name))!.accelerator).toEqual(expected);
    for (const text of Object.values(said[name])) {
      expect(pasted(text).queries).toHaveLength(1);
      expect(planOf(text).accelerator).toEqual(expected);
    }
  });

  it('a reason goes to its operator alone', () => {
    for (const plan of [planThatRan(queryNamed(profile, 'python')), ...Object.values(said.python).map(planOf)]) {
      expect(reasons(plan)).toEqual([
        ['BatchEvalPython', 'BatchEvalPython is not supported'],
        ['HashAggregate', expect.stringContaining('merges intermediate buffers')],
      ]);
    }
  });

  it('its scans, joins and exchanges are understood, and get no warning', () => {
    const query = queryNamed(profile, 'merged');
    const plan = planThatRan(query)!;
    const join = plan.operators.find(joinOf)!;
    expect(joinOf(join)).toMatchObject({ strategy: 'sort-merge', type: 'Inner' });
    expect(rowsOut(indexPlan(plan), join)).toBe(20_000);
    expect(query.counters).toMatchObject({ filesRead: 3, rowsRead: 20_010, shuffles: 3 });
    expect(advise(profile, BUILT_IN_RULES).findings.filter((each) => each.query && each.severity !== 'info')).toEqual([]);
  });

  it('every format shows the marks, the reason and the count', async () => {
    const one = pasted(said.python.formatted);
    for (const output of [profileText(one, {}), await plansSvg(one, {}), plansMermaid(one, {}), await reportHtml(one)]) {
      expect(output).toMatch(/Comet: 7 of 12 operators native, 5 fell back/);
      expect(output).toMatch(/◆ (?:on the )?JVM/);
      expect(output).toContain('columns → rows');
      expect(output).toContain('fell back: BatchEvalPython');
    }
  });
});

describe('RAPIDS', () => {
  const plan = planOf(`== Physical Plan ==
AdaptiveSparkPlan isFinalPlan=true
+- == Final Plan ==
   GpuColumnarToRow false, [loreId=9]
   +- GpuShuffledSymmetricHashJoin Inner, [a#1], [b#2], false, 1073741824, 1.0, CoalesceReadOption(true,GPU), false, [loreId=8]
      :- GpuShuffleCoalesce 1073741824
      :  +- GpuCustomShuffleReader coalesced
      :     +- ShuffleQueryStage 0
      :        +- GpuColumnarExchange gpuhashpartitioning(a#1, 200, Murmur3Mode), ENSURE_REQUIREMENTS, [plan_id=1]
      :           +- GpuRowToColumnar targetsize(1073741824)
      :              +- *(1) Filter UDF(a#1)
      :                 +- GpuColumnarToRow false
      :                    +- GpuFileGpuScan parquet [a#1] Batched: true, PushedFilters: [], ReadSchema: struct<a:int>
      +- GpuCustomShuffleReader coalesced
         +- ShuffleQueryStage 1
            +- ReusedExchange [b#2], GpuColumnarExchange gpuhashpartitioning(a#1, 200, Murmur3Mode), ENSURE_REQUIREMENTS, [plan_id=1]
`);

  it('marks what fell back, and no plumbing', () => {
    expect(plan.accelerator).toEqual({ name: 'RAPIDS', native: 3, fallbacks: 1, transitions: 3, undecided: 0 });
    expect([marked(plan, 'fallback'), marked(plan, 'to-columns')]).toEqual([['Filter'], ['GpuRowToColumnar']]);
  });

  it('reads the join past its options', () => {
    expect(joinOf(plan.operators.find(joinOf)!)).toEqual({ strategy: 'shuffled-hash', type: 'Inner', leftKeys: ['a#1'], rightKeys: ['b#2'], skewSplit: false });
  });

  it('takes what AQE has not reached for no fallback', () => {
    const unrun = planOf(`== Physical Plan ==
Execute GpuInsertIntoHadoopFsRelationCommand file:/out, Parquet
+- AdaptiveSparkPlan isFinalPlan=false
   +- Exchange hashpartitioning(a#1, 200), REPARTITION_BY_COL, [plan_id=1]
      +- FileScan parquet [a#1] Batched: true, PushedFilters: [], ReadSchema: struct<a:int>
`);
    expect(unrun.accelerator).toMatchObject({ native: 1, fallbacks: 0, undecided: 2 });
  });
});

describe('Photon', () => {
  const text = `== Physical Plan ==
AdaptiveSparkPlan isFinalPlan=false
+- Project [UDF(a#1) AS c#3]
   +- Project [a#1, (a#1 + 1) AS d#4]
      +- ColumnarToRow
         +- PhotonResultStage
            +- PhotonBroadcastHashJoin [a#1], [b#2], Inner, BuildRight, false
               :- PhotonScan parquet t[a#1] DataFilters: [], Format: parquet, ReadSchema: struct<a:int>
               +- PhotonShuffleExchangeSource
                  +- PhotonShuffleMapStage
                     +- PhotonShuffleExchangeSink SinglePartition
                        +- PhotonRowToColumnar
                           +- LocalTableScan [b#2]

== Photon Explanation ==
Photon does not fully support the query because:
\tUDF(a#1) is not supported:
\t\tThe expression \`scalaudf\` is currently unimplemented.

Reference node:
\tProject [UDF(a#1) AS c#3]
`;

  it('gives the reason to the node that it refers to', () => {
    const plan = planOf(text);
    expect(marked(plan, 'fallback')).toEqual(['Project', 'Project', 'LocalTableScan']);
    expect(reasons(plan)).toEqual([['Project', 'UDF(a#1) is not supported: The expression `scalaudf` is currently unimplemented.']]);
    expect(plan.operators.find(({ acceleration }) => acceleration?.reason)!.text).toContain('UDF');
  });

  it('takes its broadcast for one', () => {
    expect(planOf(text).operators.flatMap((each) => exchangeOf(each)?.partitioning ?? [])).toEqual(['broadcast']);
    expect(pasted(text).queries[0].counters.shuffles).toBe(0);
  });
});

describe('Gluten', () => {
  it('knows a scan that kept its name for native, and one behind a transition for a fallback', () => {
    const plan = planOf(`== Physical Plan ==
VeloxColumnarToRow
+- ^(2) CHShuffledHashJoinExecTransformer [a#1], [b#2], Inner, BuildRight
   :- ^(2) Scan parquet t[a#1] Batched: true, ReadSchema: struct<a:int>
   +- ^(2) InputIteratorTransformer[b#2]
      +- RowToVeloxColumnar
         +- Scan hive u [b#2]
`);
    expect(marked(plan, 'fallback')).toEqual(['Scan hive u']);
    expect(plan.accelerator).toMatchObject({ name: 'Gluten', native: 2, transitions: 2 });
    expect(plan.operators.flatMap((each) => joinOf(each)?.strategy ?? [])).toEqual(['shuffled-hash']);
  });

  it("takes reasons from Gluten's event", async () => {
    const { executionId, plans } = (await replayLines(SMALL_LINES)).queries[0];
    const filter = plans.adaptive!.operators.find(({ name }) => name === 'Filter')!;
    const event = { Event: 'org.apache.gluten.events.GlutenPlanFallbackEvent', executionId, fallbackNodeToReason: { '002 Filter': 'Validation failed' } };
    const { queries } = await replayLines(SMALL_LINES.toSpliced(-1, 0, JSON.stringify(event)));
    expect(queries[0].plans.adaptive!.operators.find(({ id }) => id === filter.id)!.acceleration).toEqual({ runs: 'fallback', reason: 'Validation failed' });
  });
});

it("Spark's own ColumnarToRow is no accelerator", () => {
  const plan = planOf('== Physical Plan ==\n*(1) ColumnarToRow\n+- FileScan parquet GpuSales[a#1] Batched: true, ReadSchema: struct<a:int>\n');
  expect(JSON.stringify(plan)).not.toContain('accelera');
});

describe.skipIf(lacksCorpus())('the corpus', () => {
  const textsIn = (folder) => readdirSync(path.join(CORPUS, 'plans', folder)).map((name) => readFileSync(path.join(CORPUS, 'plans', folder, name), 'utf8'));

  it("nothing falls back in Gluten's approved plans, whose initial plans are Spark's", () => {
    for (const text of textsIn('gluten')) {
      const { physical, adaptive } = pasted(text).queries[0].plans;
      expect([physical!.accelerator, adaptive!.accelerator]).toMatchObject([undefined, { name: 'Gluten', fallbacks: 0 }]);
    }
  });

  it("Photon's log says that it supports the whole query, and has eight shuffles among its broadcasts", async () => {
    const { queries } = await profileOf({ path: path.join(CORPUS, 'eventlogs/databricks-13.3-photon-tpcds-q88.zstd') });
    const plan = queries.map(planThatRan).find((each) => each?.accelerator)!;
    expect(plan.accelerator).toMatchObject({ name: 'Photon', fallbacks: 0 });
    const shuffles = plan.operators.filter((each) => roleOf(each) === 'shuffle' && exchangeOf(each)!.partitioning !== 'broadcast');
    expect(shuffles).toHaveLength(8);
  });
});
