// Sifts a log's lines. Task events, which are most of its bytes, are read in place by the templates of those before them.
// Any other line, and any task event that matches no template, is handed on as text for plain parsing.
import { Lines, NEWLINE } from '../events/lines.js';
import { parseEvent } from '../events/parse-event.js';
import { FIGURE_PATHS, readOutcome } from '../stages/task-end.js';
import { BatchWriter, type Batch } from './batch.js';
import { NO_MATCH, textIn } from './json-values.js';
import { Template, type Found } from './template.js';

/** Of the log, for each batch. */
const BATCH_BYTES = 2 * 1024 * 1024;
const MOST_TEMPLATES = 12;
const LONGEST_MODEL = 200_000;
/** Making a template costs more than parsing, so all but the first have to be earned by lines that match. */
const FREE_TEMPLATES = 50;
const MATCHES_PER_TEMPLATE = 200;
const BYTES_IN_A_NUMBER = 6;

export async function* sift(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Batch> {
  const [lines, batch, sieve] = [new Lines(), new BatchWriter(), new Sieve()];
  let bytes = 0;
  for await (const chunk of chunks) {
    lines.add(chunk);
    sieve.sift(lines, batch);
    if ((bytes += chunk.length) < BATCH_BYTES) continue;
    bytes = 0;
    yield batch.take();
  }
  batch.line(lines.text(lines.end, lines.filled), lines.number, false);
  yield batch.take();
}

class Sieve {
  readonly #templates: Template[] = [];
  readonly #found: Found = {
    figures: new Float64Array(FIGURE_PATHS.length),
    updates: [],
    executorStart: 0,
    executorEnd: 0,
  };
  readonly #executors = new Map<number, string>();
  #credit = FREE_TEMPLATES * MATCHES_PER_TEMPLATE;

  sift(lines: Lines, batch: BatchWriter): void {
    const { bytes, end } = lines;
    for (let start = 0; start < end; lines.number += 1) {
      let next = bytes[start] === NEWLINE ? start + 1 : this.#match(lines, start, batch);
      if (next === NO_MATCH) {
        next = bytes.indexOf(NEWLINE, start) + 1;
        const text = lines.text(start, next - 1);
        batch.line(text, lines.number, true);
        this.#learn(text);
      }
      start = next;
    }
  }

  #match({ view }: Lines, start: number, batch: BatchWriter): number {
    const found = this.#found;
    for (const template of this.#templates) {
      const next = template.match(view, start, found);
      if (next === NO_MATCH) continue;
      this.#credit += 1;
      if (!template.outcome) return next;
      const executor = template.hasExecutor ? this.#executorIn(view, found) : undefined;
      batch.task(template.outcome, executor, found.figures, found.updates);
      return next;
    }
    return NO_MATCH;
  }

  /** Decoding the same few ids again for each task would be slow. */
  #executorIn(view: DataView, { executorStart: start, executorEnd: end }: Found): string {
    if (end - start > BYTES_IN_A_NUMBER) return textIn(view, start, end);
    let key = 0;
    for (let at = start; at < end; at += 1) key = key * 256 + view.getUint8(at);
    let executor = this.#executors.get(key);
    if (executor === undefined) this.#executors.set(key, (executor = textIn(view, start, end)));
    return executor;
  }

  #learn(text: string): void {
    if (this.#credit < MATCHES_PER_TEMPLATE || text.length > LONGEST_MODEL) return;
    // A task that did not succeed has a message of its own.
    if (!/^\{"Event":"SparkListenerTask(?:Start"|End",.{0,200}"Reason":"Success")/.test(text)) return;
    this.#credit -= MATCHES_PER_TEMPLATE;
    const event = parseEvent(text.trim());
    const outcome = event?.Event === 'SparkListenerTaskEnd' ? readOutcome(event) : undefined;
    if (!event || (outcome?.status !== 'succeeded' && event.Event !== 'SparkListenerTaskStart')) return;
    const template = new Template(event, text.endsWith('\r') ? '\r\n' : '\n', outcome);
    if (this.#templates.push(template) > MOST_TEMPLATES) this.#templates.shift();
  }
}
