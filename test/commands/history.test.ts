// `history` and `diff --app` on copies of recorded logs, moved to other days and stretched in time.
import { appendFileSync, readdirSync, readFileSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterEach, expect, it, onTestFinished, vi } from 'vitest';
import { defineRule } from '../../src/advisor/index.js';
import { priceOf } from '../../src/commands/shared/price.js';
import { historyCsv, historyHtml, historyMarkdown, historyText } from '../../src/render/history/index.js';
import { EMPTY } from '../../src/workflows/examine.js';
import { changesIn } from '../../src/workflows/history/causes.js';
import { history } from '../../src/workflows/history/index.js';
import { outcomeOf } from '../../src/workflows/history/outcome.js';
import { periodOf } from '../../src/workflows/history/selection.js';
import { zipOf } from '../event-log/archives.js';
import { profileOf } from '../event-log/support.js';
import { recorded } from '../rules/recorded.js';
import { planscope, ROOT } from '../support/cli.js';
import { CORPUS, lacksCorpus } from '../support/corpus.js';
import { contentsOf, folderWith } from '../support/folders.js';

const fixture = (name: string) => readFileSync(path.join(ROOT, 'fixtures', name));
const EVENTS = fixture('event-logs/small').toString().trimEnd().split('\n');
const eventOf = (type: string) => JSON.parse(EVENTS.find((line) => line.includes(`"SparkListener${type}"`)));
const [START, END, EXECUTOR] = ['ApplicationStart', 'ApplicationEnd', 'ExecutorAdded'].map(eventOf);
const TIME = /(?<="(?:(?:Launch|Finish|Submission|Completion) Time|time|Timestamp)":)[1-9]\d+/g;

/** The run `app-DAY` of that day in January 2025. */
function logOf(day: number, { name = `revenue_2025-01-0${day}`, stretch = 1, setting = '' } = {}): string {
  return `${EVENTS.join('\n')}\n`
    .replaceAll(START['App ID'], `app-${day}`)
    .replace(`"App Name":"${START['App Name']}"`, () => `"App Name":${JSON.stringify(name)}`)
    .replace('"Spark Properties":{', (opening) => opening + setting)
    .replace(TIME, (time) => String(Date.UTC(2025, 0, day) + (Number(time) - START.Timestamp) * stretch));
}

const SLOW = { stretch: 3, setting: '"spark.sql.files.maxPartitionBytes":"1k",' };
const week = () =>
  Object.fromEntries([1, 2, 3, 4, 5, 6, 7].map((day) => [`app-${day}`, logOf(day, day > 4 ? SLOW : {})]));
function newCache(): string {
  const folder = folderWith();
  vi.stubEnv('PLANSCOPE_CACHE_DIR', folder);
  return folder;
}
const read = (folder: string, options = {}) => history({ sources: [folder], threads: 1, ...options });
afterEach(() => void vi.unstubAllEnvs());

it('finds a recurring job, its cost, and the run and setting with which it got slower', async () => {
  newCache();
  const folder = folderWith(week());
  const args = ['history', folder, '--json', '--price', '3600', '--threads', '2', '--fail-on', 'regression'];
  const { code, stdout, stderr } = await planscope(args);
  const { jobs, applications } = JSON.parse(stdout);
  const coreMs = EXECUTOR['Executor Info']['Total Cores'] * (END.Timestamp - EXECUTOR.Timestamp);
  const taskTimeMs = EVENTS.filter((line) => line.includes('"SparkListenerTaskEnd"'))
    .map((line) => JSON.parse(line)['Task Metrics']['Executor Run Time'])
    .reduce((sum, ms) => sum + ms);
  expect(applications[0]).toMatchObject({
    id: 'app-1',
    job: 'revenue',
    status: 'succeeded',
    startedAt: Date.UTC(2025, 0, 1),
    durationMs: END.Timestamp - START.Timestamp,
    allocatedCoreMs: coreMs,
    taskTimeMs,
  });
  expect(jobs).toMatchObject([{ name: 'revenue', runs: 7, regression: { since: 'app-5', ratio: 3 } }]);
  expect(jobs[0].cost).toBeCloseTo((13 * coreMs) / 1000);
  expect(jobs[0].regression.changes).toEqual([
    { kind: 'setting', message: 'spark.sql.files.maxPartitionBytes unset → 1k' },
  ]);
  expect([code, stderr]).toEqual([1, 'Failing on 1 job that got slower.\n']);
});

