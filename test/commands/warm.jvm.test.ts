// The class-data archive, the warm engine and --watch, as a user meets them.
import { once } from 'node:events';
import { chmodSync, cpSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ensureRuntime } from '../../src/engine/index.js';
import { ensureArchive } from '../../src/engine/launch/build-archive.js';
import { ARCHIVE_FILES, archiveFolder } from '../../src/engine/launch/class-archive.js';
import { planscope, startPlanscope } from '../support/cli.js';
import { contentsOf, folderWith } from '../support/folders.js';
import { ENDLESS, PATIENCE, pidIn, whenEndlessRuns, whenNothingIsLeft } from '../support/processes.js';

const MAKES_THINGS = `
CREATE DATABASE shop; CREATE TABLE shop.t USING parquet AS SELECT 1 AS id;
CREATE GLOBAL TEMPORARY VIEW g AS SELECT * FROM outside; CACHE TABLE outside; SET spark.sql.shuffle.partitions = 3`;

/** A cache folder of the test's own, so that a warm engine of whoever runs it is left alone. */
async function project() {
  const runtime = await ensureRuntime();
  await ensureArchive(runtime, { env: { ...process.env, PLANSCOPE_NO_ARCHIVE: '' } });
  const java = path.isAbsolute(runtime.java) && { JAVA_HOME: path.resolve(runtime.java, '../..') };
  const env = { PLANSCOPE_CACHE_DIR: folderWith(), TMPDIR: folderWith(), ...java };
  const archive = await archiveFolder(runtime, { ...process.env, ...env });
  cpSync(await archiveFolder(runtime), archive, { recursive: true });

  const cwd = folderWith({ 'data/t.csv': 'id\n1\n2\n' });
  const start = (...args) => startPlanscope([...args, '--spark', runtime.sparkHome], { cwd, env });
  const stop = () => planscope(['engine', 'stop'], { env });
  onTestFinished(async () => void (await stop()));
  const recordFile = path.join(env.PLANSCOPE_CACHE_DIR, 'warm/engine.json');
  return { archive, cwd, start, stop, recordFile, temp: env.TMPDIR, run: (...args) => start(...args).finished };
}

it('lends one engine to each command in turn, as new, until it is stopped', async () => {
  const { cwd, run, start, stop, recordFile, temp } = await project();
  const profiled = async (sql, ...flags) => {
    const { stdout, stderr, code } = await run('profile', '-e', sql, '--table', 'outside=data', '--json', ...flags);
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  const files = contentsOf(cwd);
  expect(await run('engine', 'start')).toMatchObject({ code: 0 });
  expect(statSync(recordFile).mode & 0o777).toBe(0o600);
  expect((await run('engine', 'start')).stdout).toContain('up already');
  expect(JSON.parse((await run('engine', 'status', '--json')).stdout).warm).toMatchObject({ workingDir: cwd });

  const stranger = connect(JSON.parse(readFileSync(recordFile, 'utf8')).port, '127.0.0.1');
  stranger.write(`${JSON.stringify({ ask: 'borrow', needs: {}, token: 'guess' })}\n`);
  expect(await text(stranger)).toBe('');

  const both = await Promise.all([profiled(MAKES_THINGS), profiled(MAKES_THINGS)]);
  const after = await profiled('SELECT id, count(*) FROM outside GROUP BY id; SHOW DATABASES', '--show');
  expect(new Set([...both, after].map(({ application }) => application.id)).size).toBe(1);
  expect(after.queries[0].counters).toMatchObject({ filesRead: 1, rowsRead: 2 });
  expect(after.queries[0].plans.physical.operators.map(({ text }) => text).join()).toMatch(/\(id#\d+, 200\)/);
  expect(after.queries[1].preview.rows).toEqual([['default']]);

  const other = await run('explain', '-e', 'SELECT 1', '--conf', 'spark.memory.fraction=much');
  expect(other.stderr).toMatch(/not used, since it was started with a different --conf[^]*did not start/);

  // Its query must not run on under the next command.
  const killed = start('profile', '-e', ENDLESS);
  await whenEndlessRuns(temp);
  killed.child.kill('SIGKILL');
  const next = await profiled("CREATE DATABASE mine LOCATION 'data'");
  expect(next.application.id).not.toBe(after.application.id);

  expect((await stop()).stdout).toContain('has stopped');
  await whenNothingIsLeft(temp);
  expect([existsSync(recordFile), contentsOf(cwd)]).toEqual([false, files]);
});

it('starts in spite of a damaged archive, and ends when it is left idle', async () => {
  const { archive, run, stop, temp } = await project();
  const top = path.join(archive, ARCHIVE_FILES.top);
  chmodSync(top, 0o600);
  writeFileSync(top, readFileSync(top).fill(7, 10_000_000, 20_000_000));
  // With a catalog of the user's it runs no query to warm up, which saves time here.
  const catalog = ['--conf', 'spark.sql.defaultCatalog=spark_catalog'];
  expect((await run('engine', 'start', '--idle-timeout', '2s', ...catalog)).code).toBe(0);
  await pidIn(temp, 'jvm');
  await whenNothingIsLeft(temp);
  expect((await stop()).stdout).toContain('No warm engine');
});

it('runs again on each save, with one set-up, and shows what changed', async () => {
  const [temp, cwd] = [folderWith(), folderWith({ 'q.sql': 'SELECT * FROM t WHERE part = 1' })];
  writeFileSync(
    path.join(cwd, 'setup.sql'),
    'CREATE TABLE t USING parquet PARTITIONED BY (part) AS SELECT id, id % 4 AS part FROM range(0, 100, 1, 1)',
  );
  const loaded = path.join(folderWith(), 'classes.txt');
  const flags = [
    '--watch',
    '-i',
    'setup.sql',
    '--conf',
    `spark.driver.extraJavaOptions=-Xlog:class+load:file=${loaded}`,
  ];
  const { child, finished } = startPlanscope(['profile', 'q.sql', ...flags], { cwd, env: { TMPDIR: temp } });
  onTestFinished(() => void child.kill());
  let printed = '';
  for (const stream of [child.stdout!, child.stderr!]) stream.on('data', (chunk) => (printed += chunk));
  const shown = async (sql?: string) => {
    printed = '';
    if (sql) writeFileSync(path.join(cwd, 'q.sql'), sql);
    await vi.waitUntil(() => printed.includes('Watching q.sql'), PATIENCE);
    return printed;
  };

  expect(await shown()).toMatch(/1 file .* 25 rows read/);
  expect(readFileSync(loaded, 'utf8')).toContain('org.apache.spark.SparkContext source: shared objects file');
  expect(await shown('SELECT nope FROM t')).toContain('UNRESOLVED_COLUMN');
  expect(await shown('SELECT * FROM t WHERE id > -1')).toMatch(/100 rows read[^]*the last run[^]*1 → 4/);
  expect(await shown("INSERT OVERWRITE DIRECTORY 'out' USING csv SELECT * FROM t")).toContain('not run');
  expect(existsSync(path.join(cwd, 'out'))).toBe(false);
  child.kill('SIGINT');
  await once(child, 'exit');
  expect((await finished).code).toBe(130);
  await whenNothingIsLeft(temp);
});
