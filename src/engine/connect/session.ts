// A session of a Spark Connect server.
import { randomUUID } from 'node:crypto';
import type { Preview } from '../../model/profile.js';
import { formatDuration } from '../../model/units.js';
import { StatementError, type StatementFailure } from '../errors.js';
import type { Autopsy, ExplainMode, RunOptions, Session } from '../session.js';
import { callFailureOf, type Channel } from './channel.js';
import { EXPLAIN_MODES, INTERRUPT_BY_OPERATION_ID, SAVE_MODE_OVERWRITE } from './protocol.js';
import { columnsOf, firstRowsAsText, rowsOf } from './rows.js';
import { failureOf } from './server-errors.js';

const USER = 'planscope';
const TAG = /^SparkConnect_SessionTag_User_planscope_Session_[\da-f-]+_Tag_(.+)$/;
/** How long Spark gets to wind a cancelled statement down before the call is dropped. */
const CANCEL_GRACE_MS = 5000;

/** The `tag` of the statement that an execution or job with these tags belongs to. */
export function tagOf(jobTags: readonly string[]): string | undefined {
  return jobTags.map((tag) => TAG.exec(tag)?.[1]).find(Boolean);
}

export class ConnectSession implements Session {
  readonly #channel: Channel;
  readonly #autopsy: Autopsy;
  readonly #identity = { sessionId: randomUUID(), userContext: { userId: USER } };

  constructor(channel: Channel, autopsy: Autopsy) {
    this.#channel = channel;
    this.#autopsy = autopsy;
  }

  async run(sql: string, options: RunOptions = {}): Promise<void> {
    await this.#execute(sql, { command: { sqlCommand: { input: relationOf(sql) } } }, options);
  }

  async discard(sql: string, options: RunOptions = {}): Promise<void> {
    const writeOperation = { input: relationOf(sql), source: 'noop', mode: SAVE_MODE_OVERWRITE };
    await this.#execute(sql, { command: { writeOperation } }, options);
  }

  async collect(sql: string, { limit = 1000, ...options }: RunOptions & { limit?: number } = {}): Promise<Preview> {
    const columns = columnsOf(
      await this.#guarded(sql, options, (signal) =>
        this.#channel.call('AnalyzePlan', { ...this.#identity, schema: { plan: { root: relationOf(sql) } } }, signal),
      ),
    );
    const root = firstRowsAsText(relationOf(sql), columns, limit + 1);
    const rows = await rowsOf(await this.#execute(sql, { root }, options));
    return { columns: columns.map(({ name }) => name), rows: rows.slice(0, limit), truncated: rows.length > limit };
  }

  async explain(sql: string, mode: ExplainMode, options: RunOptions & { planId?: number } = {}): Promise<string> {
    const common = options.planId === undefined ? undefined : { planId: options.planId };
    const explain = { plan: { root: { ...relationOf(sql), common } }, explainMode: EXPLAIN_MODES[mode] };
    const answer = await this.#guarded(sql, options, (signal) =>
      this.#channel.call('AnalyzePlan', { ...this.#identity, explain }, signal),
    );
    return answer.explain?.text ?? '';
  }

  async setConf(settings: Readonly<Record<string, string>>): Promise<void> {
    const operation = { set: { pairs: Object.entries(settings).map(([key, value]) => ({ key, value })) } };
    await this.#guarded('', {}, () => this.#channel.call('Config', { ...this.#identity, operation }));
  }

  async getConf(key: string): Promise<string | undefined> {
    const request = { ...this.#identity, operation: { get: { keys: [key] } } };
    try {
      return (await this.#guarded('', {}, () => this.#channel.call('Config', request))).pairs?.[0]?.value;
    } catch (error) {
      if (error instanceof StatementError) return undefined;
      throw error;
    }
  }

  async close(): Promise<void> {
    // A session of an engine that has died needs no release.
    await this.#channel.call('ReleaseSession', this.#identity, AbortSignal.timeout(CANCEL_GRACE_MS)).catch(() => null);
  }

  /** Gives the Arrow batches of the result. */
  #execute(sql: string, plan: object, options: RunOptions): Promise<Uint8Array[]> {
    const operationId = randomUUID();
    const request = { ...this.#identity, plan, operationId, tags: options.tag === undefined ? [] : [options.tag] };
    return this.#guarded(sql, options, async (stop) => {
      const drop = new AbortController();
      // Dropping the call would cancel too, but only an interrupt is answered once the jobs have ended.
      const interrupt = (): void => {
        const interruption = { ...this.#identity, interruptType: INTERRUPT_BY_OPERATION_ID, operationId };
        this.#channel.call('Interrupt', interruption).catch(() => null);
        setTimeout(drop.abort.bind(drop), CANCEL_GRACE_MS).unref();
      };
      stop.throwIfAborted();
      stop.addEventListener('abort', interrupt);
      const batches: Uint8Array[] = [];
      for await (const { arrowBatch, executionProgress } of this.#channel.stream('ExecutePlan', request, drop.signal)) {
        if (arrowBatch?.data) batches.push(arrowBatch.data);
        if (executionProgress?.stages) options.onStages?.(executionProgress.stages);
      }
      return batches;
    });
  }

  /** Does the work under the time-out and the signal, and turns what goes wrong into an error for the user. */
  async #guarded<T>(sql: string, options: RunOptions, work: (stop: AbortSignal) => Promise<T>): Promise<T> {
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
      if (stop.signal.aborted) throw new StatementError(stopped(options));
      throw await this.#explained(error, sql);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  }

  async #explained(error: unknown, sql: string): Promise<unknown> {
    const failure = callFailureOf(error);
    if (!failure) return error;
    const { errorId, message, disconnected } = failure;
    const details =
      errorId === undefined
        ? undefined
        : await this.#channel.call('FetchErrorDetails', { ...this.#identity, errorId }).catch(() => undefined);
    const gone = disconnected || /SparkContext (?:was|has been) shut ?down|stopped SparkContext/.test(message);
    const death = await this.#autopsy(gone ? 'disconnected' : 'failed');
    return death ?? new StatementError(failureOf(details?.errors ?? [{ message }], sql));
  }
}

function relationOf(query: string): object {
  return { sql: { query } };
}

function stopped({ signal, timeoutMs = 0 }: RunOptions): StatementFailure {
  if (signal?.aborted) return { kind: 'cancelled', message: 'Interrupted.' };
  return {
    kind: 'timed-out',
    message: `Cancelled at the time-out of ${formatDuration(timeoutMs)}.`,
    remedy: 'Raise --timeout, or run it on less data.',
  };
}