it("compares a job's latest finished run, or a run that is named, with the one before", async () => {
  newCache();
  const folder = folderWith({ ...week(), 'app-8.inprogress': logOf(8).replace(/.*ApplicationEnd.*\n/, '') });
  const compared = async (app: string) => {
    const { stdout, stderr } = await planscope(['diff', folder, '--app', app, '--json']);
    const { before, after } = JSON.parse(stdout);
    return [before.label, after.label, stderr];
  };
  expect(await compared('revenue')).toEqual(['app-6', 'app-7', expect.stringContaining('Left out app-8')]);
  expect(await compared('app-5')).toEqual(['app-4', 'app-5', '']);
});

it('is where profile points for a folder of several logs', async () => {
  const { code, stdout } = await planscope(['profile', folderWith({ one: logOf(1), two: logOf(2) })]);
  expect([code, stdout]).toEqual([0, expect.stringContaining('planscope history')]);
});

it('blames fewer cores and more data', async () => {
  const cores = EXECUTOR['Executor Info']['Total Cores'];
  const reading = (log: string, bytes: number) => log.replace(/"Bytes Read":\d+/g, `"Bytes Read":${bytes}`);
  const logs = [1, 2, 3, 4, 5, 6].map((day) =>
    day < 5
      ? reading(logOf(day), 1000)
      : reading(logOf(day, { stretch: 2 }), 4000).replace(`"Total Cores":${cores}`, `"Total Cores":${cores / 2}`),
  );
  const { jobs } = await read(folderWith(Object.fromEntries(logs.entries())), { cache: false });
  expect(jobs[0].regression).toMatchObject({
    since: 'app-5',
    changes: [
      { kind: 'executors', message: expect.stringContaining(`fewer cores, ${cores} → ${cores / 2}`) },
      { kind: 'data', message: expect.stringContaining('4.0x') },
    ],
  });
});

it('reads an archive on several threads, and gives commands that open its logs', async () => {
  newCache();
  const entries = Object.entries(week()).map(([name, text]) => [name, Buffer.from(text)]);
  const cwd = folderWith({ 'logs.zip': zipOf(Object.fromEntries(entries)) });
  const { stdout } = await planscope(['history', 'logs.zip', '-v', '--threads', '2'], { cwd, env: { COLUMNS: '200' } });
  const [, words] = /planscope (diff .*)/.exec(stdout);
  const { settings } = JSON.parse((await planscope([...words.split(' '), '--json'], { cwd })).stdout);
  expect(settings).toEqual([{ key: 'spark.sql.files.maxPartitionBytes', after: '1k' }]);
});

it('blames a plan that changed', () => {
  const [before, after] = ['before', 'after'].map((name) => {
    const profile = JSON.parse(gunzipSync(fixture(`gate/${name}.json.gz`)).toString());
    return { ...profile, queries: profile.queries.filter((query) => query.name === 'static_pruning') };
  });
  expect(changesIn(before, after)).toMatchObject([
    { kind: 'plan', message: expect.stringContaining('no longer pruned') },
  ]);
});

it('blames a setting of RDD code, which has no queries', () => {
  const [before, after] = ['8', '2'].map((value) => ({
    ...EMPTY,
    application: {
      executors: [],
      settings: { 'spark.default.parallelism': value, 'spark.task.cpus': '1', 'spark.app.id': value },
    },
  }));
  expect(changesIn(before, after)).toEqual([{ kind: 'setting', message: 'spark.default.parallelism 8 → 2' }]);
});

it('fails a job, but not a shell, for a query that other work followed', async () => {
  const profile = await recorded('event-logs/features');
  const named = (name: string) => outcomeOf({ ...profile, application: { ...profile.application, name } });
  expect(named('nightly')).toMatchObject({
    status: 'failed',
    reason: expect.stringMatching(/^fails failed, though other work/),
  });
  expect(named('Spark shell')).toEqual({ status: 'succeeded' });
});

it('picks runs by time and by name, and reads no others', async () => {
  const folder = folderWith({ ...week(), other: logOf(9, { name: 'other' }) });
  const ids = async (options) => {
    const { applications, logs } = await read(folder, { cache: false, ...options });
    return [applications.map(({ id }) => id).join(), logs.read];
  };
  expect(await ids({ since: '2025-01-02', until: '2025-01-03' })).toEqual(['app-2,app-3', 2]);
  expect(await ids({ applications: ['o*r'] })).toEqual(['app-9', 1]);
  await expect(ids({ applications: ['nothing'] })).rejects.toThrow('No application fits');
  expect(periodOf('2d', '1h', 1e9)).toEqual({ from: 1e9 - 1728e5, to: 1e9 - 36e5 });
  for (const wrong of ['2025-02-31', 'yesterday', '5']) expect(() => periodOf(wrong, undefined)).toThrow('not a time');
});

