import path from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { executorSizing } from '../../../rules/runtime/executor-sizing.js';
import { idleExecutors } from '../../../rules/runtime/idle-executors.js';
import { isGated } from '../../../src/gate/changes/warnings.js';
import { withoutTimes } from '../../../src/gate/timeless.js';
import type { Profile } from '../../../src/model/profile.js';
import { sizingOf } from '../../../src/model/sizing/index.js';
import { GiB } from '../../../src/model/units.js';
import { stageOf, START } from '../../model/sizing-data.js';
import { CORPUS, lacksCorpus } from '../../support/corpus.js';
import { findingsOf, recorded } from '../recorded.js';

let small: Profile;
beforeAll(async () => {
  small = await recorded('event-logs/small');
});

/** By default, four executors of two cores and 20 GiB are busy for two minutes, with a peak heap of 6 GiB. */
function run({
  settings = {},
  executor = {},
  stage = {},
  application = {},
  seconds = Array(8).fill(120),
} = {}): Profile {
  const stages = [{ ...stageOf(0, 0, seconds, 8), ...stage }];
  const whole = {
    name: 'nightly',
    startedAt: START,
    endedAt: START + stages[0].durationMs,
    ended: true,
    settings: { 'spark.master': 'yarn', 'spark.executor.memory': '20g', ...settings },
    executors: ['1', '2', '3', '4'].map((id) => ({
      id,
      cores: 2,
      addedAt: START,
      peakMemory: { heapBytes: 6 * GiB },
      ...executor,
    })),
    ...application,
  };
  return { ...small, queries: [], stages, application: { ...whole, sizing: sizingOf(whole, stages) } };
}

const titlesOf = (profile: Profile): string[] =>
  findingsOf(executorSizing, profile).map(({ suggestions }) => suggestions[0].title);
const peak = (heap: number, more = {}) => ({ executor: { peakMemory: { heapBytes: heap * GiB, ...more } } });

describe('executor-sizing on the heap', () => {
  it('advises one and a half times the peak, and keeps the overhead that YARN derived', () => {
    expect(findingsOf(executorSizing, run())).toMatchObject([
      {
        severity: 'warning',
        frees: { bytesPerExecutor: 11 * GiB },
        suggestions: [{ title: 'Run spark-submit with --executor-memory 9g --conf spark.executor.memoryOverhead=2g' }],
      },
    ]);
  });

  it('is quiet once its advice is followed', () => {
    expect(titlesOf(run({ settings: { 'spark.executor.memory': '9g' } }))).toEqual([]);
  });

  it.each([
    // 6 GiB × 1.25 / 0.6 + 300 MiB is 12.8 GiB.
    ['the caches', peak(6, { managedBytes: 6 * GiB }), '13g'],
    ['the largest task on both cores', { stage: { distributions: { peakMemoryBytes: { max: 3 * GiB } } } }, '13g'],
    ['a quarter of the heap', peak(0.5), '5g'],
  ])('leaves room for %s', (_, change, size) => {
    const settings = { 'spark.master': 'spark://master:7077' };
    expect(titlesOf(run({ ...change, settings }))).toEqual([`Run spark-submit with --executor-memory ${size}`]);
  });

  it.each([
    ['a high peak', peak(19.9)],
    ['no samples', { executor: { peakMemory: undefined } }],
    ['a short run', { seconds: Array(8).fill(30) }],
    ['rare heartbeats', { settings: { 'spark.executor.heartbeatInterval': '60s' } }],
    ['a spill', { stage: { spillDiskBytes: 1 } }],
    ['a failed task', { stage: { failedTasks: 1 } }],
    ['a failed stage', { stage: { status: 'failed' } }],
    ['much garbage collection', { stage: { gcTimeMs: 100_000 } }],
    ['lost executors', { executor: { removedAt: START + 100_000, removedReason: 'Container killed. Exit code 137' } }],
    ['no end', { application: { ended: false }, settings: { 'spark.databricks.delta.optimizeWrite.enabled': 'true' } }],
    ['an exit code', { application: { exitCode: 1 } }],
    ['a local master', { settings: { 'spark.master': 'local[8]', 'spark.driver.memory': '20g' } }],
    ['off-heap memory', { settings: { 'spark.memory.offHeap.enabled': 'true', 'spark.memory.offHeap.size': '8g' } }],
    ['resource profiles', { application: { resourceProfiles: [{ id: 1, executor: {}, task: {} }] } }],
    ['Python RDDs', { settings: { 'spark.yarn.isPython': 'true' }, stage: { name: 'reduceByKey at job.py:3' } }],
  ])('advises nothing for a run with %s', (_, change) => {
    expect(titlesOf(run(change))).toEqual([]);
  });

  it('leaves the container alone where Python UDFs have no memory of their own', async () => {
    const { queries } = await recorded('faults/python-udfs.gz');
    expect(titlesOf({ ...run(), queries })).toEqual([]);
    expect(titlesOf({ ...run({ settings: { 'spark.executor.pyspark.memory': '2g' } }), queries })).toHaveLength(1);
  });

  it('only mentions what a shell used', () => {
    expect(findingsOf(executorSizing, run({ application: { name: 'Spark shell' } }))[0].severity).toBe('info');
  });

  it('is no part of the gate', () => {
    expect(isGated({ rule: 'executor-sizing' })).toBe(false);
    expect(titlesOf(withoutTimes(run()))).toEqual([]);
  });
});

