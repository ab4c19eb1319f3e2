// Finds the logs of several sources, and accounts for every file that is none.
import path from 'node:path';
import { openInput, type FoundLog, type Survey } from '../../event-log/index.js';
import { maskCredentials } from '../../model/credentials.js';
import { UserError } from '../../model/errors.js';
import type { Unreadable } from '../../model/history.js';
import { countOf } from '../../model/units.js';
import { inputOf, type SourceOptions } from '../../sources/load.js';

export interface Listed {
  log: FoundLog;
  source: string;
}

export interface Listing {
  logs: Listed[];
  unreadable: Unreadable[];
}

const WHAT_IS_READ = 'Give the folder or bucket that spark.eventLog.dir names, or the address of a History Server.';

/** A source that cannot be read spoils nothing, unless no other has a log. */
export async function listLogs(
  sources: readonly string[],
  options: Pick<SourceOptions, 'token' | 'headers' | 'signal' | 'onProgress'>,
  isKnownLog: Survey['isKnownLog'],
): Promise<Listing> {
  const logs: Listed[] = [];
  const skipped = new Map<string, string>();
  const onSkipped = (name: string, reason: string): void => {
    skipped.set(maskCredentials(name), maskCredentials(reason));
  };
  let refusal: UserError | undefined;
  for (const source of new Set(sources)) {
    const shown = shownSource(source);
    options.onProgress?.({ activity: `Listing ${shown}` });
    try {
      const input = await inputOf(source, options);
      const opened = await openInput(input, { signal: options.signal, survey: { isKnownLog, onSkipped } });
      if (opened.kind !== 'event-logs') {
        const problem = opened.kind === 'other' ? 'is not an event log' : 'holds no event log';
        throw new UserError(`${shown} ${problem}.`, WHAT_IS_READ);
      }
      for (const log of opened.logs) logs.push({ log, source });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      refusal ??= error;
      onSkipped(shown, error.message);
    }
  }
  if (logs.length === 0) throw refusal ?? new UserError('There is nothing to read.', WHAT_IS_READ);
  return { logs, unreadable: [...skipped].map(([name, reason]) => ({ path: name, reason })) };
}

export function faultText({ path: file, reason }: Unreadable): string {
  return reason.includes(file) ? reason : `${file}: ${reason}`;
}

/** The run that was asked for may be in one of these files. The sentence starts with a space. */
export function unreadRemark({ length }: readonly Unreadable[]): string {
  return length === 0 ? '' : ` ${countOf(length, 'file')} could not be read.`;
}

/** It is the same from any working folder. */
export function placeOf(label: string): string {
  return /^[a-z][a-z\d]+:\/\//i.test(label) ? label : path.resolve(label);
}

/** An address loses its query, which may be a signature, and both of the keys that Hadoop once allowed before a bucket. */
export function shownSource(source: string): string {
  const withoutKeys = source.replace(/^(s3[an]?:\/\/)[^/:@]*:[^@]*@/i, '$1');
  return maskCredentials(source.includes('://') ? withoutKeys.replace(/\?.*/s, '') : source);
}
