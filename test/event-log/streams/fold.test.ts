// Micro-batches fold into one query, whose counters, operators and stages agree.
import { describe, expect, test } from 'vitest';
import { replayEventLog } from '../../../src/event-log/index.js';
import { scanOf } from '../../../src/model/operators/index.js';
import { planThatRan } from '../../../src/model/plan-index.js';
import { editing, isEvent, queryNamed, replayLines, ROWS } from '../support.js';
import { linesOf, recorded, repeatedBatch, streamNamed } from './recorded.js';

const sum = (values) => values.reduce((total, value) => total + (value ?? 0), 0);
const operatorNamed = (query, name) => planThatRan(query)!.operators.find((each) => each.name.startsWith(name))!;

describe.each(['3.5', '4.1', '4.3'])('Spark %s', async (version) => {
  const lines = await linesOf(`lifecycle-${version}`);
  const profile = await replayLines(lines);

  test('each stream that ran a batch is one query', () => {
    const counts = Object.fromEntries(profile.queries.map(({ name, batches }) => [name, batches?.count]));
    // Batch 2 of `restarted` ran twice.
    expect(counts).toEqual({
      windows: 5,
      two_writes: 3,
      'stream-views': 2,
      fails: 2,
      restarted: 5,
      collect: undefined,
    });
    expect(queryNamed(profile, 'restarted').status).toBe('succeeded');
    expect(queryNamed(profile, 'fails')).toMatchObject({ status: 'failed', error: { message: /an amount of zero/ } });
  });

  test("no task is lost or counted twice, and counters are the stages' sums", () => {
    const tasks = lines.filter((line) => isEvent(line, 'TaskEnd')).map((line) => JSON.parse(line));
    expect(sum(profile.queries.map(({ counters }) => counters.tasks))).toBe(tasks.length);
    expect(sum(profile.stages.map(({ runTimeMs }) => runTimeMs))).toBe(
      sum(tasks.map((task) => task['Task Metrics']?.['Executor Run Time'])),
    );
    for (const query of profile.queries) {
      const stages = profile.stages.filter((stage) => stage.query === query.name);
      expect(query.counters.taskTimeMs).toBe(sum(stages.map(({ runTimeMs }) => runTimeMs)));
      expect(query.counters.shuffleWriteBytes).toBe(sum(stages.map(({ shuffleWriteBytes }) => shuffleWriteBytes)));
      const used = planThatRan(query)!.operators.flatMap((operator) => operator.stages ?? []);
      expect(stages.map(({ id }) => id)).toEqual(expect.arrayContaining(used));
    }
  });

  test('the batch with no data, which has another plan, is part of the sum', () => {
    const windows = queryNamed(profile, 'windows');
    expect(windows.counters).toMatchObject({ filesRead: 4, rowsRead: 8, shuffles: 1, rowsWritten: 3 });
    expect(scanOf(operatorNamed(windows, 'Scan'))).toMatchObject({ label: 'clicks', rows: 8, files: 4 });
    // It closes the third window. The state never holds more than two.
    expect(operatorNamed(windows, 'StateStoreSave').metrics).toMatchObject({
      [ROWS]: 3,
      'number of total state rows': 2,
    });
    expect(profile.stages.filter(({ query }) => query === 'windows').map(({ tasks }) => tasks)).toEqual([4, 10]);
  });

  test("foreachBatch's executions fold in, and the stream's own operators are measured", () => {
    const query = queryNamed(profile, 'two_writes');
    expect(query.otherExecutions).toHaveLength(2);
    expect(operatorNamed(query, 'Scan json').metrics![ROWS]).toBe(5);
    expect(query.counters.rowsWritten).toBe(5);
    expect(queryNamed(profile, 'restarted').counters.rowsRead).toBe(5);
  });
});

test('the batch that stop() cut short is neither a failure nor counted', async () => {
  const profile = await recorded('state-4.1');
  for (const { name, runs, total } of profile.streams!) {
    expect(runs).toMatchObject([{ status: 'stopped' }]);
    expect(queryNamed(profile, name)).toMatchObject({
      status: 'succeeded',
      batches: { count: total!.count },
      counters: { rowsRead: total!.inputRows },
    });
  }
  expect(profile.queries).toHaveLength(8);
  expect(profile.stages.filter(({ query, status }) => !query || status !== 'succeeded')).toEqual([]);
});

test('where descriptions are call sites, as in Spark 2, the jobs tell the batch', async () => {
  const lines = editing(await linesOf('state-4.1'), 'SQLExecutionStart', (event) => {
    event.description = 'start at job.py:9';
    delete event.rootExecutionId;
  });
  const profile = await replayLines(lines);
  expect(queryNamed(profile, 'levels_off')).toMatchObject({ batches: { count: 14 }, counters: { rowsRead: 2800 } });
});

test("in Spark 2, the execution around a batch's is part of the batch too", async () => {
  const lines = editing(await linesOf('lifecycle-4.1'), 'SQLExecutionStart', (event) => {
    const [, stream] = /^id = (\S+)/m.exec(event.description) ?? [];
    if (stream) event.description = `start at ${stream}.py:9`;
    delete event.rootExecutionId;
  });
  const { queries } = await replayLines(lines);
  expect(queries.filter(({ batches }) => !batches).map(({ name }) => name)).toEqual(['collect']);
  expect(queryNamed({ queries }, 'restarted').batches!.count).toBe(5);
});

test('a log that ends in the middle of a batch says so', async () => {
  const lines = await linesOf('rates-4.1');
  const end = lines.findIndex((line) => /^[^,]*SQLExecutionStart.*falls_behind.*batch = 5/.test(line));
  const profile = await replayLines(lines.slice(0, end + 1));
  expect(profile.source.complete).toBe(false);
  expect(queryNamed(profile, 'falls_behind').status).toBe('unfinished');
  expect(streamNamed(profile, 'falls_behind')).toMatchObject({ runs: [{ status: 'running' }], total: { count: 5 } });
});

test('a task that ends after its batch was folded away leaves no stray stage', async () => {
  const lines = await linesOf('rates-4.1');
  const late = lines.find((line) => isEvent(line, 'TaskEnd'))!;
  expect(await replayLines(lines.toSpliced(-1, 0, late))).toEqual(await replayLines(lines));
});

test('a long stream stays small, and its sums exact', async () => {
  const lines = await linesOf('state-4.1');
  const count = 521;
  async function* chunks() {
    for (const text of repeatedBatch(lines, count)) yield Buffer.from(text);
  }
  const profile = await replayEventLog(chunks());
  const [{ total, batches }] = profile.streams!;
  expect(total).toMatchObject({ count, inputRows: 200 * count, inputRowsPerSecond: 100, stateRows: 800 });
  expect(batches).toHaveLength(261);
  expect(batches[1]).toMatchObject({ id: 3, count: 2, inputRows: 400, inputRowsPerSecond: 100 });
  expect(profile.queries).toMatchObject([{ counters: { rowsRead: 200 * count, tasks: 2 * count, shuffles: 1 } }]);
  expect(profile.stages.map(({ tasks }) => tasks)).toEqual([count, count]);
  expect(JSON.stringify(profile).length).toBeLessThan(250_000);
}, 60_000);
