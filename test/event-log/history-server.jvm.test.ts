// Spark's own History Server reads the same logs, and must arrive at the same numbers.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { ensureRuntime } from '../../src/engine/install/index.js';
import { archiveOptions } from '../../src/engine/launch/class-archive.js';
import { openInput } from '../../src/event-log/index.js';
import { planThatRan } from '../../src/model/plan-index.js';
import type { Profile } from '../../src/model/profile.js';
import { CORPUS, lacksCorpus } from '../support/corpus.js';
import { decoded, FIXTURES, logsIn, profileOf, ROWS } from './support.js';

// Spark cannot read Databricks' layout; corpus.test.ts holds it to the same log in Spark's. Nor does it get past a bad line.
const UNREADABLE_BY_SPARK = ['databricks-rolling-layout', 'spark-3.1-one-bad-line.zstd'];
const PUBLIC_LOGS = lacksCorpus() ? [] : readdirSync(path.join(CORPUS, 'eventlogs'));
const LOGS = [
  ...['small.lz4', 'features'].map((name) => path.join(FIXTURES, name)),
  ...PUBLIC_LOGS.filter((name) => !UNREADABLE_BY_SPARK.includes(name)).map((name) =>
    path.join(CORPUS, 'eventlogs', name),
  ),
].map((file) => ({ name: path.basename(file), file }));

const STAGE_TOTALS = {
  tasks: 'numTasks',
  succeededTasks: 'numCompleteTasks',
  failedTasks: 'numFailedTasks',
  killedTasks: 'numKilledTasks',
  runTimeMs: 'executorRunTime',
  gcTimeMs: 'jvmGcTime',
  inputBytes: 'inputBytes',
  inputRows: 'inputRecords',
  outputBytes: 'outputBytes',
  outputRows: 'outputRecords',
  shuffleReadBytes: 'shuffleReadBytes',
  shuffleReadRows: 'shuffleReadRecords',
  shuffleFetchWaitMs: 'shuffleFetchWaitTime',
  shuffleWriteBytes: 'shuffleWriteBytes',
  shuffleWriteRows: 'shuffleWriteRecords',
  spillMemoryBytes: 'memoryBytesSpilled',
  spillDiskBytes: 'diskBytesSpilled',
  peakMemoryBytes: 'peakExecutionMemory',
} as const;
const STAGE_NANOS = { cpuTimeMs: 'executorCpuTime', shuffleWriteTimeMs: 'shuffleWriteTime' } as const;
const STATUSES: Record<string, string> = { COMPLETE: 'succeeded', FAILED: 'failed', ACTIVE: 'unfinished' };
const COUNTS = [ROWS, 'shuffle records written', 'records read', 'number of files read', 'number of written files'];

let folder: string;
let server: ChildProcess;
let origin: string;

beforeAll(async () => {
  folder = mkdtempSync(path.join(tmpdir(), 'planscope-history-'));
  const logs = path.join(folder, 'logs');
  mkdirSync(logs);
  for (const [at, { name, file }] of LOGS.entries()) {
    // Spark goes by the name: it takes what follows a dot for the codec.
    const stored = /^features$|^eventlog_v2/.test(name)
      ? `eventlog_v2_${at}`
      : `log${at}${/\.(zstd|lz4)$/.exec(name)?.[0] ?? ''}`;
    if (!name.startsWith('databricks')) cpSync(file, path.join(logs, stored), { recursive: true });
    else writeFileSync(path.join(logs, `log${at}`), await withSparkMetricTypes(file));
  }
  origin = await startServer(logs);
  await vi.waitFor(async () => expect(await rest('')).toHaveLength(LOGS.length), { timeout: 90_000, interval: 500 });
});

afterAll(async () => {
  if (server?.kill('SIGKILL')) await once(server, 'exit');
  rmSync(folder, { recursive: true, force: true });
});

