// Decodes zstd. Spark closes a frame at every flush, so a log has many.
//
// The build takes libzstd out of zstddec, whose own loop copies all that comes out and spins on bad data.
import { readFileSync } from 'node:fs';
import { builtFile } from '../fast/built-file.js';
import { BrokenBytes, type ByteReader } from './byte-reader.js';

interface Libzstd {
  memory: { buffer: ArrayBuffer };
  malloc: (bytes: number) => number;
  free: (address: number) => void;
  ZSTD_createDCtx: () => number;
  ZSTD_freeDCtx: (context: number) => void;
  /** Returns 0 at the end of a frame, and less on an error. */
  ZSTD_decompressStream: (context: number, output: number, input: number) => number;
}

// Node's types leave it out.
declare const WebAssembly: {
  instantiate: (code: Uint8Array, imports: object) => Promise<{ instance: { exports: Libzstd } }>;
};

/** zstd's largest block. */
const BUFFER_BYTES = 128 * 1024;
/** A `ZSTD_inBuffer` or `ZSTD_outBuffer` is three words: an address, a size and a position. */
const [CURSOR_WORDS, POSITION] = [3, 2];
const CURSOR_BYTES = CURSOR_WORDS * Uint32Array.BYTES_PER_ELEMENT;

let loading: Promise<Libzstd> | undefined;

export function decode(reader: ByteReader): AsyncGenerator<Uint8Array> {
  return decodeAll(reader.rest(), (output) => output.slice());
}

/** Each chunk is written over by the next. */
export function decodeInOneBuffer(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  // The decoder's own memory will not do, since a view of it is lost when another log makes it grow.
  const buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  return decodeAll(chunks, (output) => {
    buffer.set(output);
    return buffer.subarray(0, output.length);
  });
}

async function* decodeAll(
  chunks: AsyncIterable<Uint8Array>,
  take: (output: Uint8Array) => Uint8Array,
): AsyncGenerator<Uint8Array> {
  const zstd = await (loading ??= load());
  const context = zstd.ZSTD_createDCtx();
  const input = zstd.malloc(2 * (CURSOR_BYTES + BUFFER_BYTES));
  const output = input + CURSOR_BYTES;
  const [source, target] = [output + CURSOR_BYTES, output + CURSOR_BYTES + BUFFER_BYTES];
  // A view is lost when the memory grows, so none is kept.
  const cursor = (address: number): Uint32Array => new Uint32Array(zstd.memory.buffer, address, CURSOR_WORDS);
  let inFrame = false;
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += BUFFER_BYTES) {
        const slice = chunk.subarray(at, at + BUFFER_BYTES);
        new Uint8Array(zstd.memory.buffer).set(slice, source);
        cursor(input).set([source, slice.length, 0]);
        for (let more = true; more;) {
          cursor(output).set([target, BUFFER_BYTES, 0]);
          const result = zstd.ZSTD_decompressStream(context, output, input);
          if (result < 0) throw new BrokenBytes('zstd', 'is damaged');
          inFrame = result > 0;
          const length = cursor(output)[POSITION] ?? 0;
          more = cursor(input)[POSITION] !== slice.length || (inFrame && length === BUFFER_BYTES);
          if (length > 0) yield take(new Uint8Array(zstd.memory.buffer, target, length));
        }
      }
    }
    if (inFrame) throw new BrokenBytes('zstd', 'is cut short');
  } finally {
    zstd.free(input);
    zstd.ZSTD_freeDCtx(context);
  }
}

async function load(): Promise<Libzstd> {
  const code = readFileSync(builtFile('src/event-log/codecs/zstd.wasm'));
  const { instance } = await WebAssembly.instantiate(code, {
    env: { emscripten_notify_memory_growth: () => undefined },
  });
  return instance.exports;
}
