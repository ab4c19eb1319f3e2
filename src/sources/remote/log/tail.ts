// Follows an event log as it grows and rolls, in any codec, and gives each whole line once.
import { BrokenBytes } from '../../../event-log/codecs/byte-reader.js';
import { decompress } from '../../../event-log/codecs/decompress.js';
import { storedFile } from '../../../event-log/input/stored.js';
import { partsOf, type Part } from './parts.js';

interface Position {
  part: number;
  /** A stored offset from which the rest can be decoded on its own: the end of a frame or of a block. */
  offset: number;
  /** How many decoded bytes after `offset` have been taken. */
  taken: number;
  /** The file's size when it was last read. */
  size: number;
  /** The start of a line whose end has not been written. */
  begun: Buffer[];
}

const NEWLINE = 0x0a;
const SNAPPY_HEADER_BYTES = 16;

export class LogTail {
  readonly #log: string;
  #position = startOf(0);

  constructor(log: string) {
    this.#log = log;
  }

  /** Calls back with each line that has been written since the last time, with its line break. */
  async read(
    onLine: (line: Buffer) => void,
    afterChunk: () => Promise<void>,
    wanted?: (part: Part) => boolean,
  ): Promise<void> {
    for (const part of await partsOf(this.#log)) {
      if (part.number < this.#position.part || wanted?.(part) === false) continue;
      if (part.number > this.#position.part) this.#position = startOf(part.number);
      for await (const chunk of this.#freshBytes(part)) {
        this.#split(chunk, onLine);
        await afterChunk();
      }
    }
  }

  async *#freshBytes({ file, size }: Part): AsyncGenerator<Buffer> {
    const position = this.#position;
    if (size <= position.size) return;
    position.size = size;
    const { reader, codecs } = await decompress(storedFrom(file, position.offset, size), file, 0);
    let decoded = 0;
    try {
      // Too little of the next frame is there to tell its codec.
      if (codecs.length === 0 && /\.(?:zstd|lz4|lzf|snappy)\b[\w.]*$/.test(file)) return;
      for await (const chunk of reader.rest()) {
        const fresh = chunk.subarray(Math.max(0, position.taken - decoded));
        decoded += chunk.length;
        position.taken = Math.max(position.taken, decoded);
        if (fresh.length > 0) yield fresh;
      }
      [position.offset, position.taken] = [size, 0];
    } catch (error) {
      // Spark is in the middle of a frame, which is decoded again next time.
      if (!(error instanceof BrokenBytes)) throw error;
    } finally {
      await reader.close();
    }
  }

  #split(chunk: Buffer, onLine: (line: Buffer) => void): void {
    const { begun } = this.#position;
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      const piece = chunk.subarray(start, end + 1);
      onLine(begun.length === 0 ? piece : Buffer.concat([...begun.splice(0), piece]));
      start = end + 1;
    }
    if (start < chunk.length) begun.push(Buffer.from(chunk.subarray(start)));
  }
}

function startOf(part: number): Position {
  return { part, offset: 0, taken: 0, size: 0, begun: [] };
}

async function* storedFrom(file: string, offset: number, size: number): AsyncGenerator<Uint8Array> {
  const stored = storedFile(file, size);
  // Only snappy's blocks do not say what they are.
  if (offset > 0 && /\.snappy\b[\w.]*$/.test(file)) yield* stored.read(0, SNAPPY_HEADER_BYTES);
  yield* stored.read(offset, size);
}
