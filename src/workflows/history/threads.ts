// Summarises logs on all cores. This thread is one of the readers, so a few logs need no other.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { AdvisorConfig } from '../../advisor/index.js';
import { packageFile } from '../../engine/package-file.js';
import type { FoundLog } from '../../event-log/index.js';
import type { SourceOptions } from '../../sources/load.js';
import type { Listed } from './listing.js';
import { readLog, type Advice, type Reading } from './summarise.js';

type Counter = Int32Array<SharedArrayBuffer>;

export interface ThreadSetUp {
  config: AdvisorConfig;
  access: Pick<SourceOptions, 'token' | 'headers'>;
  requests: Request[];
  /** Counts the requests that any thread has taken. They share it so that none has to wait for another. */
  taken: Counter;
  /** The request that this thread took last. */
  current: Counter;
}

export type Request = Pick<FoundLog, 'label' | 'version' | 'onDisk'> & Pick<Listed, 'source'>;

/** It has no reading if the thread could not find the log. */
export interface Answer {
  at: number;
  reading: Reading | undefined;
}

export interface ThreadOptions extends Pick<SourceOptions, 'token' | 'headers' | 'signal'> {
  advice: Advice;
  /** By default, one for each core. */
  threads?: number;
}

/** A thread takes about as long to start as a few small logs take to read. */
const LOGS_PER_THREAD = 3;
/** Newer versions of V8 would give each thread several times this room for short-lived garbage. */
const YOUNG_HEAP_MB = 48;

/** It returns early once the signal is aborted. */
export async function readAll(
  logs: readonly Listed[],
  { advice, threads = availableParallelism(), token, headers, signal }: ThreadOptions,
  onRead: (listed: Listed, reading: Reading) => void,
): Promise<void> {
  if (signal?.aborted) return;
  const others = Math.min(threads - 1, Math.floor(logs.length / LOGS_PER_THREAD));
  const handedBack: Listed[] = [];
  const setUp = {
    config: { rules: advice.config.rules },
    access: { token, headers },
    requests: logs.map(({ log: { label, version, onDisk }, source }) => ({ label, version, onDisk, source })),
    taken: counterAt(0),
  };
  const onAnswer = ({ at, reading }: Answer): void => {
    const listed = logs[at];
    if (listed && reading) onRead(listed, reading);
    else if (listed) handedBack.push(listed);
  };
  const readHere = async (): Promise<void> => {
    let next: Listed | undefined;
    while (!signal?.aborted && (next = handedBack.pop() ?? logs[takeNext(setUp.taken)])) {
      const reading = await readLog(next.log, advice, { signal, hasOneCore: others > 0 }).catch(() => undefined);
      if (reading) onRead(next, reading);
    }
  };
  const helpers = Array.from({ length: others }, () => startThread(setUp, onAnswer, signal));
  // One listener serves all, since Node warns of a leak where more than ten listen to one signal.
  const stop = (): void => {
    for (const helper of helpers) helper.stop();
  };
  signal?.addEventListener('abort', stop);
  await readHere();
  await Promise.all(helpers.map(({ ended }) => ended));
  signal?.removeEventListener('abort', stop);
  await readHere();
}

export function takeNext(taken: Counter): number {
  return Atomics.add(taken, 0, 1);
}

function startThread(
  setUp: Omit<ThreadSetUp, 'current'>,
  onAnswer: (answer: Answer) => void,
  signal: AbortSignal | undefined,
): { stop: () => void; ended: Promise<void> } {
  const current = counterAt(-1);
  const worker = new Worker(packageFile('bin/history-thread.js'), {
    workerData: { ...setUp, current } satisfies ThreadSetUp,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    execArgv: [],
  });
  let answered = -1;
  const stop = (): void => void worker.terminate();
  worker.on('error', () => undefined);
  worker.on('message', (answer: Answer | 'ready' | 'done') => {
    // A store's client may keep its connections open, and so the thread alive.
    if (answer === 'done') stop();
    if (typeof answer === 'string') return;
    answered = answer.at;
    onAnswer(answer);
  });
  const ended = new Promise((resolve) => worker.once('exit', resolve)).then(() => {
    const at = Atomics.load(current, 0);
    // A log that has killed one thread, as by filling its memory, would kill the whole command.
    if (at !== answered && !signal?.aborted)
      onAnswer({ at, reading: { reason: 'Reading it ended a thread. Try planscope profile on it.' } });
  });
  return { stop, ended };
}

function counterAt(value: number): Counter {
  return new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)).fill(value);
}
