// A log that has been found and can be summed up or replayed.
import { setImmediate } from 'node:timers/promises';
import type { Profile } from '../../model/profile.js';
import type { OnProgress } from '../../model/progress.js';
import { MiB } from '../../model/units.js';
import type { ByteReader } from '../codecs/byte-reader.js';
import { asUtf8Lines } from '../codecs/text-encoding.js';
import { Damage } from '../damage.js';
import { known } from '../events/fields.js';
import type { Batch } from '../fast/batch.js';
import { sift } from '../fast/sift.js';
import type { Listeners } from '../fast/thread.js';
import { replayWithDamage, type ReplayOptions } from '../replay.js';
import { textOfFile, type DiskFile } from './file-text.js';
import type { Layout } from './layouts.js';
import { summaryOf, type LogSummary } from './log-head.js';
import { Meter, type Member } from './member.js';
import { joinParts } from './parts.js';

export interface FoundLog {
  /** Its path, through any archives, or its URL. */
  label: string;
  /** It changes whenever the log does. It is absent where that cannot be told. A lone file's log has that file's. */
  version?: string;
  /** Reads only the log's first lines. */
  summary: () => Promise<LogSummary>;
  /** A log on a stream can be replayed once. */
  replay: (options?: FoundLogOptions) => Promise<Profile>;
  /** It is there for files that are in no archive. */
  onDisk?: LogOnDisk;
}

export interface FoundLogOptions extends ReplayOptions {
  onProgress?: OnProgress;
  /** Says that the other cores have work of their own, so that a large log gets no second thread. */
  hasOneCore?: boolean;
}

/** It is plain data, which can be sent to another thread for `replayFiles`. */
export interface LogOnDisk extends Omit<Layout, 'parts'> {
  files: DiskFile[];
  sizeBytes: number;
}

/** A stream that has been looked into, and cannot be opened again. */
export interface OpenStream {
  reader: ByteReader;
  meter: Meter;
}

/** As stored. Compressed, that is a log of about 100 MB; plain, a thread neither costs nor saves much. */
const THREAD_BYTES = 4 * MiB;

export function foundLog(layout: Layout, stream?: OpenStream): FoundLog {
  const { label, parts } = layout;
  const sizeBytes = stream ? undefined : parts.reduce((sum, part) => sum + part.stored.size, 0);
  const onDisk = onDiskOf(layout);
  const open = async (part: Member, meter: Meter): Promise<ByteReader> =>
    stream?.reader ?? (await meter.open(part)).reader;
  return {
    label,
    version: versionOf(layout),
    async summary() {
      const reader = parts[0] && (await open(parts[0], new Meter()));
      try {
        return known({ ...(reader && (await summaryOf(reader))), sizeBytes });
      } finally {
        if (!stream) await reader?.close();
      }
    },
    onDisk,
    replay(options = {}) {
      if (onDisk) return replayFiles(onDisk, options);
      const meter = stream?.meter ?? new Meter();
      async function* textOf(part: Member): AsyncGenerator<Uint8Array> {
        yield* asUtf8Lines(await open(part, meter));
      }
      return replayLayout({ ...layout, sizeBytes }, options, (listeners) => siftHere(parts, textOf, meter, listeners));
    },
  };
}

export function replayFiles(log: LogOnDisk, options: FoundLogOptions): Promise<Profile> {
  const { files, sizeBytes } = log;
  const meter = new Meter();
  return replayLayout(log, options, async function* (listeners) {
    yield* sizeBytes >= THREAD_BYTES && !options.hasOneCore
      ? (await import('../fast/thread.js')).siftInThread(files, listeners)
      : siftHere(files, (file) => textOfFile(file, meter), meter, listeners);
  });
}

async function replayLayout(
  { label, losses, remarks, closed, sizeBytes }: Omit<Layout, 'parts'> & { sizeBytes: number | undefined },
  { onProgress, ...options }: FoundLogOptions,
  batchesOf: (listeners: Listeners) => AsyncIterable<Batch>,
): Promise<Profile> {
  const damage = new Damage();
  for (const loss of losses) damage.lost(loss);
  for (const remark of remarks) damage.harmless(remark);
  const onStoredBytes = (done: number): void => {
    options.signal?.throwIfAborted();
    onProgress?.({ activity: `Reading ${label}`, done, total: sizeBytes, unit: 'bytes' });
  };
  const profile = await replayWithDamage(
    batchesOf({ onLoss: damage.lost.bind(damage), onStoredBytes }),
    options,
    damage,
  );
  if (closed && !profile.application?.ended) {
    damage.lost('Spark marked this log as finished, but it has no application end: its last parts are missing.');
  }
  return { ...profile, source: { ...profile.source, ...damage.verdict } };
}

async function* siftHere<Part extends { name: string }>(
  parts: readonly Part[],
  textOf: (part: Part) => AsyncIterable<Uint8Array>,
  meter: Meter,
  { onLoss, onStoredBytes }: Listeners,
): AsyncGenerator<Batch> {
  async function* reported(part: Part): AsyncGenerator<Uint8Array> {
    for await (const chunk of textOf(part)) {
      onStoredBytes(meter.storedBytes);
      yield chunk;
    }
  }
  for await (const batch of sift(joinParts(parts, reported, onLoss))) {
    yield batch;
    // A file is read with no pause, in which a progress bar could be drawn or Ctrl-C be heard.
    await setImmediate();
  }
}

function versionOf({ parts, closed }: Layout): string | undefined {
  const versions = parts.map(({ version }) => version);
  if (versions.includes(undefined)) return undefined;
  return versions.length === 1 && !closed ? versions[0] : JSON.stringify([closed, ...versions]);
}

function onDiskOf({ parts, ...layout }: Layout): LogOnDisk | undefined {
  const files = parts.flatMap(({ name, stored: { path, size }, unpack }) =>
    path && !unpack ? { name, path, size } : [],
  );
  const sizeBytes = files.reduce((sum, { size }) => sum + size, 0);
  return files.length === parts.length ? { ...layout, files, sizeBytes } : undefined;
}
