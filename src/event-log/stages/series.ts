// One figure across many tasks, in bounded memory.
import type { Spread } from '../../model/plan.js';
import type { Distribution } from '../../model/stage.js';
import { valuesAt } from './select.js';

/** Beyond this many values, quantiles come from an even sample of at least half as many. All else stays exact. */
const MOST_KEPT = 65_536;

export class Series {
  count = 0;
  min = Infinity;
  max = -Infinity;
  /** While all values are the same, as most figures of most stages are, they are only counted. Otherwise NaN. */
  #only = NaN;
  #sum = 0;
  #nonZero = 0;
  /** Every `#stride`th value, once they vary. */
  #kept: number[] | undefined;
  #stride = 1;

  static merge(parts: readonly Series[]): Series {
    if (parts.length === 1 && parts[0]) return parts[0];
    const whole = new Series();
    for (const part of parts) {
      // Until a part keeps its values, its stride is not settled.
      part.#values();
      whole.count += part.count;
      whole.#nonZero += part.nonZero;
      whole.#sum += part.sum;
      whole.#stride = Math.max(whole.#stride, part.#stride);
      whole.min = Math.min(whole.min, part.min);
      whole.max = Math.max(whole.max, part.max);
    }
    whole.#kept = parts.flatMap((part) => part.#values().filter((_, at) => at % (whole.#stride / part.#stride) === 0));
    return whole;
  }

  /** Like any sum, it starts at zero, which takes the sign off a negative zero. */
  get sum(): number {
    return this.#kept || this.count === 0 ? this.#sum : 0 + this.#only * this.count;
  }

  get nonZero(): number {
    return this.#only > 0 ? this.count : this.#nonZero;
  }

  /** NaN is no value. */
  add(value: number): void {
    if (value === this.#only) this.count += 1;
    else if (!Number.isNaN(value)) this.#addOther(value);
  }

  distribution(toUnit: (value: number) => number): Distribution {
    // Adding zero takes the sign off a zero, as JSON would.
    const convert = (value: number): number => toUnit(value) + 0;
    const quantiles = this.#quantiles([0.25, 0.5, 0.75, 0.95]);
    return {
      count: this.count,
      nonZero: this.nonZero,
      sum: convert(this.sum),
      min: convert(this.min),
      p25: convert(quantiles[0] ?? this.max),
      median: convert(quantiles[1] ?? this.max),
      p75: convert(quantiles[2] ?? this.max),
      p95: convert(quantiles[3] ?? this.max),
      max: convert(this.max),
    };
  }

  spread(convert: (value: number) => number): Spread {
    return { min: convert(this.min), median: convert(this.#quantiles([0.5])[0] ?? this.max), max: convert(this.max) };
  }

  /** The values above zero. */
  positives(): Series {
    const positives = new Series();
    for (const value of this.#values()) if (value > 0) positives.add(value);
    return positives;
  }

  #addOther(value: number): void {
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
    if (this.count === 0) {
      this.#only = value;
    } else {
      const kept = this.#kept ?? this.#values();
      // The stride is a power of two.
      if ((this.count & (this.#stride - 1)) === 0) kept.push(value);
      if (this.count >= MOST_KEPT * this.#stride) this.#thin(kept);
      this.#sum += value;
      if (value > 0) this.#nonZero += 1;
    }
    this.count += 1;
  }

  #thin(kept: number[]): void {
    this.#kept = kept.filter((_, at) => at % 2 === 0);
    this.#stride *= 2;
  }

  /** From here on, values are kept. */
  #values(): number[] {
    if (this.#kept) return this.#kept;
    while (this.count > MOST_KEPT * this.#stride) this.#stride *= 2;
    // Begun with a fraction, all these lists are of one kind to V8, whose code for a mixture of kinds is much slower.
    const values = [0.5];
    values.pop();
    for (let at = 0; at < this.count; at += this.#stride) values.push(this.#only);
    this.#sum = this.sum;
    this.#nonZero = this.nonZero;
    this.#only = NaN;
    return (this.#kept = values);
  }

  /** They are picked as Spark picks them: the sorted value at `floor(share × count)`. None where all are the same. */
  #quantiles(shares: readonly number[]): number[] {
    const kept = this.#kept;
    if (!kept || this.min === this.max) return [];
    const places = shares.map((share) => Math.floor(share * kept.length));
    return valuesAt(kept, places);
  }
}

/** To the microsecond. */
export function nanosToMs(nanos: number): number {
  return Math.round(nanos / 1000) / 1000;
}
