// The charts of one stream: rates, batch durations, backlog, state and watermark over time.
import type { Batches, Stream } from '../../model/stream.js';
import { formatCount } from '../../model/units.js';
import type { Colour } from '../pictures/palette.js';
import { inRows, stacked, type Drawing } from '../pictures/svg/elements.js';
import { formatInstant, inBatchOrder, partsOf } from '../report/streams.js';
import { caption } from '../stages/labels.js';
import { countAxis, durationAxis, rateAxis, sizeAxis, timeAxis } from './axes.js';
import { drawChart, type Chart, type Series } from './chart.js';

const PAGE_WIDTH = 1000;
const RUNNING = 'addBatch';
const PART_COLOURS: readonly Colour[] = ['scan', 'warning', 'join', 'aggregate', 'bar'];

/** Absent for a stream with no batch. */
export function drawStream(stream: Stream): Drawing | undefined {
  const { batches } = stream;
  const [first] = batches;
  if (!first) return undefined;
  const line = (
    name: string,
    colour: Colour,
    figure: (each: Batches) => number | undefined,
    dashed = false,
  ): Series => ({
    name,
    colour,
    dashed,
    values: batches.map(figure),
  });
  const one = (
    title: string,
    axisOf: Chart['axisOf'],
    name: string,
    figure: (each: Batches) => number | undefined,
  ): Omit<Chart, 'times' | 'restarts'> => ({
    title,
    axisOf,
    lines: [line(name, 'exchange', figure)],
  });
  const most = Math.max(...batches.map(({ count }) => count));
  const parts = partsOf([stream])
    .filter((part) => part !== RUNNING)
    .slice(0, PART_COLOURS.length)
    .sort(inBatchOrder);
  const area = (part: string, colour: Colour): Series =>
    line(part, colour, ({ partsMs, count }) => (partsMs[part] ?? 0) / count);
  const charts: Omit<Chart, 'times' | 'restarts'>[] = [
    {
      title: 'Rows a second',
      axisOf: rateAxis,
      lines: [
        line('processed', 'exchange', (each) => each.processedRowsPerSecond),
        line('input', 'bar', (each) => each.inputRowsPerSecond, true),
      ],
    },
    {
      title: 'Batch duration',
      axisOf: durationAxis,
      areas: [area(RUNNING, 'exchange'), ...parts.map((part, at) => area(part, PART_COLOURS[at] ?? 'other'))],
      lines: [line('whole batch', 'ink', ({ durationMs, count }) => durationMs / count)],
    },
    one('Input', countAxis, 'rows in a batch', ({ inputRows, count }) => inputRows && inputRows / count),
    ...(most > 1
      ? [one('Longest batch', durationAxis, 'of those in a point', (each) => each.longestMs ?? each.durationMs)]
      : []),
    one('Backlog', countAxis, 'records waiting at the source', (each) => each.backlogRows),
    one('Backlog', countAxis, 'files waiting at the source', (each) => each.backlogFiles),
    one('Backlog size', sizeAxis, 'waiting at the source', (each) => each.backlogBytes),
    one('Backlog age', durationAxis, 'behind the latest record', (each) => each.backlogMs),
    one('State rows', countAxis, 'after the batch', (each) => each.stateRows),
    one('State size', sizeAxis, 'memory in use', (each) => each.stateBytes),
    {
      title: 'Event time (UTC)',
      axisOf: timeAxis,
      lines: [
        line('watermark', 'exchange', (each) => each.watermark),
        line('latest event', 'bar', (each) => each.latestEventTime, true),
      ],
    },
    ...(stream.total?.rowsDroppedByWatermark
      ? [
          one(
            'Dropped by the watermark',
            countAxis,
            'rows in a batch',
            ({ rowsDroppedByWatermark = 0, count }) => rowsDroppedByWatermark / count,
          ),
        ]
      : []),
  ];
  const times = batches.map(({ startedAt }) => startedAt);
  const restarts = batches.flatMap(({ run }, at) => (at > 0 && run !== batches[at - 1]?.run ? [at] : []));
  const drawings = charts.flatMap((chart) => drawChart({ ...chart, times, restarts }) ?? []);
  const grain = most > 1 ? `A point stands for up to ${formatCount(most)} batches.` : 'A point is one batch.';
  const note = `Across is the time at which batches began, in UTC, from ${formatInstant(first.startedAt)}. ${grain}`;
  return stacked([inRows(drawings, { x: 20, y: 22 }, PAGE_WIDTH), caption(note)], 14);
}
