// The text of a task's event with every number at zero, and the gaps in it where another line may differ.
//
// A template is made from an event that plain parsing has accepted, so it fits any version or vendor of Spark. A line
// matches if it differs only by other valid values in the gaps: it is then valid JSON of the very same structure.
import { isFields, type Fields } from '../events/fields.js';
import { FIGURE_PATHS, readFigures } from '../stages/task-end.js';
import { Gap } from './assembly/layout.js';

const FIGURES = FIGURE_PATHS.map((keys) => JSON.stringify(keys));
const EXECUTOR = JSON.stringify(['Task Info', 'Executor ID']);
const ACCUMULABLES = JSON.stringify(['Task Info', 'Accumulables']);
/** The strings that an event's type and a task's outcome go by. They are no gaps. */
const DECIDING = [['Event'], ['Task Type'], ['Task End Reason', 'Reason']].map((keys) => JSON.stringify(keys));
const DEEPEST = 8;

export class Template {
  readonly text: Buffer;
  /** For each byte of the text. */
  readonly gaps: Uint8Array;
  /** Those of the text. */
  readonly figures: Float64Array;
  hasExecutor = false;
  readonly #pieces: Buffer[] = [];
  readonly #gaps = new Map<number, Gap>();
  #length = 0;

  constructor(event: Fields, lineEnd: string) {
    this.figures = readFigures(event);
    this.#writeValue(event, []);
    this.#write(lineEnd);
    this.text = Buffer.concat(this.#pieces);
    this.gaps = new Uint8Array(this.#length);
    for (const [at, gap] of this.#gaps) this.gaps[at] = gap;
  }

  #writeValue(value: unknown, keys: string[]): void {
    const path = JSON.stringify(keys);
    const figure = FIGURES.indexOf(path);
    if (keys.length > DEEPEST) {
      // A line that has anything else here does not match, and no figure lies this deep.
      this.#write('null');
    } else if (typeof value === 'number') {
      if (figure >= 0) this.figures[figure] = 0;
      this.#writeGap('', figure < 0 ? Gap.Number : Gap.FirstFigure + figure, '0');
      this.#writeGap('', Gap.AfterNumber, '');
    } else if (typeof value === 'string' && figure < 0 && !DECIDING.includes(path)) {
      this.hasExecutor ||= path === EXECUTOR;
      this.#writeGap('"', path === EXECUTOR ? Gap.Executor : Gap.String, '"');
    } else if (Array.isArray(value) && path === ACCUMULABLES) {
      this.#writeGap('[', Gap.Accumulables, ']');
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

  #writeGap(before: string, gap: Gap, after: string): void {
    this.#gaps.set(this.#length + before.length, gap);
    this.#write(before + after);
  }

  #write(text: string): void {
    const bytes = Buffer.from(text);
    this.#pieces.push(bytes);
    this.#length += bytes.length;
  }
}
