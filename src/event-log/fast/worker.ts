// What the second thread runs: it sends the batches of a log's files to the first.
import { closeSync, openSync, readSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { UserError } from '../../model/errors.js';
import { asUtf8Lines, isUtf8Lines, SNIFFED_BYTES } from '../codecs/text-encoding.js';
import { Meter } from '../input/member.js';
import { joinParts } from '../input/parts.js';
import { storedFile, unreadable } from '../input/stored.js';
import { BatchWriter } from './batch.js';
import { PlansAhead } from './plans-ahead.js';
import { sift } from './sift.js';
import type { Assignment, LogFile, Message } from './thread.js';

const BATCHES_AHEAD = 6;
const LEAD_WITH_TIME_TO_SPARE = 2;
/** Small enough to stay in the processor's cache until it is sifted. */
const READ_BYTES = 128 * 1024;

const { files, used } = workerData as Assignment;
const plansAhead = new PlansAhead();
const meter = new Meter();

try {
  let sent = 0;
  const onLoss = (warning: string): void => {
    send({ kind: 'loss', warning });
  };
  for await (const batch of sift(joinParts(files, textOf, onLoss), new BatchWriter(BATCHES_AHEAD))) {
    const plans = plansAhead.read(batch.texts, sent - Atomics.load(used, 0) >= LEAD_WITH_TIME_TO_SPARE);
    send({ kind: 'batch', batch: { ...batch, plans }, storedBytes: meter.storedBytes });
    sent += 1;
    // A notice may come late, for a batch that was counted before. Going on then would write over one that is in use.
    for (let count = Atomics.load(used, 0); sent - count >= BATCHES_AHEAD; count = Atomics.load(used, 0))
      Atomics.wait(used, 0, count);
  }
  send({ kind: 'end' });
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  send({ kind: 'refusal', message: error.message, remedy: error.remedy });
}

function send(message: Message): void {
  parentPort?.postMessage(message);
}

async function* textOf({ name, path, size }: LogFile): AsyncGenerator<Uint8Array> {
  const before = meter.storedBytes;
  const { reader, codecs } = await meter.open({ name, stored: storedFile(path, size), wrappers: 0, inflation: 1 });
  const readsInPlace = codecs.length === 0 || (codecs.length === 1 && codecs[0] === 'zstd');
  if (!readsInPlace || !isUtf8Lines(await reader.peek(SNIFFED_BYTES))) {
    yield* asUtf8Lines(reader);
    return;
  }
  await reader.close();
  meter.storedBytes = before;
  const stored = meter.countIn(chunksInPlace(path, size));
  yield* codecs.length === 0 ? stored : meter.countOut((await import('../codecs/zstd.js')).decodeInPlace(stored), name);
}

/** All in one buffer and without waiting for another thread, which is several times as quick as a stream. */
function* chunksInPlace(path: string, size: number): Generator<Uint8Array> {
  const buffer = Buffer.alloc(READ_BYTES);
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
