// Bytes that can be read again and from any offset: a file, a part of one, or a stream saved for the purpose.
import { randomUUID } from 'node:crypto';
import { close, closeSync, open, openSync, read, readSync, unlink, writeFile } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { messageOf, systemCodeOf, UserError } from '../../model/errors.js';
import { BrokenBytes } from '../codecs/byte-reader.js';

export interface Stored {
  size: number;
  /** Of a whole file. */
  path?: string;
  /** From `start` up to `end`. */
  read: (start?: number, end?: number) => AsyncIterable<Uint8Array>;
}

// Reads start small, since most files of a folder are only looked into.
const FIRST_READ_BYTES = 64 * 1024;
const LARGEST_READ_BYTES = 1024 * 1024;
const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'there is no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
};

const descriptors = new FinalizationRegistry<number>((descriptor) => {
  close(descriptor, () => undefined);
});

/** A log that is still being written is read as far as it had got at `size`. */
export function storedFile(file: string, size: number): Stored {
  return {
    size,
    path: file,
    async *read(start = 0, end = size) {
      try {
        const descriptor = openSync(file, 'r');
        try {
          yield* chunksOf(descriptor, start, Math.min(end, size));
        } finally {
          closeSync(descriptor);
        }
      } catch (error) {
        throw unreadable(file, error);
      }
    },
  };
}

export function sliceOf(whole: Stored, offset: number, size: number): Stored {
  return { size, read: (start = 0, end = size) => whole.read(offset + start, offset + Math.min(end, size)) };
}

/** Saves the bytes to a temporary file that has no name, so that nothing is left however the process ends. */
export async function spool(
  chunks: AsyncIterable<Uint8Array>,
  onBroken: (fault: BrokenBytes) => void,
): Promise<Stored> {
  const file = path.join(tmpdir(), `planscope-${randomUUID()}`);
  const descriptor = await promisify(open)(file, 'wx+', 0o600).catch(noRoom);
  const held = { descriptor };
  descriptors.register(held, descriptor);
  await promisify(unlink)(file);
  let size = 0;
  try {
    for await (const chunk of chunks) {
      await promisify(writeFile)(descriptor, chunk).catch(noRoom);
      size += chunk.length;
    }
  } catch (error) {
    if (!(error instanceof BrokenBytes)) throw error;
    onBroken(error);
  }
  return {
    size,
    // Going through `held` keeps the file open for as long as anything can read it.
    async *read(start = 0, end = size) {
      for await (const chunk of chunksOf(held.descriptor, start, Math.min(end, size))) yield chunk;
    },
  };
}

export function unreadable(file: string, error: unknown): UserError {
  const reason = REASONS[systemCodeOf(error) ?? ''] ?? messageOf(error);
  return new UserError(`Cannot read ${file}: ${reason}.`, 'Check the path, and that you may read it.', {
    cause: error,
  });
}

async function* chunksOf(descriptor: number, start: number, end: number): AsyncGenerator<Uint8Array> {
  for (let at = start, length = FIRST_READ_BYTES; at < end; length = Math.min(length * 2, LARGEST_READ_BYTES)) {
    const buffer = Buffer.allocUnsafe(Math.min(length, end - at));
    // Waiting for another thread to read takes longer than looking into a file does.
    const bytesRead =
      at === start
        ? readSync(descriptor, buffer, 0, buffer.length, at)
        : (await promisify(read)(descriptor, buffer, 0, buffer.length, at)).bytesRead;
    if (bytesRead === 0) return;
    at += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

function noRoom(error: unknown): never {
  throw new UserError(
    `Cannot unpack the archive in ${tmpdir()}: ${messageOf(error)}`,
    'Make room there, or set TMPDIR to a folder that has some.',
  );
}
