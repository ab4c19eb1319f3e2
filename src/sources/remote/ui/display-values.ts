// Reads operators' metrics as Spark's UI displays them. Counts are exact; larger sizes and times are rounded.
import type { MetricUnit, Spread } from '../../../model/plan.js';

export interface Displayed {
  total: number;
  unit: MetricUnit;
  /** As it was shown, where that is rounded. */
  roundedAs?: string;
  spread?: Spread;
  /** That of the task with the largest value. */
  stage?: number;
}

const SIZES = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'];
const TIMES = new Map([
  ['ms', 1],
  ['s', 1000],
  ['m', 60_000],
  ['h', 3_600_000],
]);
const SPREAD = /^(.*?) ?\((.+?), (.+?), (.+?)(?: \((?:stage (\d+)\.\d+: task \d+|driver)\))?\)$/;

/** Absent for a form that is not Spark's own, such as a connector's. */
export function readDisplayed(name: string, text: string): Displayed | undefined {
  const line = text.trim().split('\n').at(-1) ?? '';
  const [, total = line, ...rest] = SPREAD.exec(line) ?? [];
  const [min, median, max] = rest.slice(0, 3).map(amountOf);
  // An average has no total, and the median stands for it.
  const amount = total === '' ? median : amountOf(total);
  if (!amount) return undefined;
  return {
    total: amount.value,
    unit: total === '' || name.startsWith('avg ') ? 'average' : amount.unit,
    ...(amount.isRounded && { roundedAs: total }),
    ...(min && median && max && { spread: { min: min.value, median: median.value, max: max.value } }),
    ...(rest[3] !== undefined && { stage: Number(rest[3]) }),
  };
}

function amountOf(text: string): { value: number; unit: MetricUnit; isRounded: boolean } | undefined {
  const [, digits, suffix] = /^(\d[\d,]*(?:\.\d+)?)(?: (\w+))?$/.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const number = Number(digits.replaceAll(',', ''));
  if (suffix === undefined) return { value: number, unit: 'count', isRounded: false };
  const factor = SIZES.includes(suffix) ? 1024 ** SIZES.indexOf(suffix) : TIMES.get(suffix);
  if (factor === undefined) return undefined;
  return { value: Math.round(number * factor), unit: TIMES.has(suffix) ? 'ms' : 'bytes', isRounded: factor > 1 };
}
