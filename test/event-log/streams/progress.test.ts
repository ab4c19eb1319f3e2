// A stream's figures against what Spark's own `recentProgress` gave, and the spellings of other Sparks.
import { describe, expect, test } from 'vitest';
import { ProfileSchema } from '../../../src/sources/profile-schema.js';
import { editing, isEvent, replayLines, SMALL_LINES } from '../support.js';
import { linesOf, recorded, streamNamed } from './recorded.js';

const PROGRESS = 'QueryProgressEvent';
const sum = (items, name) => items.reduce((total, item) => total + item[name], 0);

describe.each(['lifecycle-3.5', 'lifecycle-4.1', 'lifecycle-4.3', 'state-4.1', 'rates-4.1', 'kafka-4.1'])(
  '%s',
  (name) => {
    test('every batch has the figures of recentProgress', async () => {
      const profile = await recorded(name);
      const reports = (await linesOf(`${name}.progress`)).map((line) => JSON.parse(line));
      const batches = reports.filter(({ durationMs }) => 'addBatch' in durationMs);
      expect(
        sum(
          profile.streams!.map(({ total }) => total ?? { count: 0 }),
          'count',
        ),
      ).toBe(batches.length);
      for (const report of batches) {
        const stream = profile.streams!.find(({ id }) => id === report.id)!;
        const own = stream.batches.filter(({ run }) => stream.runs[run].id === report.runId);
        const batch = own.find(({ id }) => id === report.batchId)!;
        const { triggerExecution, ...partsMs } = report.durationMs;
        expect(batch).toMatchObject({
          startedAt: Date.parse(report.timestamp),
          // Spark 3.5 logs `batchDuration`, but leaves it out of this JSON. It spans a little more than the trigger.
          durationMs:
            report.batchDuration ?? expect.toSatisfy((ms) => ms >= triggerExecution && ms <= triggerExecution * 1.05),
          partsMs,
          inputRows: report.numInputRows,
        });
        // From 4.1, Spark's JSON rounds rates to a tenth.
        expect(Math.abs(batch.processedRowsPerSecond! - report.processedRowsPerSecond)).toBeLessThanOrEqual(0.05);
        if (batch === own[0]) expect(batch.inputRowsPerSecond).toBeUndefined();
        else expect(Math.abs(batch.inputRowsPerSecond! - report.inputRowsPerSecond)).toBeLessThanOrEqual(0.05);
        expect(batch.outputRows).toBe(report.sink.numOutputRows < 0 ? undefined : report.sink.numOutputRows);
        expect(batch.watermark).toBe(Date.parse(report.eventTime?.watermark) || undefined);
        const state = report.stateOperators;
        expect([batch.stateRows, batch.stateBytes, batch.rowsDroppedByWatermark]).toEqual(
          ['numRowsTotal', 'memoryUsedBytes', 'numRowsDroppedByWatermark'].map((field) =>
            state.length ? sum(state, field) : undefined,
          ),
        );
      }
      expect(profile.source).toMatchObject({ complete: true, warnings: [] });
      expect(ProfileSchema.parse(profile).streams).toEqual(profile.streams);
    });
  },
);

test.each(['3.5', '4.1', '4.3'])('Spark %s: restarts, failures, idleness and names', async (version) => {
  const profile = await recorded(`lifecycle-${version}`);
  const runsOf = (name) => streamNamed(profile, name).runs.map(({ status, error }) => [status, error?.message]);
  expect(profile.streams!.map(({ name }) => name)).toEqual([
    'windows',
    'two_writes',
    'stream-views',
    'never_fed',
    'fails',
    'restarted',
  ]);
  expect(runsOf('restarted')).toEqual([
    ['failed', 'ValueError: the sink is down'],
    ['stopped', undefined],
  ]);
  expect(streamNamed(profile, 'restarted').batches.map(({ id, run }) => [id, run])).toEqual([
    [0, 0],
    [1, 0],
    [2, 1],
    [3, 1],
  ]);
  expect(runsOf('fails')).toEqual([['failed', expect.stringContaining('an amount of zero')]]);
  expect(streamNamed(profile, 'never_fed')).toMatchObject({ batches: [], runs: [{ status: 'stopped' }] });
  expect(streamNamed(profile, 'never_fed').idleReports).toBeGreaterThan(0);
  // The last event is at second 60, and the delay is 5 seconds.
  expect(streamNamed(profile, 'windows').total).toMatchObject({
    count: 5,
    inputRows: 8,
    stateRows: 1,
    stateRowsRemoved: 3,
    rowsDroppedByWatermark: 1,
    watermark: Date.parse('2026-01-01T00:00:55Z'),
  });
});

