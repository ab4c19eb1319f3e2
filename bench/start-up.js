// Whole commands: a small join, cold and on a warm engine, against spark-sql; and two that need no Spark, against Node.
// It stops a warm engine that is up.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ensureRuntime } from '../dist/src/engine/index.js';
import { inScratchFolder, medianOf, report, timeProcess } from './support.js';

const JOIN = 'SELECT count(*) FROM range(100000) a JOIN range(1000) b ON a.id % 1000 = b.id';
const PLANSCOPE = path.join(import.meta.dirname, '../bin/planscope.js');
const PASTED = path.join(import.meta.dirname, '../fixtures/plans/join-aqe.json');
const [SPARK_RUNS, WARM_RUNS, NODE_RUNS] = [5, 7, 21];

await inScratchFolder(async (cwd) => {
  // Reading more certificates slows a bare Node down too, which would flatter the ratios.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, SPARK_LOCAL_IP: '127.0.0.1' };
  const node = (...args) => timeProcess(process.execPath, args, { cwd, env });
  const planscope = (...args) => node(PLANSCOPE, ...args);

  writeFileSync(path.join(cwd, 'plan.txt'), JSON.parse(readFileSync(PASTED, 'utf8')).after.formatted);
  const quick = await medianOf(NODE_RUNS, async () => ({
    bare: (await node('-e', '0')).ms,
    help: (await planscope('--help')).ms,
    explain: (await planscope('explain', 'plan.txt')).ms,
  }));
  const rows = [
    { work: '--help, against node -e 0', planscope: quick.help, peer: quick.bare, atMost: 8 },
    { work: 'explain of a pasted plan, against the same', planscope: quick.explain, peer: quick.bare, atMost: 8 },
  ];
  if (process.argv.includes('--no-spark')) return report(rows);

  const { sparkHome, java } = await ensureRuntime();
  const javaHome = path.isAbsolute(java) && { JAVA_HOME: path.resolve(java, '../..') };
  async function sparkSql() {
    const args = [path.join(sparkHome, 'bin/spark-sql'), '--conf', 'spark.ui.enabled=false', '-e', JOIN];
    const { ms, stdout } = await timeProcess('bash', args, {
      cwd,
      env: { ...env, ...javaHome, SPARK_HOME: sparkHome },
    });
    assert.match(stdout, /^100000$/m);
    return ms;
  }
  async function profile() {
    const { ms, stdout } = await planscope('profile', '-e', JOIN);
    assert.match(stdout, /101,000 rows read/);
    return ms;
  }
  await planscope('engine', 'stop');
  await planscope('engine', 'install');
  // Its first run in a folder makes a metastore there.
  await sparkSql();
  const { cold, peer } = await medianOf(SPARK_RUNS, async () => ({ peer: await sparkSql(), cold: await profile() }));
  await planscope('engine', 'start', '--idle-timeout', '1m');
  const { warm } = await medianOf(WARM_RUNS, async () => ({ warm: await profile() })).finally(() =>
    planscope('engine', 'stop'),
  );
  report([
    { work: 'cold profile of a small join, against spark-sql', planscope: cold, peer, atMost: 0.55 },
    { work: 'the same on a warm engine', planscope: warm, peer, atMost: 0.1 },
    ...rows,
  ]);
});