describe('executor-sizing on the number of executors', () => {
  const narrow = { ...peak(19), seconds: Array(4).fill(120) };

  it('halves executors of which no stage can use more than half', () => {
    const [finding] = findingsOf(executorSizing, run(narrow));
    expect(finding.message).toMatch(/^On 2 executors in place of 4, .* about 2 min 0 s .* 50% less core time/);
    expect(finding.suggestions[0].title).toBe('Run spark-submit with --num-executors 2');
    expect(finding.frees).toEqual({ coreMs: 4 * 120_000 });
    expect(findingsOf(idleExecutors, run(narrow))).toEqual([]);
  });

  it('counts in cores for a standalone master', () => {
    const settings = { 'spark.master': 'spark://master:7077' };
    expect(titlesOf(run({ ...narrow, settings }))).toEqual(['Run spark-submit with --total-executor-cores 4']);
  });

  it('leaves mostly idle cores to idle-executors', () => {
    const idle = run({ ...narrow, seconds: [120] });
    expect(titlesOf(idle)).toEqual([]);
    // One executor is enough, so three of two cores each are freed for two minutes.
    expect(findingsOf(idleExecutors, idle)).toMatchObject([{ frees: { coreMs: 6 * 120_000 } }]);
    const waiting = run({ ...narrow, application: { endedAt: START + 720_000 } });
    expect(findingsOf(idleExecutors, waiting)).toMatchObject([{ frees: { coreMs: 8 * 540_000 } }]);
  });

  it('is quiet under dynamic allocation', () => {
    expect(titlesOf(run({ ...narrow, settings: { 'spark.dynamicAllocation.enabled': 'true' } }))).toEqual([]);
  });
});

describe.skipIf(lacksCorpus())('executor-sizing on public logs', () => {
  const logOf = (name: string) => recorded(path.join(CORPUS, 'eventlogs', name));

  it('cuts the 40 GiB of q72 to what sixteen of its largest task need', async () => {
    const profile = await logOf('dataproc-3.5-tpcds-q72.zstd');
    expect(profile.application!.sizing).toMatchObject({
      executors: 8,
      cores: 128,
      memory: { heapBytes: 40 * GiB, overheadBytes: 10 * GiB },
    });
    expect(profile.application!.sizing!.peakMemory!.heapBytes / GiB).toBeCloseTo(16.82, 2);
    expect(titlesOf(profile)).toEqual(['Run spark-submit with --executor-memory 27g']);
  });

  it.each([
    'databricks-13.3-photon-tpcds-q88.zstd',
    'emr-3.3-join-aggregate.zstd',
    'gpu-3.3-failed-query.zstd',
    'spark-3.1-jdbc.zstd',
    'yarn-3.1-failures-resubmitted.zstd',
  ])('is quiet on %s', async (name) => {
    expect(titlesOf(await logOf(name))).toEqual([]);
  });
});
