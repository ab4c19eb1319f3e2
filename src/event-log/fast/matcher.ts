// Holds templates, and has the WebAssembly in `assembly` match lines against them.
import { readFileSync } from 'node:fs';
import { asNumber } from '../events/fields.js';
import { MOST_TEMPLATES, Slot } from './assembly/layout.js';
import type { BatchWriter } from './batch.js';
import { builtFile } from './built-file.js';
import type { Template } from './template.js';

interface Assembly {
  memory: { buffer: ArrayBuffer };
  templates: { value: number };
  window: { value: number };
  rows: { value: number };
  rowsEnd: { value: number };
  matchedLines: { value: number };
  matchLines: (start: number, end: number, count: number) => number;
  abridge: (start: number, end: number) => number;
  isJson: (start: number, end: number) => number;
}

// Node's types leave it out.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Assembly };
};

const BYTES_IN_A_NUMBER = 6;

let compiled: object | undefined;

export class Matcher {
  /** Where the lines to be matched are put. */
  readonly window: Buffer;
  readonly #assembly: Assembly;
  readonly #memory: Buffer;
  readonly #batch: BatchWriter;
  readonly #executors = new Map<number, string>();
  #added = 0;

  /** Absent where WebAssembly cannot run: under `ulimit -v`, with `--jitless`, or on a processor without SIMD. */
  static start(batch: BatchWriter): Matcher | undefined {
    const code = compiled ? undefined : readFileSync(builtFile('src/event-log/fast/matcher.wasm'));
    try {
      if (code) compiled = new WebAssembly.Module(code);
      return compiled && new Matcher(compiled, batch);
    } catch {
      return undefined;
    }
  }

  private constructor(module: object, batch: BatchWriter) {
    const host = {
      anyNumberIn: (start: number, end: number) => asNumber(this.#memory.toString('utf8', start, end)) ?? NaN,
      executorIn: (start: number, end: number) => batch.placeOfExecutor(this.#executorIn(start, end)),
    };
    this.#batch = batch;
    this.#assembly = new WebAssembly.Instance(module, { host }).exports;
    this.#memory = Buffer.from(this.#assembly.memory.buffer);
    this.window = this.#memory.subarray(this.#assembly.window.value);
  }

  /** Of the last `match`. */
  get matchedLines(): number {
    return this.#assembly.matchedLines.value;
  }

  /** It takes the place of the oldest. `row` is what a line gives that differs from it in nothing. */
  add({ text, gaps }: Template, row: Float64Array): void {
    if (text.length > Slot.Gaps - Slot.Text) return;
    const slot = this.#memory.subarray(this.#assembly.templates.value + (this.#added % MOST_TEMPLATES) * Slot.Bytes);
    slot.writeUInt32LE(text.length, Slot.TextLength);
    slot.writeUInt32LE(row.length, Slot.RowLength);
    slot.set(new Uint8Array(row.buffer), Slot.Row);
    slot.set(text, Slot.Text);
    slot.set(gaps, Slot.Gaps);
    this.#added += 1;
  }

  /** Adds the tasks of the window's lines to the batch. Returns the start of the first line that does not match. */
  match(start: number, end: number): number {
    const { matchLines, memory, rows, rowsEnd } = this.#assembly;
    const { byteOffset } = this.window;
    const stop = matchLines(byteOffset + start, byteOffset + end, Math.min(this.#added, MOST_TEMPLATES));
    const count = (rowsEnd.value - rows.value) / Float64Array.BYTES_PER_ELEMENT;
    if (count > 0) this.#batch.rows(new Float64Array(memory.buffer, rows.value, count));
    return stop - byteOffset;
  }

  /** Gives a line of the window with only the members in `READ_KEYS`, or nothing if it may not be JSON. */
  abridged(start: number, end: number): string | undefined {
    const { abridge, rows } = this.#assembly;
    const length = abridge(this.window.byteOffset + start, this.window.byteOffset + end);
    return length > 0 ? this.#memory.toString('utf8', rows.value, rows.value + length) : undefined;
  }

  isSurelyJson(start: number, end: number): boolean {
    return this.#assembly.isJson(this.window.byteOffset + start, this.window.byteOffset + end) !== 0;
  }

  /** Decoding the same few ids again for each task would be slow. */
  #executorIn(start: number, end: number): string {
    const memory = this.#memory;
    if (end - start > BYTES_IN_A_NUMBER) return memory.toString('utf8', start, end);
    let key = 0;
    for (let at = start; at < end; at += 1) key = key * 256 + (memory[at] ?? 0);
    let executor = this.#executors.get(key);
    if (executor === undefined) this.#executors.set(key, (executor = memory.toString('utf8', start, end)));
    return executor;
  }
}
