import { expect, it } from 'vitest';
import {
  accountOf,
  jobNameOf,
  recurringJobs,
  withoutValues,
  type RunSummary,
} from '../../src/compare/history/index.js';

type Sketch = [name: string, plans?: string, tables?: string, more?: Partial<RunSummary['run']>];

/** Each letter is one plan or one table. The runs come a day apart. */
const runsOf = (sketches: Sketch[]): RunSummary[] =>
  sketches.map(([name, plans = '', tables = '', more], at) => ({
    run: { id: `app-${at}`, name, path: `log-${at}`, status: 'succeeded', startedAt: at * 864e5, ...more },
    isComparable: more?.status === undefined,
    plans: [...plans],
    tables: [...tables],
    findings: [],
  }));
const jobsOf = (...sketches: Sketch[]) =>
  Object.fromEntries(recurringJobs(runsOf(sketches)).map(({ name, runs }) => [name, runs.length]));
const times = (count: number, ...sketches: Sketch[]): Sketch[] => Array(count).fill(sketches).flat();

it.each([
  ['daily_revenue_2025-01-31', 'daily_revenue'],
  ['daily_revenue 20250131', 'daily_revenue'],
  ['daily_revenue-20250131-0600', 'daily_revenue'],
  ['2025/01/31 daily_revenue', 'daily_revenue'],
  ['daily_revenue (31 Jan 2025)', 'daily_revenue'],
  ['daily_revenue [dt=2025-01-31]', 'daily_revenue'],
  ['sales.load.scheduled__2025-01-31T06:00:00+00:00', 'sales.load'],
  ['load_2025-01-31_orders', 'load_orders'],
  ['export-3f2b8c1e-9d4a-4b7e-8a21-0c5d6e7f8a9b', 'export'],
  ['export-9fe31ab7', 'export'],
  ['export_1738303200', 'export'],
  ['export run 17', 'export'],
  ['job-482913004-run-77120', 'job-482913004'],
  ['step_2', 'step_2'],
  ['customer360', 'customer360'],
  ['2025-01-31', '(unnamed)'],
])('knows %s as %s', (name, job) => {
  expect(jobNameOf(name)).toBe(job);
});

it('takes plans for the same if only their values differ', () => {
  const areSame = (one: string, other: string) => withoutValues(one) === withoutValues(other);
  expect(areSame('Scan t partitions [(day = 9), (month = 3)]', 'Scan t partitions [(day = 10), (month = 3)]')).toBe(
    true,
  );
  expect(areSame('Filter batch IN (7,8) AND (run = 9fe31ab7)', 'Filter batch IN (9,10,11) AND (run = 0c5d6e7f)')).toBe(
    true,
  );
  expect(areSame('Exchange hash(id) into 200', 'Exchange hash(id) into 20')).toBe(false);
  expect(areSame('Scan step_1 [q1]', 'Scan step_2 [q1]')).toBe(false);
});

it('keeps a job together when its plan changes, when it is rewritten, and when it dies before any plan', () => {
  const died: Sketch = ['sales_20250105', '', '', { status: 'failed' }];
  expect(
    jobsOf(...times(2, ['sales_20250101', 'a', 's']), ['sales', 'b', 's'], died, ...times(2, ['sales', 'c', 't'])),
  ).toEqual({
    sales: 6,
  });
});

it('joins runs with a generic name only if their plans agree', () => {
  const shell = 'pyspark-shell';
  expect(jobsOf(...times(3, [shell, 'a', 's']), ...times(2, [shell, 'b', 's']), [shell, 'c', 't'], [shell])).toEqual({
    'pyspark-shell (app-0)': 3,
    'pyspark-shell (app-3)': 2,
    'pyspark-shell (t)': 1,
    'pyspark-shell (app-6)': 1,
  });
});

it('parts jobs of one name that take turns on different tables', () => {
  expect(jobsOf(...times(3, ['loader', 'a', 's'], ['loader', 'b', 't']))).toEqual({ 'loader (s)': 3, 'loader (t)': 3 });
});

it('tells a number that counts runs from one that names a job', () => {
  expect(jobsOf(['report-7', 'a', 's'], ['report-8', 'a', 's'], ['report-x7k2p', 'a', 's'])).toEqual({ report: 3 });
  const steady = [1, 2, 4].map((number): Sketch => [`report-${number}`, 'a', 's']);
  expect(jobsOf(...steady, ['report-5', 'b', 's'], ['report-3', '', '', { status: 'failed' }])).toEqual({ report: 5 });
  expect(jobsOf(['step_1', 'a', 's'], ['step_2', 'b', 's'])).toEqual({ step_1: 1, step_2: 1 });
  expect(jobsOf(...times(3, ['shard_1', 'a', 's'], ['shard_2', 'a', 's']))).toEqual({ shard_1: 3, shard_2: 3 });
});

