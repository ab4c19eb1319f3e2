// Lets the second thread use its spare time on the plan texts that the first is about to need.
import { asText } from '../events/fields.js';
import { parseEvent } from '../events/parse-event.js';
import { plansInText, type ReadText } from '../plans/plan-strings.js';

const EVENT = /^\{"Event":"[\w.]+SQL(ExecutionStart|AdaptiveExecutionUpdate|ExecutionEnd)","executionId":(\d+),/;
/** A longer line is not worth holding on to twice. */
const LONGEST_LINE = 1_000_000;

/** It may guess wrong at no harm, since its results are looked up by their whole text. */
export class PlansAhead {
  /** By execution, the lines with its first and its latest plan. */
  readonly #running = new Map<number, { first?: string; latest?: string }>();

  /** For the executions that end among `lines`. It must see every batch, with or without time to spare. */
  read(lines: readonly string[], hasTime: boolean): ReadText[] {
    const ended = lines.flatMap((line) => this.#follow(line));
    const texts = hasTime
      ? ended.flatMap((line) => asText(parseEvent(line.trim())?.['physicalPlanDescription']) ?? [])
      : [];
    return texts.map((text) => ({ text, plans: plansInText(text) }));
  }

  #follow(line: string): string[] {
    const [, type, digits] = EVENT.exec(line) ?? [];
    if (type === undefined) return [];
    const id = Number(digits);
    const versions = this.#running.get(id) ?? {};
    if (type === 'ExecutionEnd') {
      this.#running.delete(id);
      return [versions.first, versions.latest].filter((each) => each !== undefined);
    }
    versions[type === 'ExecutionStart' ? 'first' : 'latest'] = line.length > LONGEST_LINE ? undefined : line;
    this.#running.set(id, versions);
    return [];
  }
}
