// The values of one execution's SQL metrics, from its tasks and its driver, totalled as Spark's UI totals them.
import type { MetricUnit, Spread } from '../../model/plan.js';
import type { StageRecord } from '../stages/scheduler.js';
import { nanosToMs, Series } from '../stages/series.js';
import type { MetricInfo } from './plan-info.js';

export interface Reading {
  /** It is absent for a connector's own kind of metric, which only its code knows how to total. */
  total: number | undefined;
  spread: Spread | undefined;
}

const UNITS: Readonly<Record<string, MetricUnit>> = { size: 'bytes', timing: 'ms', nsTiming: 'ms', average: 'average' };
const NO_STAGES: readonly StageRecord[] = [];
const SUMMED_CUSTOM_METRIC = /^v2Custom_org\.apache\.(?:iceberg|spark\.sql\.kafka010)\./;

export class MetricValues {
  readonly stages: readonly StageRecord[];
  readonly #driver: ReadonlyMap<number, Series>;
  readonly #reporters = new Map<number, StageRecord[]>();

  constructor(stages: readonly StageRecord[], driver: ReadonlyMap<number, Series>) {
    this.stages = stages;
    this.#driver = driver;
    for (const stage of stages) {
      for (const accumulator of stage.metrics?.reported.keys() ?? []) {
        const reporters = this.#reporters.get(accumulator);
        if (reporters) reporters.push(stage);
        else this.#reporters.set(accumulator, [stage]);
      }
    }
  }

  /** In these stages a task reported the metric, in any attempt. */
  reportersOf({ accumulator }: MetricInfo): readonly StageRecord[] {
    return this.#reporters.get(accumulator) ?? NO_STAGES;
  }

  has(metric: MetricInfo): boolean {
    return this.#reporters.has(metric.accumulator) || this.#driver.has(metric.accumulator);
  }

  read(metric: MetricInfo): Reading | undefined {
    const { accumulator, type } = metric;
    const parts: Series[] = [];
    for (const { owner, metrics } of this.reportersOf(metric)) {
      const fromTasks = metrics?.reported.get(accumulator)?.values;
      // Spark learns from a Spark job's start which stages to count.
      if (fromTasks && !owner?.implied) parts.push(fromTasks);
    }
    const fromDriver = this.#driver.get(accumulator);
    if (fromDriver) parts.push(fromDriver);
    if (parts.length === 0) return undefined;
    const series = type === 'average' ? Series.merge(parts).positives() : Series.merge(parts);
    if (series.count === 0) return undefined;
    // Spark stores averages times ten, to keep a decimal in a whole number.
    const convert = type === 'nsTiming' ? nanosToMs : type === 'average' ? (value: number) => value / 10 : Number;
    const { count } = series;
    const spread = series.spread(convert);
    const { min, median, max } = spread;
    const summed = count === 1 || !type.startsWith('v2Custom') || SUMMED_CUSTOM_METRIC.test(type);
    const total =
      type === 'average' ? median : type === 'minimum' ? min : type === 'maximum' ? max : convert(series.sum);
    return { total: summed ? total : undefined, spread: count > 1 ? spread : undefined };
  }
}

export function unitOf({ type }: MetricInfo): MetricUnit {
  return (Object.hasOwn(UNITS, type) ? UNITS[type] : undefined) ?? 'count';
}