test("the input rate of a whole stream is the source's", async () => {
  const profile = await recorded('rates-4.1');
  // The source makes 100 rows a second, and hands out whole seconds.
  expect(streamNamed(profile, 'falls_behind').total!.inputRowsPerSecond).toBeCloseTo(100, -1);
});

test('the backlog is what Kafka holds beyond the batch', async () => {
  const profile = await recorded('kafka-4.1');
  const backlogOf = (name) =>
    streamNamed(profile, name)
      .batches.slice(0, 4)
      .map(({ backlogRows }) => backlogRows);
  expect(backlogOf('lags')).toEqual([0, 20, 40, 60]);
  expect(backlogOf('holds_level')).toEqual([360, 360, 360, 360]);
  expect(backlogOf('catches_up')).toEqual([760, 730, 700, 670]);
});

test('an application with no stream has no field for them', async () => {
  expect(await replayLines(SMALL_LINES)).not.toHaveProperty('streams');
});

describe('recorded reports, spelt as others spell them', async () => {
  const lines = await linesOf('lifecycle-4.1');
  const windowsOf = async (edited: string[]) => streamNamed(await replayLines(edited), 'windows');
  const windows = await windowsOf(lines);

  test('Spark 2 has no batchDuration, no rows dropped and no output rows', async () => {
    const { total } = await windowsOf(
      editing(lines, PROGRESS, ({ progress }) => {
        delete progress.batchDuration;
        delete progress.sink.numOutputRows;
        for (const state of progress.stateOperators) delete state.numRowsDroppedByWatermark;
      }),
    );
    expect(total).not.toHaveProperty('rowsDroppedByWatermark');
    expect(Math.abs(total!.durationMs - windows.total!.durationMs)).toBeLessThan(windows.total!.durationMs / 20);
  });

  test('before 3.5, an idle trigger is reported as progress, and is no batch', async () => {
    const last = lines.findLast((line) => isEvent(line, PROGRESS) && line.includes('"windows"'))!;
    const idle = editing([last], PROGRESS, ({ progress }) => {
      progress.batchId += 1;
      progress.durationMs = { latestOffset: 2, triggerExecution: 2 };
    });
    expect(await windowsOf(lines.toSpliced(lines.indexOf(last) + 1, 0, ...idle))).toEqual({
      ...windows,
      idleReports: 1,
    });
  });

  test('Databricks gives the backlog as text among the metrics', async () => {
    const metrics = { numFilesOutstanding: '8', numBytesOutstanding: '3456' };
    const { total } = await windowsOf(
      editing(lines, PROGRESS, ({ progress }) => (progress.sources[0].metrics = metrics)),
    );
    expect(total).toMatchObject({ backlogFiles: 8, backlogBytes: 3456 });
  });

  test('a report that the log has twice counts once, and one with no time is told of', async () => {
    expect(await windowsOf(lines.flatMap((line) => (isEvent(line, PROGRESS) ? [line, line] : [line])))).toEqual(
      windows,
    );
    const { source } = await replayLines(editing(lines, PROGRESS, ({ progress }) => (progress.timestamp = 7)));
    expect(source).toMatchObject({ complete: false, warnings: [expect.stringContaining('15 events of streams')] });
  });
});