it('lists what failed, is running, is damaged or is no log, and counts a copy once', async () => {
  const folder = folderWith({
    good: logOf(1),
    copy: logOf(1),
    cut: logOf(2).slice(0, -2000),
    exit: logOf(3).replace('"ExitCode":0', '"ExitCode":13'),
    'failed.gz': fixture('failures/driver.gz'),
    'notes.txt': 'hello',
    empty: '',
    'eventlog_v2_app-9/appstatus_app-9.inprogress': '',
  });
  symlinkSync('nowhere', path.join(folder, 'link'));
  const { applications, unreadable, logs } = await history({
    sources: [folder, `${folder}/gone`],
    cache: false,
    threads: 1,
  });
  expect(applications.map(({ status }) => status)).toEqual(['succeeded', 'unfinished', 'failed', 'failed']);
  expect(applications[3].reason).toContain('maxResultSize');
  expect(unreadable.map(({ path: file, reason }) => [path.basename(file), reason])).toEqual([
    ['empty', 'It is empty.'],
    ['eventlog_v2_app-9', expect.stringContaining('no events')],
    ['gone', expect.stringContaining('no such file')],
    ['link', expect.stringContaining('no such file')],
    ['notes.txt', 'It is not an event log.'],
  ]);
  expect(logs.duplicates).toBe(1);
});

it('reads only what is new or changed, and rebuilds a cache that is damaged or was made with other rules', async () => {
  const cache = newCache();
  const folder = folderWith({ one: logOf(1), two: logOf(2) });
  const first = await read(folder);
  expect(JSON.stringify(await read(folder))).toBe(
    JSON.stringify({ ...first, logs: { read: 0, cached: 2, duplicates: 0 } }),
  );
  appendFileSync(path.join(folder, 'two'), '\n');
  expect((await read(folder)).logs).toMatchObject({ read: 1, cached: 1 });
  for (const name of readdirSync(cache, { recursive: true, encoding: 'utf8' })) {
    const file = path.join(cache, name);
    if (statSync(file).isFile())
      writeFileSync(file, readFileSync(file, 'utf8').replace('"durationMs":', '"durationMs":9'));
  }
  expect(await read(folder)).toEqual(first);
  expect((await read(folder, { config: { rules: { spill: 'off' } } })).logs.read).toBe(2);
});

it('removes entries of the cache that are over 90 days old when it adds one', async () => {
  const runs = path.join(newCache(), 'history', 'runs');
  const folders = [1, 2, 3].map((day) => folderWith({ log: logOf(day) }));
  const age = (name: string, days: number) => {
    const then = new Date(Date.now() - days * 24 * 3_600_000);
    utimesSync(path.join(runs, name), then, then);
  };
  await read(folders[0]);
  const [old] = readdirSync(runs);
  await read(folders[1]);
  for (const name of readdirSync(runs)) age(name, name === old ? 91 : 89);
  await read(folders[2]);
  expect(readdirSync(runs)).toHaveLength(2);
  expect((await read(folders[1])).logs.cached).toBe(1);
  expect((await read(folders[0])).logs.read).toBe(1);
});

it('gives on three threads what it gives on one', async () => {
  const folder = folderWith({ ...week(), 'failed.gz': fixture('failures/driver.gz'), cut: logOf(8).slice(0, -2000) });
  const alone = await read(folder, { cache: false });
  expect(alone.totals.runs).toBe(9);
  expect(await read(folder, { cache: false, threads: 3 })).toEqual(alone);
});

it('gives no warning on a dozen threads', async () => {
  const folder = folderWith(
    Object.fromEntries(Array.from({ length: 36 }, (_, at) => [`log-${at}`, logOf(1 + (at % 9))])),
  );
  const { stdout, stderr } = await planscope(['history', folder, '--threads', '12', '--no-cache', '--json']);
  expect([JSON.parse(stdout).logs.read, stderr]).toEqual([36, '']);
});