describe.each(LOGS)('$name', ({ file }) => {
  let profile: Profile;
  let application: string;

  beforeAll(async () => {
    profile = await profileOf({ path: file });
    const { id, attempts } = await rest(`/${profile.application!.id}`);
    application = `/${[id, attempts[0].attemptId].filter(Boolean).join('/')}`;
  });

  test('every stage has the same totals', async () => {
    const theirs = (await rest(`${application}/stages`))
      .filter((stage) => stage.status in STATUSES)
      .sort((a, b) => a.stageId - b.stageId || a.attemptId - b.attemptId);
    expect(theirs.length).toBeGreaterThan(0);
    // A stream's batches are folded into one query, whose stages are their sums.
    if (profile.streams) {
      const total = (stages, key) => stages.reduce((sum, stage) => sum + (stage[key] ?? 0), 0);
      expect(mapValues({ ...STAGE_TOTALS, ...STAGE_NANOS }, (ours) => total(profile.stages, ours))).toEqual({
        ...mapValues(STAGE_TOTALS, (_, key) => total(theirs, key)),
        ...mapValues(STAGE_NANOS, (_, key) => expect.closeTo(total(theirs, key) / 1e6, 1)),
      });
      return;
    }
    // The server has zero for what a log does not record.
    expect(
      profile.stages.map((stage) => ({
        stage: [stage.id, stage.attempt, stage.status],
        ...mapValues(STAGE_TOTALS, (ours) => stage[ours] ?? 0),
        ...mapValues(STAGE_NANOS, (ours) => stage[ours] ?? 0),
      })),
    ).toEqual(
      theirs.map((stage) => ({
        stage: [stage.stageId, stage.attemptId, STATUSES[stage.status]],
        ...mapValues(STAGE_TOTALS, (_, key) => stage[key]),
        ...mapValues(STAGE_NANOS, (_, key) => expect.closeTo(stage[key] / 1e6, 2)),
      })),
    );
  });

  test('every operator has the same row and file counts', async () => {
    const executions = profile.queries.flatMap((query) => [
      { executionId: query.plansExecutionId ?? query.executionId, plans: query.plans },
      ...(query.otherExecutions ?? []),
    ]);
    const theirs = executions.length === 0 ? [] : await rest(`${application}/sql?planDescription=false&length=10000`);
    // The server shows nothing where no task reported a row, so zeros are left out on both sides.
    const line = (id, operator, metric, value) =>
      COUNTS.includes(metric) && value > 0 ? [`${id} ${operator}: ${metric} ${value}`] : [];
    const ourCounts = executions.flatMap((execution) =>
      (planThatRan(execution)?.operators ?? []).flatMap(({ name, metrics = {} }) =>
        Object.entries(metrics).flatMap(([metric, value]) => line(execution.executionId, name, metric, value)),
      ),
    );
    const theirCounts = theirs.flatMap(({ id, nodes }) =>
      nodes.flatMap(({ nodeName, metrics }) =>
        metrics.flatMap(({ name, value }) => line(id, nodeName.trim(), name, Number(value.replaceAll(',', '')))),
      ),
    );
    if (profile.streams) {
      expect(overAllBatches(ourCounts)).toEqual(overAllBatches(theirCounts));
      return;
    }
    // It does not know Photon's exchanges for reused ones, and shows them again with all below them.
    const comparable = (counts: string[]) => (file.includes('photon') ? [...new Set(counts)] : counts).sort();
    expect(comparable(ourCounts)).toEqual(comparable(theirCounts));
    expect(executions.map((execution) => execution.executionId).sort()).toEqual(theirs.map(({ id }) => id).sort());
  });
});

describe('by URL', () => {
  test.each([
    '/history/ID',
    '/history/ID/jobs/',
    '/history/ID/SQL/execution/?id=7',
    '/api/v1/applications/ID',
    '/api/v1/applications/ID/logs',
  ])('%s gives what the files do', async (address) => {
    const expected = await profileOf({ path: path.join(FIXTURES, 'features') });
    expect(await profileOf({ url: origin + address.replace('ID', expected.application!.id!) })).toEqual(expected);
  });

  test("the server's own address lists its applications", async () => {
    const expected = await profileOf({ path: path.join(FIXTURES, 'small') });
    const logs = await logsIn({ url: origin });
    expect(logs).toHaveLength(LOGS.length);
    const log = logs.find(({ label }) => label.endsWith(expected.application!.id!))!;
    expect(await log.summary()).toEqual({
      id: expected.application!.id,
      name: 'small',
      startedAt: expected.application!.startedAt,
    });
    expect(await log.replay()).toEqual(expected);
  });

  test('an application that it does not have is refused', async () => {
    await expect(openInput({ url: `${origin}/history/app-404/jobs/` })).rejects.toThrow(
      'has no log of the application app-404',
    );
  });
});

/** The server shows no metrics at all for a plan with a type of metric that only Databricks has. */
async function withSparkMetricTypes(file: string) {
  const log = (await decoded(readFileSync(file))).toString();
  return log.replace(/"metricType":"(?:count|minimum|maximum)"/g, '"metricType":"sum"');
}

async function startServer(logs: string) {
  const runtime = await ensureRuntime();
  const { sparkHome, java } = runtime;
  const settings = { 'history.fs.logDirectory': logs, 'history.ui.port': 0, 'history.retainedApplications': 2 };
  server = spawn(
    java,
    [
      '-Xmx2g',
      ...(await archiveOptions(runtime)),
      '--add-opens=java.base/sun.nio.ch=ALL-UNNAMED',
      ...Object.entries(settings).map(([key, value]) => `-Dspark.${key}=${value}`),
      ...['-cp', path.join(sparkHome, 'jars', '*'), 'org.apache.spark.deploy.history.HistoryServer'],
    ],
    // The server binds to this address.
    { cwd: folder, env: { ...process.env, SPARK_LOCAL_IP: '127.0.0.1' }, stdio: ['ignore', 'ignore', 'pipe'] },
  );
  let log = '';
  return new Promise<string>((resolve, reject) => {
    server.once('exit', () => reject(new Error(`The History Server ended:\n${log}`)));
    server.stderr!.on('data', (chunk) => {
      const port = /Bound HistoryServer to 127\.0\.0\.1, and started at http:\/\/\S+:(\d+)\s/.exec(
        (log = log.slice(-9000) + chunk),
      )?.[1];
      if (port) resolve(`http://127.0.0.1:${port}`);
    });
  });
}

async function rest(resource: string) {
  const response = await fetch(`${origin}/api/v1/applications${resource}`);
  if (!response.ok) throw new Error(`${resource}: ${await response.text()}`);
  return response.json();
}

/** Adds up lines such as `10 Exchange: records read 8` by operator and metric. */
function overAllBatches(counts: string[]) {
  const totals: Record<string, number> = {};
  for (const count of counts) {
    const [, what, value] = /^\d+ (.*) (\d+)$/.exec(count)!;
    totals[what] = (totals[what] ?? 0) + Number(value);
  }
  return totals;
}

function mapValues(names, valueOf) {
  return Object.fromEntries(Object.entries(names).map(([ours, theirs]) => [ours, valueOf(ours, theirs)]));
}
