// Logs that are large in one way or another, within the limits and past them.
import { gzipSync } from 'node:zlib';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { openInput } from '../../src/event-log/index.js';
import { Series } from '../../src/event-log/stages/series.js';
import { TaskEnd } from '../../src/event-log/stages/task-end.js';
import { TaskSample } from '../../src/event-log/stages/task-sample.js';
import { editing, fixture, isEvent, profileOf, replayLines, rowsOf, SMALL_LINES } from './support.js';

const refusal = (message: string) => ({
  name: 'UserError',
  message: expect.stringContaining(message),
  remedy: expect.any(String),
});

describe('within the limits', () => {
  test('a plan 5,000 levels deep', async () => {
    const wrapper = '{"nodeName":"Project","simpleString":"Project [id#0L]","metrics":[],"children":[';
    const deep = SMALL_LINES.map((line) => {
      if (!isEvent(line, 'ExecutionUpdate')) return line;
      const { sparkPlanInfo, ...rest } = JSON.parse(line);
      const tree = wrapper.repeat(5000) + JSON.stringify(sparkPlanInfo) + ']}'.repeat(5000);
      return `${JSON.stringify(rest).slice(0, -1)},"sparkPlanInfo":${tree}}`;
    });
    const [query] = (await replayLines(deep)).queries;
    expect(query.plans.adaptive!.operators).toHaveLength(5010);
    expect(rowsOf(query, 'Filter')).toEqual([500]);
  });

  test('a stage of 12,000 tasks has exact figures and a small sample with its extremes', async () => {
    const ends = SMALL_LINES.filter((line) => isEvent(line, 'TaskEnd')).slice(0, 2);
    const tasks = Array.from({ length: 12_000 }, (_, index) =>
      editing([ends[0]], 'TaskEnd', (event) => {
        Object.assign(event['Task Info'], { Index: index, 'Partition ID': index });
        event['Task Metrics']['Executor Run Time'] = index;
        event['Task Metrics']['Disk Bytes Spilled'] = index === 777 ? 9 : 0;
      }),
    ).flat();
    const lines = SMALL_LINES.flatMap((line) => (line === ends[0] ? tasks : line === ends[1] ? [] : line));
    const { stages, queries } = await replayLines(lines);
    expect(stages[0].distributions?.runTimeMs).toMatchObject({
      count: 12_000,
      min: 0,
      median: 6000,
      p95: 11_400,
      max: 11_999,
    });
    expect(stages[0].distributions?.spillDiskBytes).toMatchObject({ nonZero: 1, median: 0, max: 9 });
    expect(stages[0].taskSample).toHaveLength(100);
    expect(stages[0].taskSample).toContainEqual(expect.objectContaining({ index: 777, spillDiskBytes: 9 }));
    expect(rowsOf(queries[0], 'Range')).toEqual([12_000 * 500]);
  });

  test('quantiles are the values that sorting gives', () => {
    const property = fc.property(
      fc.array(fc.oneof(fc.nat(3), fc.nat()), { minLength: 1, maxLength: 300, size: 'max' }),
      (values) => {
        const series = new Series();
        for (const value of values) series.add(value);
        const { p25, median, p75, p95 } = series.distribution(Number);
        const sorted = values.toSorted((a, b) => a - b);
        expect([p25, median, p75, p95]).toEqual(
          [0.25, 0.5, 0.75, 0.95].map((share) => sorted[Math.floor(share * values.length)]),
        );
      },
    );
    fc.assert(property, { seed: 5, numRuns: 300 });
  });

  test.each([1, 65_536, 65_537, 300_000])('%i equal values count in the quantiles of those after them', (equal) => {
    const series = new Series();
    for (let at = 0; at < equal; at += 1) series.add(7);
    expect(series.spread(Number)).toEqual({ min: 7, median: 7, max: 7 });
    for (let at = 0; at < equal * 1.5; at += 1) series.add(9);
    expect(series.distribution(Number)).toMatchObject({ p25: 7, median: 9 });
  });

  test('a sample is the same whether it is limited before, while or after its tasks end', () => {
    const durations = fc.uniqueArray(fc.integer({ min: 1, max: 9999 }), { minLength: 1, maxLength: 300, size: 'max' });
    const property = fc.property(durations, fc.integer({ min: 5, max: 100 }), fc.nat(300), (all, size, when) => {
      const tasks = all.map((durationMs, index) =>
        Object.assign(new TaskEnd({ status: 'succeeded' } as never), { index, durationMs }),
      );
      const [early, late] = [new TaskSample(), new TaskSample()];
      for (const task of tasks) {
        if (task.index === when) early.limit(size * 2);
        early.add(task);
      }
      for (const task of tasks.toReversed()) late.add(task);
      for (const sample of [early, late]) sample.limit(size);
      expect(new Set(early.tasks)).toEqual(new Set(late.tasks));
      expect(early.tasks).toHaveLength(Math.min(size, all.length));
      expect(early.tasks.map((task) => task.durationMs)).toContain(Math.max(...all));
    });
    fc.assert(property, { seed: 6, numRuns: 100 });
  });

  test('of a million values, the sum and extremes are exact and the quantiles within 1%', () => {
    const series = new Series();
    for (const value of fc.sample(fc.noBias(fc.nat(99_999)), { seed: 4, numRuns: 1000 })) {
      for (let step = 0; step < 1000; step += 1) series.add((value + step * 100) % 100_000);
    }
    const { count, median, p95 } = series.distribution(Number);
    expect([count, Math.abs(median - 50_000) < 1000, Math.abs(p95 - 95_000) < 1000]).toEqual([1_000_000, true, true]);
  });
});

describe('past the limits', () => {
  test('brackets within a string are no nesting', async () => {
    const line = JSON.stringify({ Event: 'com.vendor.Note', text: `\\"${'['.repeat(1_000_000)}` });
    expect((await replayLines([...SMALL_LINES, line])).source.complete).toBe(true);
  });

  test('compression within compression, seven times', async () => {
    const wrapped = (layers: number) =>
      Array.from({ length: layers }).reduce<Buffer>((bytes) => gzipSync(bytes), fixture('small'));
    expect((await profileOf(wrapped(6))).queries).toHaveLength(1);
    await expect(openInput({ stream: Readable.from([wrapped(7)]), name: 'onion' })).rejects.toMatchObject(
      refusal('more than 6 layers'),
    );
  });

  test('a block that claims to be huge is damage', async () => {
    const bytes = Buffer.from(fixture('small.lz4'));
    bytes.writeInt32LE(2 ** 31 - 1, bytes.indexOf('LZ4Block', 1) + 13);
    expect((await profileOf(bytes)).source.warnings).toContainEqual(expect.stringContaining('lz4 data is damaged'));
  });
});
