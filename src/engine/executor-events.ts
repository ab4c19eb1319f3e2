// Keeps a cluster's executors in view for a reader who skips part of the event log.
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { bytesOf } from './logs.js';

const ADDED_OR_REMOVED = /^\{"Event":"SparkListenerExecutor(?:Added|Removed)"/;

/** They come and go at any time, and not only in the log's opening. Each stretch of the log is searched once. */
export class ExecutorEvents {
  readonly #found: { at: number; line: Buffer }[] = [];
  #searched = 0;

  /** Those between two places at which lines start. `start` is always the same. */
  async between(file: string, start: number, end: number): Promise<Uint8Array[]> {
    let at = Math.max(start, this.#searched);
    this.#searched = Math.max(at, end);
    for await (const line of createInterface({ input: Readable.from(bytesOf(file, at, end)), crlfDelay: Infinity })) {
      if (ADDED_OR_REMOVED.test(line)) this.#found.push({ at, line: Buffer.from(`${line}\n`) });
      at += Buffer.byteLength(line) + 1;
    }
    return this.#found.filter((event) => event.at < end).map(({ line }) => line);
  }
}
