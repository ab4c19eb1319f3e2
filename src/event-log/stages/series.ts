// One figure across many tasks, in bounded memory.
import type { Distribution } from '../../model/stage.js';
import { select } from './select.js';

/** Beyond this many values, quantiles come from an even sample of at least half as many. All else stays exact. */
const MOST_KEPT = 65_536;

export class Series {
  count = 0;
  nonZero = 0;
  sum = 0;
  min = Infinity;
  max = -Infinity;
  /** Every `#stride`th value. */
  #kept: number[] = [];
  #stride = 1;

  static merge(parts: readonly Series[]): Series {
    if (parts.length === 1 && parts[0]) return parts[0];
    const whole = new Series();
    whole.#stride = parts.reduce((stride, part) => Math.max(stride, part.#stride), 1);
    whole.#kept = parts.flatMap((part) => part.#kept.filter((_, at) => at % (whole.#stride / part.#stride) === 0));
    for (const part of parts) {
      whole.count += part.count;
      whole.nonZero += part.nonZero;
      whole.sum += part.sum;
      whole.min = Math.min(whole.min, part.min);
      whole.max = Math.max(whole.max, part.max);
    }
    return whole;
  }

  add(value: number): void {
    // The stride is a power of two.
    if ((this.count & (this.#stride - 1)) === 0) this.#kept.push(value);
    if (this.#kept.length > MOST_KEPT) {
      this.#kept = this.#kept.filter((_, at) => at % 2 === 0);
      this.#stride *= 2;
    }
    this.count += 1;
    this.sum += value;
    if (value > 0) this.nonZero += 1;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }

  /** Quantiles are picked as Spark picks them: the sorted value at `floor(share × count)`. */
  distribution(convert: (value: number) => number): Distribution {
    const values = this.min < this.max ? new Float64Array(this.#kept) : undefined;
    // They are asked for in rising order, so each lies beyond the one before.
    let from = 0;
    const quantile = (share: number): number => {
      const place = Math.floor(share * this.#kept.length);
      const value = values && select(values, place, from);
      from = place;
      return convert(value ?? this.max);
    };
    return {
      count: this.count,
      nonZero: this.nonZero,
      sum: convert(this.sum),
      min: convert(this.min),
      p25: quantile(0.25),
      median: quantile(0.5),
      p75: quantile(0.75),
      p95: quantile(0.95),
      max: convert(this.max),
    };
  }

  /** The values above zero. */
  positives(): Series {
    const positives = new Series();
    for (const value of this.#kept) if (value > 0) positives.add(value);
    return positives;
  }
}

/** To the microsecond. */
export function nanosToMs(nanos: number): number {
  return Math.round(nanos / 1000) / 1000;
}
