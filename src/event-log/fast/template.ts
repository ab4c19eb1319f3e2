// The text of a task's event with every number at zero, and the gaps in it where another line may differ.
//
// A template is made from an event that plain parsing has accepted, so it fits any version or vendor of Spark. A line
// matches if it differs only by other valid values in the gaps: it is then valid JSON of the very same structure.
import { isFields, type Fields } from '../events/fields.js';
import { FIGURE_PATHS, readFigures, type MetricUpdates, type TaskOutcome } from '../stages/task-end.js';
import { endOfAccumulables } from './accumulables.js';
import { endOfNumber, endOfString, NO_MATCH, numberIn } from './json-values.js';

/** What a match has found. `figures` are in the order of `FIGURE_PATHS`. */
export interface Found {
  figures: Float64Array;
  updates: MetricUpdates;
  /** Where the executor's id is in the line. */
  executorStart: number;
  executorEnd: number;
}

interface Gap {
  kind: 'number' | 'string' | 'executor' | 'accumulables';
  start: number;
  end: number;
  /** Its place among the figures, or -1. */
  figure: number;
}

const FIGURES = FIGURE_PATHS.map((keys) => JSON.stringify(keys));
const EXECUTOR = JSON.stringify(['Task Info', 'Executor ID']);
const ACCUMULABLES = JSON.stringify(['Task Info', 'Accumulables']);
/** The strings that an event's type and a task's outcome go by. They are no gaps. */
const DECIDING = [['Event'], ['Task Type'], ['Task End Reason', 'Reason']].map((keys) => JSON.stringify(keys));
const DEEPEST = 8;

export class Template {
  /** Absent for an event that is passed over. */
  readonly outcome: TaskOutcome | undefined;
  hasExecutor = false;
  readonly #pieces: Buffer[] = [];
  #length = 0;
  /** By place in the text: the gap that it is in or just after. */
  readonly #gaps: (Gap | undefined)[] = [];
  readonly #text: DataView;
  readonly #figures: Float64Array;

  constructor(event: Fields, lineEnd: string, outcome: TaskOutcome | undefined) {
    this.outcome = outcome;
    this.#figures = readFigures(event);
    this.#writeValue(event, []);
    this.#write(lineEnd);
    // As a double this equals nothing, which ends the comparison.
    const text = Buffer.concat([...this.#pieces, Buffer.alloc(16, 0xff)]);
    this.#text = new DataView(text.buffer, text.byteOffset, text.length);
  }

  /** Returns where the next line starts, or `NO_MATCH`. */
  match(view: DataView, start: number, found: Found): number {
    const text = this.#text;
    const { figures } = found;
    // For so few, a loop is quicker than `set`.
    if (this.outcome) for (let at = 0; at < figures.length; at += 1) figures[at] = this.#figures[at] ?? NaN;
    found.updates = [];
    found.executorStart = found.executorEnd = start;
    // A place in the line is `shift` more than the same place in the text.
    for (let at = 0, shift = start; ;) {
      while (text.getFloat64(at, true) === view.getFloat64(at + shift, true)) at += 8;
      let difference = text.getInt32(at) ^ view.getInt32(at + shift);
      if (difference === 0) difference = text.getInt32((at += 4)) ^ view.getInt32(at + shift);
      at += Math.clz32(difference) >> 3;
      if (at >= this.#length) return this.#length + shift;

      const gap = this.#gaps[at];
      const end = gap ? endOfGap(gap, view, gap.start + shift, found) : NO_MATCH;
      // The byte after the gap is checked here, since a difference in it would lead to the same gap again.
      if (!gap || end < 0 || view.getUint8(end) !== text.getUint8(gap.end)) return NO_MATCH;
      at = gap.end;
      shift = end - at;
    }
  }

  #writeValue(value: unknown, keys: string[]): void {
    const path = JSON.stringify(keys);
    const figure = FIGURES.indexOf(path);
    if (keys.length > DEEPEST) {
      // A line that has anything else here does not match, and no figure lies this deep.
      this.#write('null');
    } else if (typeof value === 'number') {
      if (figure >= 0) this.#figures[figure] = 0;
      this.#writeGap('number', '', '0', '', figure);
    } else if (typeof value === 'string' && figure < 0 && !DECIDING.includes(path)) {
      this.hasExecutor ||= path === EXECUTOR;
      this.#writeGap(path === EXECUTOR ? 'executor' : 'string', '"', '', '"');
    } else if (Array.isArray(value) && path === ACCUMULABLES) {
      this.#writeGap('accumulables', '[', '', ']');
    } else if (Array.isArray(value) || isFields(value)) {
      const isList = Array.isArray(value);
      this.#write(isList ? '[' : '{');
      for (const [at, [key, item]] of Object.entries(value).entries()) {
        this.#write((at > 0 ? ',' : '') + (isList ? '' : `${JSON.stringify(key)}:`));
        this.#writeValue(item, [...keys, key]);
      }
      this.#write(isList ? ']' : '}');
    } else {
      this.#write(JSON.stringify(value));
    }
  }

  #writeGap(kind: Gap['kind'], before: string, filling: string, after: string, figure = -1): void {
    const start = this.#length + before.length;
    const gap = { kind, start, end: start + filling.length, figure };
    this.#write(before + filling + after);
    for (let at = this.#gaps.length; at <= gap.end; at += 1) this.#gaps.push(at >= start ? gap : undefined);
  }

  #write(text: string): void {
    const bytes = Buffer.from(text);
    this.#pieces.push(bytes);
    this.#length += bytes.length;
  }
}

function endOfGap({ kind, figure }: Gap, view: DataView, start: number, found: Found): number {
  if (kind === 'accumulables') return endOfAccumulables(view, start, found.updates);
  const end = kind === 'number' ? endOfNumber(view, start) : endOfString(view, start);
  if (figure >= 0 && end >= 0) found.figures[figure] = numberIn(view, start, end);
  if (kind === 'executor') {
    found.executorStart = start;
    found.executorEnd = end;
  }
  return end;
}
