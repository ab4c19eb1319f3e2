// Axes with round ticks, for counts, sizes, durations and times of day.
import { formatCount, KiB } from '../../model/units.js';
import { formatInstant } from '../report/streams.js';

export interface Axis {
  from: number;
  to: number;
  ticks: { value: number; label: string }[];
}

type Unit = readonly [size: number, name: string];

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const MOST_STEPS = 4;
const MOST_TIME_STEPS = 5;
const COUNTS: readonly Unit[] = [
  [1, ''],
  [1e6, 'M'],
  [1e9, 'G'],
];
const SIZES = ['B', 'KiB', 'MiB', 'GiB', 'TiB'].map((name, power): Unit => [KiB ** power, name]);
const DURATIONS: readonly Unit[] = [
  [1, 'ms'],
  [SECOND, 's'],
  [MINUTE, 'min'],
  [HOUR, 'h'],
  [DAY, 'days'],
];
const TIME_STEPS = [
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
];

export const countAxis = (_least: number, most: number): Axis => fromZero(most, COUNTS, true);
export const rateAxis = (_least: number, most: number): Axis => fromZero(most, COUNTS, false);
export const sizeAxis = (_least: number, most: number): Axis => fromZero(most, SIZES, true);
export const durationAxis = (_least: number, most: number): Axis => fromZero(most, DURATIONS, true);

/** In UTC. Labels are only as fine as the steps between them. */
export function timeAxis(from: number, to: number): Axis {
  const rough = (to - from) / MOST_TIME_STEPS;
  const step = TIME_STEPS.find((each) => each >= rough) ?? roundUp(rough / DAY) * DAY;
  const [start, end] = step >= DAY ? [0, 10] : to - from >= DAY ? [5, 16] : [11, step >= MINUTE ? 16 : 19];
  const round = multiples(from, to, step);
  const values = round.length > 0 ? round : [from];
  return { from, to, ticks: values.map((value) => ({ value, label: formatInstant(value).slice(start, end) })) };
}

function fromZero(most: number, units: readonly Unit[], whole: boolean): Axis {
  const [size, name] = units.findLast(([each]) => most >= 2 * each) ?? units[0] ?? [1, ''];
  const rough = (most || 1) / size / MOST_STEPS;
  const step = roundUp(whole && size === 1 ? Math.max(1, rough) : rough);
  const top = Math.ceil((most || 1) / size / step) * step;
  const labelOf = (value: number): string =>
    value >= 1000 ? formatCount(value) : String(Number(value.toPrecision(3)));
  const ticks = multiples(0, top + step / 2, step).map((value) => ({
    value: value * size,
    label: value === 0 ? '0' : `${labelOf(value)} ${name}`.trim(),
  }));
  return { from: 0, to: top * size, ticks };
}

/** To 1, 2 or 5 times a power of ten. */
function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return ([1, 2, 5].find((each) => each * power >= value) ?? 10) * power;
}

function multiples(from: number, to: number, step: number): number[] {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(0, Math.floor(to / step) - first + 1) }, (_, at) => (first + at) * step);
}
