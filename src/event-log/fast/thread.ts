// Has a second thread read, decompress and sift a log's files, while this one builds the profile.
import { on } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { UserError } from '../../model/errors.js';
import type { DiskFile } from '../input/file-text.js';
import type { Batch } from './batch.js';
import { builtFile } from './built-file.js';

export interface Assignment {
  files: DiskFile[];
  /** Counts the batches that have been used, so that the thread does not run far ahead. */
  used: Int32Array<SharedArrayBuffer>;
}

export type Message =
  | { kind: 'batch'; batch: Batch; storedBytes: number }
  | { kind: 'loss'; warning: string }
  | { kind: 'refusal'; message: string; remedy: string | undefined }
  | { kind: 'end' };

export interface Listeners {
  onLoss: (warning: string) => void;
  onStoredBytes: (bytes: number) => void;
}

/** The thread keeps next to nothing, so it needs less room for garbage than V8 would give it. */
const YOUNG_HEAP_MB = 12;

export async function* siftInThread(files: DiskFile[], { onLoss, onStoredBytes }: Listeners): AsyncGenerator<Batch> {
  const used = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const workerData: Assignment = { files, used };
  const worker = new Worker(builtFile('cli/worker.js'), {
    workerData,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    execArgv: [],
  });
  try {
    for await (const [message] of on(worker, 'message') as AsyncIterable<[Message]>) {
      if (message.kind === 'end') return;
      if (message.kind === 'refusal') throw new UserError(message.message, message.remedy);
      if (message.kind === 'loss') {
        onLoss(message.warning);
        continue;
      }
      onStoredBytes(message.storedBytes);
      yield message.batch;
      // Messages that wait come with no pause between them, in which a progress bar could be drawn or Ctrl-C be heard.
      await setImmediate();
      Atomics.add(used, 0, 1);
      Atomics.notify(used, 0);
    }
  } finally {
    await worker.terminate();
  }
}
