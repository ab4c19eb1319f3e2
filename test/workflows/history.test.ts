// Eight days of eight jobs on real Spark. fixtures/record/history.py says what changed, on the sixth day.
import path from 'node:path';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import type { History } from '../../src/model/history.js';
import { diff } from '../../src/workflows/diff.js';
import { history } from '../../src/workflows/history/index.js';
import { productionOf } from '../../src/workflows/like.js';
import { ROOT } from '../support/cli.js';
import { folderWith } from '../support/folders.js';

const DAYS = path.join(ROOT, 'fixtures/history/days.tar.zst');

let account: History;
beforeAll(async () => {
  account = await history({ sources: [DAYS], cache: false, threads: 1 });
});
afterAll(() => void vi.unstubAllEnvs());
const runsOf = (name: string) => account.applications.filter(({ job }) => job === name);

it('knows each job by its eight runs', () => {
  const names =
    'clicks.sessions daily_revenue enrich_payments export partner_sync pyspark-shell score_shops shop_report';
  expect(account.jobs.map(({ name, runs }) => `${name} ${runs}`).sort()).toEqual(
    names.split(' ').map((name) => `${name} 8`),
  );
});

it('finds the four jobs that got slower, each with its day and its cause, and no other', () => {
  const found = account.jobs.flatMap(({ name, regression }) => {
    const day = runsOf(name).findIndex(({ id }) => id === regression?.since) + 1;
    return regression ? [[name, [day, ...regression.changes.map(({ message }) => message)]]] : [];
  });
  expect(Object.fromEntries(found)).toEqual({
    'clicks.sessions': [6, 'it reads 5.0x as many rows, 2,000 → 10,000'],
    enrich_payments: [6, expect.stringContaining('customers is no longer broadcast to payments')],
    score_shops: [6, 'it has fewer cores, 2 → 1'],
    shop_report: [
      6,
      'spark.sql.shuffle.partitions 2 → 1',
      expect.stringMatching(/has another plan: Exchange hash\(id\) into 2 is gone$/),
    ],
  });
});

it("tells the run whose task failed and the run that was killed, and gives no bytes that Spark didn't count", () => {
  const runs = runsOf('export');
  expect(runs[2]).toMatchObject({ status: 'failed', reason: expect.stringContaining('CAST_INVALID_INPUT') });
  expect(runs[7].status).toBe('unfinished');
  expect(account.totals).toMatchObject({ failures: 1, unfinished: 1 });
  expect(runsOf('enrich_payments')[0]).toMatchObject({ inputRows: 10_001_000, inputBytes: undefined });
});

it('says in a diff of two runs that the later had fewer cores', async () => {
  vi.stubEnv('PLANSCOPE_CACHE_DIR', folderWith());
  const onWarning = vi.fn();
  await diff({ before: DAYS, applications: { after: runsOf('score_shops')[5].id }, onWarning });
  expect(onWarning.mock.calls).toEqual([['In the later run, it has fewer cores, 2 → 1.']]);
});

it("plans like a job's latest run that succeeded, and knows a table above its dated folders", async () => {
  vi.stubEnv('PLANSCOPE_CACHE_DIR', folderWith());
  expect((await productionOf(DAYS, { application: 'export' })).name).toBe('"export_2025-03-07"');
  const { tables } = await productionOf(DAYS, { application: 'clicks.sessions' });
  expect(tables.map(({ parts, isWhole }) => [parts.at(-1), isWhole])).toEqual([['clicks', false]]);
});
