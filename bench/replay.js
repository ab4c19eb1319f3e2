// The whole `profile` of a large event log, against the History Server's replay of it in a server that is already up.
// Run `npm run build`, then `node bench/replay.js [--log FILE]`. FILE is the run to repeat. It needs 2.5 GB in TMPDIR.
import assert from 'node:assert/strict';
import { appendFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { Zstd } from '@hpcc-js/wasm-zstd';
import { ensureRuntime } from '../dist/src/engine/index.js';
import { startHistoryServer } from './history-server.js';
import { linesOfLog, repeatRun } from './repeat-log.js';
import { inScratchFolder, medianOf, report, timePlanscope } from './support.js';

const [LEAST_BYTES, LEAST_TASKS] = [1.5e9, 400_000];
const RUNS = 11;
const SPARK_ZSTD_LEVEL = 1;
const RECORDED = path.join(import.meta.dirname, '../fixtures/many-tasks/log.zstd');

const { log } = parseArgs({ options: { log: { type: 'string', default: RECORDED } } }).values;
await inScratchFolder(async (folder) => {
  const files = await writeLogs(folder);
  const profile = (id) => timePlanscope(['profile', files[id], '--no-config']);
  const tenth = await medianOf(RUNS, () => profile('tenth'));
  const peer = {};
  // Half of the runs come before the peer's and half after, since a shared machine is slow for seconds at a time.
  const around = (id) =>
    medianOf(RUNS, async (run) => {
      if (run === RUNS >> 1) peer[id] = await replayInServer(folder, id);
      return profile(id);
    });
  const [plain, zstd] = [await around('plain'), await around('zstd')];
  for (const id of ['plain', 'zstd']) assert.equal(await tasksIn(files[id]), peer[id].tasks, `Tasks in the ${id} log`);

  const megabytes = (id) => Math.round(statSync(files[id]).size / 1e6);
  console.log(`${megabytes('plain')} MB, ${megabytes('zstd')} MB as zstd. Both readers saw ${peer.plain.tasks} tasks.`);
  report([
    { work: 'Plain log, against the History Server', planscope: plain.ms, peer: peer.plain.ms, faster: 15 },
    { work: 'Plain log, resident memory', planscope: plain.megabytes, unit: 'MB', limit: 300 },
    { work: 'zstd log, against the History Server', planscope: zstd.ms, peer: peer.zstd.ms, faster: 7 },
    { work: 'zstd log, resident memory', planscope: zstd.megabytes, unit: 'MB', limit: 300 },
    { work: 'Plain log, against a tenth of it', planscope: plain.ms, peer: tenth.ms, atMost: 11 },
  ]);
  const again = (id, { ms }) => `${(peer[id].againMs / ms).toFixed(1)}x`;
  console.log(`Against the server's second replay: ${again('plain', plain)} plain, ${again('zstd', zstd)} zstd.`);
});

async function writeLogs(folder) {
  const lines = await linesOfLog(log);
  const bytes = lines.reduce((sum, line) => sum + line.length, 0);
  const tasks = lines.filter((line) => line.startsWith('{"Event":"SparkListenerTaskEnd"')).length;
  const tenth = Math.ceil(Math.max(LEAST_BYTES / bytes, LEAST_TASKS / tasks) / 10);
  const encoder = await Zstd.load();
  const write = (id, name, copies, encode = (text) => text) => {
    const file = path.join(folder, name);
    for (const text of repeatRun(lines, copies, id)) appendFileSync(file, encode(text));
    // Or else the system would write it out while a reader is timed.
    appendFileSync(file, '', { flush: true });
    return file;
  };
  return {
    tenth: write('tenth', 'tenth', tenth),
    plain: write('plain', 'plain', tenth * 10),
    zstd: write('zstd', 'log.zstd', tenth * 10, (text) => encoder.compress(Buffer.from(text), SPARK_ZSTD_LEVEL)),
  };
}

/** A server gets quicker with each large log that it reads, so each log has one of its own. */
async function replayInServer(folder, id) {
  const server = await startHistoryServer(await ensureRuntime(), folder, 3, ['-Xmx6g']);
  // The first request about an application replays its log. Old jobs and stages are dropped, but executors count on.
  const replay = async (application) => {
    const start = performance.now();
    const executors = await server.rest(`/${application}/allexecutors`);
    return { ms: performance.now() - start, tasks: executors.reduce((sum, each) => sum + each.completedTasks, 0) };
  };
  try {
    // This has the server's code compiled. It keeps one application at a time, so the second also drops the log.
    await replay('tenth');
    const first = await replay(id);
    await replay('tenth');
    return { ...first, againMs: (await replay(id)).ms };
  } finally {
    await server.stop();
  }
}

async function tasksIn(file) {
  const { stages } = JSON.parse((await timePlanscope(['profile', file, '--no-config', '--json'])).stdout);
  return stages.reduce((sum, stage) => sum + stage.succeededTasks, 0);
}
