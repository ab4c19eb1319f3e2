// What the executors were given and what they used, and the time and cost that another number of them would have.
import { HOUR_MS } from '../../model/history.js';
import type { Prediction, Sizing } from '../../model/sizing/index.js';
import { countOf, formatCount, formatDuration, formatMemory, formatShare } from '../../model/units.js';
import { paragraph, section, type Block, type Table } from './blocks.js';

/** One machine has no executors to size, so it is shown only with `showAll`. */
export function sizingBlocks(sizing: Sizing | undefined, showAll: boolean): Block[] {
  if (!sizing || (sizing.local && !showAll)) return [];
  const { local, whyNoPredictions } = sizing;
  const noPrediction = `No prediction for other numbers of ${local ? 'cores' : 'executors'}: ${whyNoPredictions ?? ''}.`;
  return section('Executors', [
    paragraph(coresText(sizing)),
    paragraph(memoryText(sizing)),
    ...predictionTable(sizing),
    ...(whyNoPredictions === undefined ? [] : [paragraph(noPrediction, 'muted')]),
  ]);
}

function coresText({ local, executors, cores, allocatedCoreMs, usedCoreMs }: Sizing): string {
  const held = local
    ? `The driver ran the tasks, on ${countOf(cores, 'core')}.`
    : `Up to ${countOf(executors, 'executor')} with ${countOf(cores, 'core')}${executors > 1 ? ' in all' : ''}.`;
  if (!allocatedCoreMs || usedCoreMs === undefined) return held;
  const use = formatShare(Math.min(1, usedCoreMs / allocatedCoreMs));
  return `${held} Tasks used ${use} of the ${coreTime(allocatedCoreMs)} held.`;
}

function memoryText({ local, memory = {}, peakMemory }: Sizing): string {
  const listed = (parts: [number | undefined, string][]): string =>
    parts.flatMap(([bytes, what]) => (bytes ? `${formatMemory(bytes)} ${what}` : [])).join(', ');
  const given = listed([
    [memory.heapBytes, 'of heap'],
    [memory.overheadBytes, 'of overhead'],
    [memory.offHeapBytes, 'off-heap'],
    [memory.pythonBytes, 'for Python'],
  ]);
  const peaks = listed([
    [peakMemory?.heapBytes, 'of heap (with garbage)'],
    [peakMemory?.overheadBytes, "of the JVM's own overhead"],
    [peakMemory?.offHeapBytes, 'off-heap'],
    [peakMemory?.processBytes, 'resident in all processes'],
  ]);
  const sampled = peaks ? `Sampled peaks: ${peaks}.` : 'The log has no samples of memory use.';
  return given ? `${local ? 'It' : 'Each'} has ${given}. ${sampled}` : sampled;
}

function predictionTable(sizing: Sizing): Table[] {
  const { local, executors, cores, durationMs, allocatedCoreMs, predictions } = sizing;
  if (!predictions || !durationMs || !allocatedCoreMs) return [];
  const own: Prediction = { executors, cores, durationMs, allocatedCoreMs };
  const change = (value: number, real: number): string => {
    const percent = Math.round((value / real - 1) * 100);
    return ` (${percent > 0 ? '+' : ''}${percent}%)`;
  };
  const rows = [own, ...predictions]
    .sort((one, other) => one.cores - other.cores)
    .map((each) => [
      `${formatCount(local ? each.cores : each.executors)}, ${each === own ? 'as it ran' : 'predicted'}`,
      formatDuration(each.durationMs) + (each === own ? '' : change(each.durationMs, durationMs)),
      coreTime(each.allocatedCoreMs) + (each === own ? '' : change(each.allocatedCoreMs, allocatedCoreMs)),
    ]);
  return [{ kind: 'table', columns: [local ? 'Cores' : 'Executors', 'Time', 'Cost'].map((head) => ({ head })), rows }];
}

function coreTime(ms: number): string {
  const [value, unit] =
    ms >= HOUR_MS ? [ms / HOUR_MS, 'hours'] : ms >= 60_000 ? [ms / 60_000, 'minutes'] : [ms / 1000, 'seconds'];
  return `${value < 100 ? value.toFixed(1) : formatCount(value)} core-${unit}`;
}
