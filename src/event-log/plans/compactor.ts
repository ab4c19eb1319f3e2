// Makes the plans of a log with very many queries take less memory.
import type { Plans } from '../../model/plan.js';
import { compacted } from '../events/fields.js';

/** Enough for the texts of a few hundred queries. */
const MOST_TEXTS = 20_000;

export class PlanCompactor {
  readonly #texts = new Map<string, string>();

  /** A query's two plans have most of their texts in common, and so have queries on one DataFrame. */
  compact(plans: Plans): Plans {
    if (this.#texts.size > MOST_TEXTS) this.#texts.clear();
    const copy = compacted(plans);
    for (const { operators } of Object.values(copy)) {
      for (const operator of operators) {
        const { name, text, details = {} } = operator;
        operator.name = this.#shared(name);
        if (text !== undefined) operator.text = this.#shared(text);
        for (const [label, detail] of Object.entries(details)) details[label] = this.#shared(detail);
      }
    }
    return copy;
  }

  #shared(text: string): string {
    const known = this.#texts.get(text);
    if (known === undefined) this.#texts.set(text, text);
    return known ?? text;
  }
}
