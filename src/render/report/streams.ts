// The tables of a source's streams: how fast rows came and went, where a batch's time goes, and what state they keep.
import type { Query } from '../../model/profile.js';
import { statusOf, type Batches, type Stream } from '../../model/stream.js';
import { countOf, formatBytes, formatCount, formatDuration, formatShare } from '../../model/units.js';
import { cell, filledTable, paragraph, section, type Block, type Column } from './blocks.js';

const RATES: Column[] = [
  { head: 'Stream', cut: true },
  { head: 'Status' },
  { head: 'Batches', align: 'right' },
  { head: 'Rows in', align: 'right', dispensable: 1 },
  { head: 'Input\nrows/s', align: 'right' },
  { head: 'Processed\nrows/s', align: 'right' },
  { head: 'Median\nbatch', align: 'right' },
  { head: 'Longest\nbatch', align: 'right', dispensable: 2 },
  { head: 'Backlog', align: 'right' },
];
const PARTS: Column[] = [
  { head: 'Stream', cut: true },
  { head: 'Mean\nbatch', align: 'right' },
];
const STATE: Column[] = [
  { head: 'Stream', cut: true },
  { head: 'State rows', align: 'right' },
  { head: 'State size', align: 'right' },
  { head: 'Late rows\ndropped in all', align: 'right' },
  { head: 'Watermark (UTC)' },
];
/** In the order in which a batch goes through them. */
const PART_ORDER = ['latestOffset', 'getOffset', 'walCommit', 'getBatch', 'queryPlanning', 'addBatch', 'commitOffsets'];
const MOST_PARTS = 6;
const FAILURES_SHOWN = 3;

export function streamBlocks(streams: readonly Stream[] = []): Block[] {
  if (streams.length === 0) return [];
  const state = streams.flatMap(stateRow);
  const parts = partsOf(streams).slice(0, MOST_PARTS).sort(inBatchOrder);
  const timed = streams.flatMap(({ name, total }) => (total?.durationMs ? [{ name, total }] : []));
  const shares = timed.map(({ name, total: { partsMs, durationMs, count } }) => [
    name,
    formatDuration(durationMs / count),
    ...parts.map((part) => cell(partsMs[part], (ms) => formatShare(ms / durationMs))),
  ]);
  const partColumns = parts.map((head): Column => ({ head: head, align: 'right' }));
  return [
    ...section('Throughput', [filledTable(RATES, streams.map(rateRow)), ...streams.flatMap(remarksOn)]),
    ...section("Where a batch's time goes", shares.length > 0 ? [filledTable([...PARTS, ...partColumns], shares)] : []),
    ...section('State after the last batch', state.length > 0 ? [filledTable(STATE, state)] : []),
  ];
}

/** Says what the figures of a stream's query are. */
export function foldRemark({ batches }: Query, streams: readonly Stream[] = []): Block[] {
  if (!batches) return [];
  const { sources = [], sink } = streams.find(({ name }) => name === batches.stream) ?? {};
  const route = sink === undefined ? '' : `From ${[...new Set(sources)].join(' and ')} to ${sink}. `;
  const typical = batches.typical
    ? ` The plan's text and the stages' ids are those of batch ${batches.typical.id}.`
    : '';
  const sum =
    batches.count > 1 ? `Figures add up ${formatCount(batches.count)} micro-batches.` : 'It is one micro-batch.';
  return [paragraph(route + sum + typical, 'muted')];
}

/** The parts of a batch that these streams have, the longest first. */
export function partsOf(streams: readonly Stream[]): string[] {
  const totals = new Map<string, number>();
  for (const [part, ms] of streams.flatMap(({ total }) => Object.entries(total?.partsMs ?? {})))
    totals.set(part, (totals.get(part) ?? 0) + ms);
  return [...totals].sort((a, b) => b[1] - a[1]).map(([part]) => part);
}

export function inBatchOrder(one: string, other: string): number {
  const placeOf = (part: string): number => (PART_ORDER.includes(part) ? PART_ORDER.indexOf(part) : PART_ORDER.length);
  return placeOf(one) - placeOf(other);
}

/** `0.42`, `8.5`, `1,200`. */
export function formatRate(rate: number): string {
  return rate >= 99.5 ? formatCount(rate) : String(Number(rate.toPrecision(2)));
}

/** `2026-01-01 00:00:55`, in UTC. */
export function formatInstant(ms: number): string {
  const date = new Date(ms);
  return Number.isNaN(date.getTime()) ? '' : date.toISOString().replace('T', ' ').slice(0, -5);
}

function rateRow(stream: Stream): string[] {
  const { name, total, batchDurationMs } = stream;
  return [
    name,
    statusOf(stream),
    formatCount(total?.count ?? 0),
    cell(total?.inputRows, formatCount),
    cell(total?.inputRowsPerSecond, formatRate),
    cell(total?.processedRowsPerSecond, formatRate),
    cell(batchDurationMs?.median, formatDuration),
    cell(batchDurationMs?.max, formatDuration),
    total ? backlogText(total) : '',
  ];
}

function backlogText({ backlogRows, backlogFiles, backlogBytes, backlogMs }: Batches): string {
  return (
    cell(backlogRows, (rows) => countOf(rows, 'record')) ||
    cell(backlogFiles, (files) => countOf(files, 'file')) ||
    cell(backlogBytes, formatBytes) ||
    cell(backlogMs, formatDuration)
  );
}

function stateRow({ name, total }: Stream): string[][] {
  const cells = [
    cell(total?.stateRows, formatCount),
    cell(total?.stateBytes, formatBytes),
    cell(total?.rowsDroppedByWatermark, formatCount),
    cell(total?.watermark, formatInstant),
  ];
  return cells.some(Boolean) ? [[name, ...cells]] : [];
}

function remarksOn({ name, runs, total, idleReports }: Stream): Block[] {
  const failures = runs.flatMap(({ error }, at) => (error ? [{ message: error.message, at }] : []));
  const remarks = [
    runs.length > 1 ? `It was started ${formatCount(runs.length)} times.` : '',
    !total && idleReports > 0 ? 'It found no data.' : '',
    failures.length > FAILURES_SHOWN ? `${countOf(failures.length, 'run')} failed.` : '',
    ...failures
      .slice(-FAILURES_SHOWN)
      .map(
        ({ message, at }) => `${runs.length > 1 ? `Run ${at + 1}` : 'It'} failed: ${message.replace(/(?<!\.)$/, '.')}`,
      ),
  ].filter(Boolean);
  return remarks.length > 0
    ? [paragraph(remarks.join(' '), failures.length > 0 ? 'warning' : 'muted', `${name}:`)]
    : [];
}
