// Passes on what a job prints, in whole lines, and remembers the end of it.
import { StringDecoder } from 'node:string_decoder';

// A progress bar may never end its line.
const LONGEST_LINE = 16_384;
const REMEMBERED = 65_536;

export class JobOutput {
  readonly #decoder = new StringDecoder();
  #listener: ((lines: string) => void) | undefined;
  #open = '';
  #tail = '';

  constructor(listener: ((lines: string) => void) | undefined) {
    this.#listener = listener;
  }

  get tail(): string {
    return this.#tail;
  }

  readonly add = (chunk: Buffer): void => {
    const text = this.#decoder.write(chunk);
    this.#tail = (this.#tail + text).slice(-REMEMBERED);
    this.#open += text;
    const end = this.#open.lastIndexOf('\n') + 1;
    if (end > 0) this.#listener?.(this.#open.slice(0, end));
    this.#open = this.#open.slice(end);
    if (this.#open.length > LONGEST_LINE) this.#endLine();
  };

  /** Nothing is passed on after this. */
  close(): void {
    this.#endLine();
    this.#listener = undefined;
  }

  #endLine(): void {
    if (this.#open !== '') this.#listener?.(`${this.#open}\n`);
    this.#open = '';
  }
}
