// Gets the summary of each wanted log, from the cache or by reading it.
import { advise, type Rule } from '../../advisor/index.js';
import { type RunSummary } from '../../compare/history/index.js';
import type { Config } from '../../config/config.js';
import type { FoundLog, LogSummary } from '../../event-log/index.js';
import { maskCredentials } from '../../model/credentials.js';
import { messageOf } from '../../model/errors.js';
import { groupsBy } from '../../model/groups.js';
import type { History, Unreadable } from '../../model/history.js';
import type { SourceOptions } from '../../sources/load.js';
import { EMPTY } from '../examine.js';
import { rulesOf } from '../rules.js';
import { NO_CACHE, openCache, stampOf, type Cache } from './cache.js';
import { listLogs, placeOf, type Listed } from './listing.js';
import type { Reading } from './summarise.js';
import { readAll } from './threads.js';

export interface GatherOptions extends Pick<SourceOptions, 'token' | 'headers' | 'signal' | 'onProgress'> {
  /** Folders, archives, buckets, History Servers or single logs. */
  sources: readonly string[];
  /** With `false`, the cache is neither read nor written. */
  cache?: boolean;
  /** How many logs are read at once. By default, one for each core. */
  threads?: number;
  /** These replace the built-in rules. */
  rules?: readonly Rule[];
  config?: Config;
  onWarning?: (warning: string) => void;
}

export interface Gathered {
  summaries: RunSummary[];
  /** By the `path` of its summary. */
  logsByPath: Map<string, FoundLog>;
  unreadable: Unreadable[];
  counts: History['logs'];
  cacheOf: <Value>(kind: string) => Cache<Value>;
}

/** Given the first lines of all the logs, it picks those to read. */
export type Choice = (heads: LogSummary[]) => LogSummary[];

/** In a bucket, most of the time goes into waiting for each log's first bytes. */
const HEADS_AT_ONCE = 8;

/** After an interruption it gives what has been read. */
export async function gather(options: GatherOptions, choose?: Choice): Promise<Gathered> {
  const { config = {}, signal, onProgress } = options;
  const advice = {
    rules: rulesOf(config, options.rules),
    config,
    isBuiltIn: !options.rules && !config.customRules?.length,
  };
  // A wrong rule option is to be reported once, and not as a fault of each log.
  advise(EMPTY, advice.rules, config);
  const stamp = options.cache === false ? undefined : stampOf(advice);
  let hasWarned = false;
  const onFault = (error: unknown): void => {
    const warning = `Cannot write the cache, so the next run reads these logs again: ${messageOf(error)}.`;
    if (!hasWarned) options.onWarning?.(`${warning} Set PLANSCOPE_CACHE_DIR to another folder.`);
    hasWarned = true;
  };
  const cacheOf = <Value>(kind: string): Cache<Value> =>
    stamp === undefined ? NO_CACHE : openCache(kind, stamp, onFault);
  const cache = cacheOf<RunSummary>('runs');
  // A lone file is asked for twice, as a file and as a log, and its entry is read once.
  const entries = new Map<string, RunSummary | undefined>();
  const cachedOf = (name: string, version: string | undefined): RunSummary | undefined => {
    const key = JSON.stringify([name, version]);
    if (!entries.has(key)) entries.set(key, cache.get(placeOf(name), version));
    return entries.get(key);
  };
  // A file whose summary is there need not be looked into, which in a bucket takes a request.
  const { logs, unreadable } = await listLogs(
    options.sources,
    options,
    (name, version) => cachedOf(name, version) !== undefined,
  );

  const known = new Map(logs.map((listed) => [listed, cachedOf(listed.log.label, listed.log.version)]));
  const wanted = choose ? await chosen(known, choose, signal) : logs;
  const [summaries, logsByPath] = [[] as RunSummary[], new Map<string, FoundLog>()];
  const keep = ({ log }: Listed, summary: RunSummary): void => {
    const path = maskCredentials(log.label);
    summaries.push({ ...summary, run: { ...summary.run, path } });
    logsByPath.set(path, log);
  };
  const unread = wanted.filter((listed) => !known.get(listed));
  for (const listed of wanted) {
    const summary = known.get(listed);
    if (summary) keep(listed, summary);
  }
  const cached = summaries.length;
  let done = 0;
  const onRead = (listed: Listed, reading: Reading): void => {
    const { label, version } = listed.log;
    onProgress?.({ activity: 'Reading logs', done: (done += 1), total: unread.length });
    if ('reason' in reading) return void unreadable.push({ path: maskCredentials(label), reason: reading.reason });
    keep(listed, reading.summary);
    // A download that broke off looks like a damaged log, but may be whole the next time.
    if (/^https?:/i.test(label) && reading.summary.run.status === 'unfinished') return;
    cache.set(placeOf(label), version, reading.summary);
  };
  // A user's own rules are functions, which cannot be sent to another thread.
  const threads = advice.isBuiltIn ? options.threads : 1;
  await readAll(unread, { ...options, advice, threads }, onRead);

  const distinct = withoutCopies(summaries);
  return {
    summaries: distinct,
    logsByPath,
    unreadable: unreadable.sort((one, other) => (one.path < other.path ? -1 : 1)),
    counts: { read: summaries.length - cached, cached, duplicates: summaries.length - distinct.length },
    cacheOf,
  };
}

async function chosen(
  known: Map<Listed, RunSummary | undefined>,
  choose: Choice,
  signal: AbortSignal | undefined,
): Promise<Listed[]> {
  const heads = new Map<Listed, LogSummary>();
  const waiting = known.entries();
  const readHeads = async (): Promise<void> => {
    for (const [listed, summary] of waiting) {
      signal?.throwIfAborted();
      const head = summary?.run ?? (await listed.log.summary().catch(() => undefined));
      if (head?.startedAt !== undefined) heads.set(listed, head);
    }
  };
  await Promise.all(Array.from({ length: HEADS_AT_ONCE }, readHeads));
  const picked = new Set(choose([...heads.values()]));
  // A log whose first lines tell nothing is read, so that its fault is reported.
  return [...known.keys()].filter((listed) => {
    const head = heads.get(listed);
    return !head || picked.has(head);
  });
}

/** A log may be both in a folder and on a History Server, or have been copied while it was still being written. */
function withoutCopies(summaries: RunSummary[]): RunSummary[] {
  const wholeness = ({ run }: RunSummary): number => Number(run.status !== 'unfinished') + Number(!run.warnings);
  return groupsBy(summaries, ({ run }) => JSON.stringify([run.id ?? run.path, run.startedAt])).flatMap((copies) =>
    copies
      .sort(
        (one, other) =>
          wholeness(other) - wholeness(one) ||
          (other.run.taskTimeMs ?? 0) - (one.run.taskTimeMs ?? 0) ||
          (one.run.path < other.run.path ? -1 : 1),
      )
      .slice(0, 1),
  );
}
