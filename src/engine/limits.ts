// Holds a call to Spark to its time-out and its signal.
import { formatDuration } from '../model/units.js';
import { StatementError, type StatementFailure } from './errors.js';
import type { RunOptions } from './session.js';

/** How long Spark gets to wind a cancelled statement down before the call is dropped. */
export const CANCEL_GRACE_MS = 5000;

/** `stop` fires at either. Whatever the work throws after that is put down to it. */
export async function withinLimits<T>(options: RunOptions, work: (stop: AbortSignal) => Promise<T>): Promise<T> {
  const { timeoutMs, signal } = options;
  const stop = new AbortController();
  const abort = (): void => {
    stop.abort();
  };
  const timer = timeoutMs === undefined ? undefined : setTimeout(abort, timeoutMs);
  signal?.addEventListener('abort', abort);
  if (signal?.aborted) abort();
  try {
    return await work(stop.signal);
  } catch (error) {
    throw stop.signal.aborted ? new StatementError(stopped(options)) : error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
}

function stopped({ signal, timeoutMs = 0 }: RunOptions): StatementFailure {
  if (signal?.aborted) return { kind: 'cancelled', message: 'Interrupted.' };
  return {
    kind: 'timed-out',
    message: `Cancelled at the time-out of ${formatDuration(timeoutMs)}.`,
    remedy: 'Raise --timeout, or run it on less data.',
  };
}
