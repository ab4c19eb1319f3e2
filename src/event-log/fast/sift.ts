// Sifts a log's lines. Task events, which are most of its bytes, are read in place by the templates of those before them.
// Any other line, and any task event that matches no template, is handed on as text for plain parsing. The events of
// Spark jobs and stages are first cut down to what is read. AQE's new plans are marked, since most need no parsing.
import { NEWLINE, refuseLongLine, textOfLine } from '../events/lines.js';
import { parseEvent } from '../events/parse-event.js';
import { readOutcome } from '../stages/task-end.js';
import { WINDOW_BYTES } from './assembly/layout.js';
import { BatchWriter, type Batch } from './batch.js';
import { Matcher } from './matcher.js';
import { Template } from './template.js';

/** Of the log, for each batch. They start small, so that the reader soon has something to do. */
const [FIRST_BATCH_BYTES, BATCH_BYTES] = [256 * 1024, 8 * 1024 * 1024];
/** Lines that wait in a batch for long outlive the collector's quick rounds, and fill the heap. */
const BATCH_TEXT_LENGTH = 512 * 1024;
const PIECE_BYTES = 128 * 1024;
const LONGEST_MODEL = 200_000;
/** Making a template costs more than parsing, so all but the first have to be earned by lines that match. */
const FREE_TEMPLATES = 50;
const MATCHES_PER_TEMPLATE = 200;

const HEAD_BYTES = 128;
const ABRIDGED = /^\{"Event":"SparkListener(?:JobStart|StageSubmitted|StageCompleted)",/;
const PLAN_UPDATE = /^\{"Event":"[\w.]+\.SparkListenerSQLAdaptiveExecutionUpdate","executionId":(0|[1-9]\d*),/;

/** Starting a matcher and making its templates takes longer than a small log does, so the next log gets the last one's. */
let idle: Tools | undefined;

interface Tools {
  batch: BatchWriter;
  matcher: Matcher | undefined;
}

/** Without a `writer`, each batch must be used before the next is asked for. */
export async function* sift(chunks: AsyncIterable<Uint8Array>, writer?: BatchWriter): AsyncGenerator<Batch> {
  const tools = writer ? toolsFor(writer) : (idle ?? toolsFor(new BatchWriter()));
  if (!writer) idle = undefined;
  const sieve = new Sieve(tools);
  let [bytes, wanted] = [0, FIRST_BATCH_BYTES];
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) sieve.add(chunk.subarray(at, at + PIECE_BYTES));
    if ((bytes += chunk.length) < wanted && tools.batch.textLength < BATCH_TEXT_LENGTH) continue;
    [bytes, wanted] = [0, Math.min(wanted * 2, BATCH_BYTES)];
    yield tools.batch.take();
  }
  sieve.handOnBegun(false);
  yield tools.batch.take();
  if (!writer) idle = tools;
}

function toolsFor(batch: BatchWriter): Tools {
  return { batch, matcher: Matcher.start(batch) };
}

class Sieve {
  readonly #batch: BatchWriter;
  /** That of the line that is next to be read, from 1. */
  #number = 1;
  /** The pieces of a line whose end has not come yet. */
  readonly #begun: Uint8Array[] = [];
  #begunBytes = 0;
  readonly #matcher: Matcher | undefined;
  readonly #window: Buffer;
  #credit = FREE_TEMPLATES * MATCHES_PER_TEMPLATE;

  constructor({ batch, matcher }: Tools) {
    this.#batch = batch;
    this.#matcher = matcher;
    this.#window = this.#matcher?.window ?? Buffer.alloc(WINDOW_BYTES);
  }

  add(piece: Uint8Array): void {
    const end = piece.lastIndexOf(NEWLINE) + 1;
    let start = 0;
    if (end > 0 && this.#begunBytes + end > WINDOW_BYTES) {
      start = piece.indexOf(NEWLINE) + 1;
      this.#keep(piece.subarray(0, start - 1));
      this.handOnBegun(true);
    }
    if (end > start) {
      let filled = 0;
      for (const part of [...this.#takeBegun(), piece.subarray(start, end)]) {
        this.#window.set(part, filled);
        filled += part.length;
      }
      this.#sift(filled);
    }
    this.#keep(piece.subarray(end));
  }

  handOnBegun(terminated: boolean): void {
    this.#batch.line(textOfLine(Buffer.concat(this.#takeBegun()), this.#number), this.#number, terminated);
    this.#number += 1;
  }

  /** As a copy, since the reader may use its buffer again. */
  #keep(part: Uint8Array): void {
    refuseLongLine((this.#begunBytes += part.length), this.#number);
    this.#begun.push(Buffer.from(part));
  }

  #takeBegun(): Uint8Array[] {
    this.#begunBytes = 0;
    return this.#begun.splice(0);
  }

  #sift(end: number): void {
    for (let start = this.#match(0, end); start < end;) {
      const lineEnd = this.#window.indexOf(NEWLINE, start);
      if (lineEnd > start) this.#handOn(start, lineEnd);
      this.#number += 1;
      start = this.#match(lineEnd + 1, end);
    }
  }

  #handOn(start: number, end: number): void {
    const head = this.#window.toString('latin1', start, Math.min(end, start + HEAD_BYTES));
    const abridged = ABRIDGED.test(head) ? this.#matcher?.abridged(start, end) : undefined;
    const text = abridged ?? textOfLine(this.#window.subarray(start, end), this.#number);
    const updated = PLAN_UPDATE.exec(head)?.[1];
    if (updated !== undefined && this.#matcher?.isSurelyJson(start, end)) this.#batch.planUpdate(Number(updated), text);
    else this.#batch.line(text, this.#number, true);
    this.#learn(text);
  }

  /** Returns the start of the first line that does not match. */
  #match(start: number, end: number): number {
    if (!this.#matcher) return start;
    const stop = this.#matcher.match(start, end);
    const { matchedLines } = this.#matcher;
    this.#number += matchedLines;
    this.#credit += matchedLines;
    return stop;
  }

  #learn(text: string): void {
    if (this.#credit < MATCHES_PER_TEMPLATE || text.length > LONGEST_MODEL) return;
    // A task that did not succeed has a message of its own.
    if (!/^\{"Event":"SparkListenerTask(?:Start"|End",.{0,200}"Reason":"Success")/.test(text)) return;
    this.#credit -= MATCHES_PER_TEMPLATE;
    const event = parseEvent(text.trim());
    const outcome = event?.Event === 'SparkListenerTaskEnd' ? readOutcome(event) : undefined;
    if (!event || (outcome?.status !== 'succeeded' && event.Event !== 'SparkListenerTaskStart')) return;
    const template = new Template(event, text.endsWith('\r') ? '\r\n' : '\n');
    this.#matcher?.add(template, this.#batch.rowOf(outcome, template.hasExecutor, template.figures));
  }
}