it('takes no failed or unfinished run for a slow or a fast one', () => {
  const run = (durationMs: number, status?: 'failed' | 'unfinished'): Sketch => [
    'sales',
    'a',
    's',
    { durationMs, ...(status && { status }) },
  ];
  const jobOf = (sketches: Sketch[]) => accountOf(recurringJobs(runsOf(sketches)), undefined).jobs[0];
  expect(
    jobOf([...times(6, run(6e4)), ...times(2, run(6e5, 'failed'), run(6e5, 'unfinished'))]).regression,
  ).toBeUndefined();
  expect(jobOf([...times(6, run(1e3, 'failed')), ...times(4, run(6e4))]).regression).toBeUndefined();
  expect(jobOf([...times(5, run(6e4)), run(9e5, 'failed'), ...times(3, run(18e4)), run(1e3, 'failed')])).toMatchObject({
    failures: 2,
    regression: { since: 'app-6', lastGood: 'app-4', ratio: 3, slowRuns: 3 },
  });
});

it('gives no cost to a run whose priced cores or memory are unknown', () => {
  const held = [{ allocatedCoreMs: 72e5, allocatedGibMs: 36e6 }, { allocatedCoreMs: 72e5 }, {}];
  const jobs = recurringJobs(runsOf(held.map((more) => ['sales', 'a', 's', more])));
  const costs = (price) => accountOf(jobs, price).applications.map(({ cost }) => cost);
  expect(costs({ coreHour: 3 })).toEqual([6, 6, undefined]);
  expect(costs({ coreHour: 3, gibHour: 1 })).toEqual([16, undefined, undefined]);
  expect(accountOf(jobs, { coreHour: 3, gibHour: 1 }).jobs).toMatchObject([{ cost: 16, runsOfUnknownCost: 2 }]);
});

it('adds up a cause over the runs, and keeps advice on size only while every recent run has it', () => {
  const held = { durationMs: 1000, allocatedCoreMs: 36e5, allocatedGibMs: 36e5 };
  const runs = runsOf(times(5, ['sales', 'a', 's', held]));
  const finding = (rule: string, more: object) => ({ rule, severity: 'warning' as const, message: '', ...more });
  runs[0].findings.push(finding('mended', { savingMs: 900 }));
  runs[4].findings.push(finding('one-small-day', { frees: { cores: 0.5, memory: 0.5 } }));
  runs[0].findings.push(finding('heap', { frees: { cores: 0, memory: 0.5 } }));
  for (const [at, { findings }] of runs.slice(1).entries())
    findings.push(
      finding('skew', { savingMs: 500, fix: `Use ${at} parts` }),
      finding('heap', { frees: { cores: 0, memory: 0.5 } }),
    );
  const { findings } = accountOf(recurringJobs(runs), { coreHour: 2, gibHour: 1 });
  expect(findings.map(({ rule, runs: count, current, savingCost }) => [rule, count, current, savingCost])).toEqual([
    ['skew', 4, true, 6],
    ['heap', 5, true, expect.closeTo(0.05 + 3 * 0.25 + 0.125)],
    ['mended', 1, false, 2.7],
    ['one-small-day', 1, false, 0.75],
  ]);
});

it('keeps apart the places of a finding that one run has twice, and goes by the severity of recent runs', () => {
  const runs = runsOf(times(5, ['sales', 'a', 's']));
  const ids = ['9fe31ab7', '0c5d6e7f', 'a1b2c3d4', 'ffee1122', '7d7d7d7a'];
  for (const [at, { findings }] of runs.entries()) {
    const finding = { message: '', severity: 'warning' as const };
    findings.push(
      { ...finding, rule: 'scan', query: 'query9', savingMs: 100 },
      { ...finding, rule: 'scan', query: 'query88', savingMs: 10 },
      { ...finding, rule: 'skew', query: `batch-${at}-${ids[at]}`, severity: at === 0 ? 'critical' : 'info' },
    );
  }
  expect(accountOf(recurringJobs(runs), undefined).findings).toMatchObject([
    { query: 'query9', runs: 5, savingMs: 500 },
    { query: 'query88', runs: 5, savingMs: 50 },
    { rule: 'skew', runs: 5, severity: 'info', current: true },
  ]);
});

it('advises the heap that the heaviest of the last seven runs needed, and none if one of them needed all', () => {
  const adviceOn = (...needed: number[]) => {
    const runs = runsOf(times(needed.length, ['sales', 'a', 's', { durationMs: 1, allocatedGibMs: 40 * 36e5 }]));
    for (const [at, gib] of needed.entries()) {
      const finding = { rule: 'heap', severity: 'warning' as const, message: '', fix: `Use ${gib}g` };
      if (gib < 40) runs[at].findings.push({ ...finding, frees: { cores: 0, memory: 1 - gib / 40 } });
    }
    return accountOf(recurringJobs(runs), { gibHour: 1 }).findings;
  };
  expect(adviceOn(10, 10, 30, 10, 10, 10, 10)).toMatchObject([{ fix: 'Use 30g', current: true, savingCost: 70 }]);
  expect(adviceOn(10, 10, 40, 10, 10, 10, 10)).toMatchObject([{ current: false }]);
});
