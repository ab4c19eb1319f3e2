// The calls of one session on a user's server, made so that they outlast a broken connection.
import { callFailureOf } from '../connect/channel.js';
import { DEFAULT_USER, type Link } from '../connect/link.js';
import type { ExecuteResponse, Method, Responses } from '../connect/protocol.js';
import type { Outage, Server } from './server.js';

/** A server ends each stream after two minutes, so a longer silence is a connection that died without a word. */
const LONGEST_SILENCE_MS = 150_000;
const RELEASE_MS = 3000;

export class SteadyLink implements Link {
  readonly #server: Server;
  readonly #settings: Readonly<Record<string, string>>;
  #identity: object;
  #opened: Promise<void> | undefined;

  /** `settings` are set before the session's first call. */
  constructor(server: Server, sessionId: string, settings: Readonly<Record<string, string>>) {
    const { userId = DEFAULT_USER, userAgent = DEFAULT_USER } = server.address;
    this.#server = server;
    this.#settings = settings;
    this.#identity = { sessionId, userContext: { userId }, clientType: userAgent };
  }

  async call<M extends Method>(method: M, request: object, signal?: AbortSignal): Promise<Responses[M]> {
    await this.#open(signal);
    return this.#call(method, request, signal);
  }

  async *execute(request: { operationId: string }, signal: AbortSignal): AsyncGenerator<ExecuteResponse> {
    await this.#open(signal);
    try {
      yield* this.#responses(request, signal);
    } finally {
      // The server keeps a statement's responses until it is told this, which also cancels one that still runs.
      const release = { operationId: request.operationId, releaseAll: {} };
      await this.#call('ReleaseExecute', release, AbortSignal.timeout(RELEASE_MS)).catch(() => null);
    }
  }

  async *#responses(request: { operationId: string }, signal: AbortSignal): AsyncGenerator<ExecuteResponse> {
    const { operationId } = request;
    const first = { ...request, requestOptions: [{ reattachOptions: { reattachable: true } }] };
    const outage: Outage = {};
    let lastResponseId: string | undefined;
    for (let isSent = false; ;) {
      this.#server.checkAlive();
      const stream = isSent
        ? this.#stream('ReattachExecute', { operationId, lastResponseId }, signal)
        : this.#stream('ExecutePlan', first, signal);
      const attachedAt = Date.now();
      isSent = true;
      try {
        for await (const response of stream) {
          this.#server.answered(outage);
          lastResponseId = response.responseId ?? lastResponseId;
          yield response;
          if (response.resultComplete) return;
        }
        this.#server.answered(outage);
      } catch (error) {
        const message = callFailureOf(error)?.message ?? '';
        // The session is the same and has never heard of the statement, so sending it again cannot run it twice.
        if (lastResponseId === undefined && message.startsWith('[INVALID_HANDLE.OPERATION_NOT_FOUND]')) isSent = false;
        else await this.#recover(error, outage, attachedAt, signal);
      }
    }
  }

  /** A long stage sends nothing, so a stream that was connected for a while shows too that the server was there. */
  async #recover(error: unknown, outage: Outage, attachedAt: number, signal: AbortSignal): Promise<void> {
    const wasConnected = !/No connection established|Name resolution/.test(callFailureOf(error)?.message ?? '');
    if (wasConnected && Date.now() - attachedAt > RELEASE_MS) outage.since = undefined;
    await this.#server.recover(error, outage, signal);
  }

  /** It ends early, and without an error, after too long a silence. */
  async *#stream(
    method: 'ExecutePlan' | 'ReattachExecute',
    request: object,
    signal: AbortSignal,
  ): AsyncGenerator<ExecuteResponse> {
    const silence = new AbortController();
    const timer = setTimeout(silence.abort.bind(silence), LONGEST_SILENCE_MS);
    const { channel } = this.#server;
    try {
      const either = AbortSignal.any([signal, silence.signal]);
      for await (const response of channel.stream(method, { ...this.#identity, ...request }, either)) {
        timer.refresh();
        yield response;
      }
    } catch (error) {
      if (!silence.signal.aborted) throw error;
      channel.reconnect();
    } finally {
      clearTimeout(timer);
    }
  }

  #open(signal: AbortSignal | undefined): Promise<void> {
    const pairs = Object.entries(this.#settings).map(([key, value]) => ({ key, value }));
    return (this.#opened ??= this.#call('Config', { operation: { set: { pairs } } }, signal).then(
      // With this, a server that has restarted refuses the session rather than quietly making an empty one.
      ({ knownAs }) => void (this.#identity = { ...this.#identity, knownAs }),
      (error: unknown) => {
        this.#opened = undefined;
        throw error;
      },
    ));
  }

  async #call<M extends Method>(method: M, request: object, signal?: AbortSignal): Promise<Responses[M]> {
    for (const outage: Outage = {}; ;) {
      this.#server.checkAlive();
      try {
        const answer = await this.#server.channel.call(method, { ...this.#identity, ...request }, signal);
        this.#server.answered(outage);
        return answer;
      } catch (error) {
        await this.#server.recover(error, outage, signal);
      }
    }
  }
}