it("gives a user's rule the times of operators", async () => {
  const rule = defineRule({
    id: 'timed',
    family: 'runtime',
    title: 'Timed',
    severity: 'warning',
    requires: ['plan'],
    check: ({ operators }) => operators.filter(({ time }) => time).map(() => ({ message: 'Timed.', evidence: [] })),
  });
  const { findings } = await read(folderWith({ one: logOf(1) }), { cache: false, config: { customRules: [rule] } });
  expect(findings.map((each) => each.rule)).toContain('timed');
});

it('counts the core time of a log with no end as profile does', async () => {
  // Its executor is lost long after the last stage, which is the last that the log tells.
  const removal = { Event: 'SparkListenerExecutorRemoved', 'Executor ID': 'driver' };
  const lastedMs = END.Timestamp - START.Timestamp + 10_000;
  const log = logOf(1).replace(
    /.*ApplicationEnd.*/,
    JSON.stringify({ ...removal, Timestamp: Date.UTC(2025, 0, 1) + lastedMs }),
  );
  const folder = folderWith({ log });
  const coreMs = EXECUTOR['Executor Info']['Total Cores'] * (lastedMs - (EXECUTOR.Timestamp - START.Timestamp));
  expect((await read(folder, { cache: false })).totals.allocatedCoreMs).toBe(coreMs);
  expect((await profileOf({ path: folder })).application?.sizing?.allocatedCoreMs).toBe(coreMs);
});

it('keeps what was read when it is interrupted', async () => {
  newCache();
  const folder = folderWith(week());
  const controller = new AbortController();
  const onProgress = ({ done }) => done === 3 && controller.abort();
  expect(await read(folder, { signal: controller.signal, onProgress })).toMatchObject({
    complete: false,
    totals: { runs: 3 },
  });
  expect(await read(folder)).toMatchObject({ complete: true, logs: { read: 4, cached: 3 } });
});

it('lets no credential into an output or the cache', async () => {
  const cache = newCache();
  const log = logOf(1, {
    name: 'load jdbc:mysql://db/x?password=hunter2',
    setting: '"spark.hadoop.fs.s3a.secret.key":"hunter2",',
  });
  const server = createServer((_, response) => response.end(log)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await new Promise((resolve) => server.once('listening', resolve));
  const url = `http://me:hunter2@127.0.0.1:${(server.address() as AddressInfo).port}/log?sig=hunter2`;
  const account = await history({ sources: [folderWith({ log, other: logOf(2) }), url], token: 'hunter2', threads: 1 });
  expect(account.logs).toEqual({ read: 3, cached: 0, duplicates: 1 });
  expect(JSON.stringify([account, contentsOf(cache)])).not.toContain('hunter2');
});

it('keeps names as text in every format', async () => {
  const name = '=cmd|"<script>\u001b[2J';
  const account = await read(folderWith({ one: logOf(1, { name }), two: logOf(2, { name }) }), { cache: false });
  expect(historyCsv(account).split('\n')[1]).toMatch(/^"'=cmd\|""<script>/);
  expect(historyHtml(account)).not.toContain('<script>');
  expect(historyMarkdown(account)).not.toMatch(/[^\\]<script>/);
  for (const draw of [historyText, historyCsv, historyHtml, historyMarkdown])
    expect(draw(account)).not.toContain('\u001b[2J');
});

it.skipIf(lacksCorpus())('prices the memory that a smaller heap would free', async () => {
  const log = path.join(CORPUS, 'eventlogs/dataproc-3.5-tpcds-q72.zstd');
  const { findings, totals } = await read(log, { cache: false, price: { gibHour: 1 } });
  const { savingCost } = findings.find(({ rule }) => rule === 'executor-sizing');
  // The peak of 16.8 GiB has to fit, so less than 24 of each executor's 44 GiB can be freed.
  expect(savingCost).toBeGreaterThan(0);
  expect(savingCost).toBeLessThan((totals.cost * 24) / 44);
});

it('reads a price', () => {
  expect(priceOf(['0.05'])).toEqual({ coreHour: 0.05 });
  expect(priceOf(['$0.04,0.005'])).toEqual({ coreHour: 0.04, gibHour: 0.005, currency: '$' });
  expect(priceOf(['gib-hour=1', 'core=2'])).toEqual({ coreHour: 2, gibHour: 1 });
  for (const wrong of ['0,05', '-1', 'cheap', '1,2,3', '0', '']) expect(() => priceOf([wrong])).toThrow('not a price');
});
