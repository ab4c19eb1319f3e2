// One figure across many tasks, in bounded memory.
import type { Spread } from '../../model/plan.js';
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
  /** Every `#stride`th value. None are kept while all are the same, as most figures of most stages are. */
  #kept: number[] | undefined;
  #stride = 1;

  static merge(parts: readonly Series[]): Series {
    if (parts.length === 1 && parts[0]) return parts[0];
    const whole = new Series();
    whole.#stride = parts.reduce((stride, part) => Math.max(stride, part.#stride), 1);
    whole.#kept = parts.flatMap((part) => part.#values().filter((_, at) => at % (whole.#stride / part.#stride) === 0));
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
    if (!this.#kept && value !== this.min && this.count > 0) this.#kept = this.#values();
    if (this.#kept && (this.count & (this.#stride - 1)) === 0) this.#kept.push(value);
    if (this.count >= MOST_KEPT * this.#stride) this.#thin();
    this.count += 1;
    this.sum += value;
    if (value > 0) this.nonZero += 1;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }

  distribution(convert: (value: number) => number): Distribution {
    const quantile = this.#quantiles();
    return {
      count: this.count,
      nonZero: this.nonZero,
      sum: convert(this.sum),
      min: convert(this.min),
      p25: convert(quantile(0.25)),
      median: convert(quantile(0.5)),
      p75: convert(quantile(0.75)),
      p95: convert(quantile(0.95)),
      max: convert(this.max),
    };
  }

  spread(convert: (value: number) => number): Spread {
    return { min: convert(this.min), median: convert(this.#quantiles()(0.5)), max: convert(this.max) };
  }

  /** The values above zero. */
  positives(): Series {
    const positives = new Series();
    for (const value of this.#values()) if (value > 0) positives.add(value);
    return positives;
  }

  #thin(): void {
    this.#kept = this.#kept?.filter((_, at) => at % 2 === 0);
    this.#stride *= 2;
  }

  #values(): number[] {
    if (this.#kept) return this.#kept;
    // Begun with a fraction, all these lists are of one kind to V8, whose code for a mixture of kinds is much slower.
    const values = [0.5];
    values.pop();
    for (let at = 0; at < this.count; at += this.#stride) values.push(this.min);
    return values;
  }

  /** They are picked as Spark picks them: the sorted value at `floor(share × count)`. Ask for them in rising order. */
  #quantiles(): (share: number) => number {
    if (!this.#kept || this.min === this.max) return () => this.max;
    const values = new Float64Array(this.#kept);
    let from = 0;
    return (share) => {
      const place = Math.floor(share * values.length);
      const value = select(values, place, from);
      from = place;
      return value ?? this.max;
    };
  }
}

/** To the microsecond. */
export function nanosToMs(nanos: number): number {
  return Math.round(nanos / 1000) / 1000;
}
