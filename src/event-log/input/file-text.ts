// Reads a log's file in one buffer and without waiting for another thread, which is several times as quick as a stream.
import { closeSync, openSync, readSync } from 'node:fs';
import { codecOf, LONGEST_MAGIC } from '../codecs/decompress.js';
import { asUtf8Lines, opensWithUtf8Line } from '../codecs/text-encoding.js';
import type { Meter } from './member.js';
import { storedFile, unreadable } from './stored.js';

export interface DiskFile {
  /** As messages call it. */
  name: string;
  path: string;
  size: number;
}

/** Small enough to stay in the processor's cache until it is sifted. */
const READ_BYTES = 128 * 1024;

/** Each chunk is written over by the next. */
export async function* textOfFile(file: DiskFile, meter: Meter): AsyncGenerator<Uint8Array> {
  const { name, path, size } = file;
  const before = meter.storedBytes;
  let isAsSparkWrites = false;
  for await (const chunk of await plainOrZstd(file, meter)) {
    if (!(isAsSparkWrites ||= opensWithUtf8Line(chunk))) break;
    yield chunk;
  }
  if (isAsSparkWrites) return;
  meter.storedBytes = before;
  yield* asUtf8Lines((await meter.open({ name, stored: storedFile(path, size), wrappers: 0, inflation: 1 })).reader);
}

/** Gives nothing for another codec. */
async function plainOrZstd(file: DiskFile, meter: Meter): Promise<AsyncIterable<Uint8Array> | []> {
  const [head = new Uint8Array()] = chunksOf({ ...file, size: Math.min(file.size, LONGEST_MAGIC) });
  const codec = codecOf(head)?.name;
  if (codec !== undefined && codec !== 'zstd') return [];
  const stored = meter.countIn(chunksOf(file));
  if (codec === undefined) return stored;
  return meter.countOut((await import('../codecs/zstd.js')).decodeInOneBuffer(stored), file.name);
}

function* chunksOf({ path, size }: DiskFile): Generator<Uint8Array> {
  const buffer = Buffer.allocUnsafe(Math.min(size, READ_BYTES));
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    for (let left = size, length = 1; left > 0 && length > 0; left -= length) {
      length = readSync(descriptor, buffer, 0, Math.min(left, READ_BYTES), null);
      yield buffer.subarray(0, length);
    }
  } catch (error) {
    throw unreadable(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
