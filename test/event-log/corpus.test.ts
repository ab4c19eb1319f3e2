// Logs of other Spark versions and vendors.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import type { Profile } from '../../src/model/profile.js';
import { CORPUS, lacksCorpus } from '../support/corpus.js';
import { expectSparkNumbers } from './spark-numbers.js';
import { decoded, operatorsNamed, profileOf, queryNamed } from './support.js';

const FOLDER = path.join(CORPUS, 'eventlogs');
const absent = lacksCorpus();
const DAMAGED = {
  'spark-3.1-one-bad-line.zstd': 'Line 4 is not a Spark event',
  'spark-3.1-unfinished': 'no end for SQL execution 1',
  'yarn-3.1-failures-resubmitted.zstd': 'no job start for stages 62, 68, 143, 155 and 212',
};
const profiles = new Map<string, Promise<Profile>>();

function load(name: string) {
  if (!profiles.has(name)) profiles.set(name, profileOf({ path: path.join(FOLDER, name) }));
  return profiles.get(name)!;
}

describe.skipIf(absent)('public logs', () => {
  test.each(absent ? [] : readdirSync(FOLDER))(
    "%s loads, with Spark's operator numbers, and equals its own JSON",
    async (name) => {
      const profile = await load(name);
      const warnings = name in DAMAGED ? [expect.stringContaining(DAMAGED[name])] : [];
      expect(profile.source).toMatchObject({ complete: !(name in DAMAGED), warnings });
      expect(JSON.parse(JSON.stringify(profile))).toStrictEqual(profile);
      if (statSync(path.join(FOLDER, name)).isDirectory()) return;
      const bytes = readFileSync(path.join(FOLDER, name));
      if (!(name in DAMAGED)) expectSparkNumbers((await decoded(bytes)).toString().split('\n'), profile);
      if (bytes.length < 1_000_000) expect(await profileOf(bytes)).toEqual(profile);
    },
  );

  test("Databricks' layout gives what Spark's does for the same application", async () => {
    expect(await load('databricks-rolling-layout')).toEqual(await load('eventlog_v2_local-1623876083964'));
  });

  test("Photon's broadcasts are no shuffles, and a broadcast's reader is in one stage", async () => {
    // TPC-DS query 88 is eight counts, each with one shuffle.
    const query = queryNamed(await load('databricks-13.3-photon-tpcds-q88.zstd'), 'query88');
    expect(query.counters.shuffles).toBe(8);
    expect(operatorsNamed(query, 'PhotonShuffleExchangeSource')[0].stages).toHaveLength(1);
  });

  test("Delta's reading of its own log is not the query's reading", async () => {
    const query = (await load('databricks-11.3-delta-sub-executions.zstd')).queries.find(
      ({ executionId }) => executionId === 5,
    )!;
    expect(query).toMatchObject({ plansExecutionId: 8, counters: { rowsRead: 320_000_000, rowsWritten: 320_000_000 } });
  });

  test('metrics that belong to no logged plan leave the rows unknown', async () => {
    const query = queryNamed(await load('gpu-3.3-failed-query.zstd'), 'query9');
    expect(query).toMatchObject({ status: 'failed', notes: [expect.stringContaining('in no plan that Spark logged')] });
    expect(query.counters).not.toHaveProperty('rowsRead');
  });

  test("a task's failure is its root error, also under a Python traceback", async () => {
    const failuresOf = async (name: string) => (await load(name)).stages.flatMap((stage) => stage.taskFailures ?? []);
    for (const { message } of await failuresOf('gpu-3.3-failed-query.zstd'))
      expect(message).toContain('GPU OutOfMemory');
    expect(await failuresOf('spark-4.1-many-frames.zstd')).toMatchObject([
      { message: 'Exception: transient failure for partition 1' },
      { message: 'Exception: deliberate permanent failure' },
    ]);
  });

  test("a stream's batches are one query", async () => {
    const { queries, streams } = await load('spark-3.1-streaming');
    expect(queries).toMatchObject([{ name: 'stream-test5', batches: { count: 8 } }]);
    // The first is what the source reported, the second what the scan's tasks did.
    expect(streams![0]!.total!.inputRows).toBe(queries[0]!.counters.rowsRead);
    expect(streams![0]!.batches[0]).toMatchObject({ id: 0, durationMs: 7110, inputRows: 3, stateBytes: 776 });
  });

  test('resubmitted and speculative tasks are in the distributions once', async () => {
    for (const name of ['yarn-3.1-failures-resubmitted.zstd', 'yarn-3.1-speculation']) {
      const { stages } = await load(name);
      const finished = stages.filter(({ status, attempt }) => status === 'succeeded' && attempt === 0);
      expect(stages.some((stage) => stage.speculativeTasks || stage.failedTasks)).toBe(true);
      for (const { distributions, tasks } of finished) expect(distributions?.cpuTimeMs?.count).toBe(tasks);
    }
  });
});
