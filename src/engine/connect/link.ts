// How the calls of one session get to its server.
import { randomUUID } from 'node:crypto';
import type { Channel } from './channel.js';
import type { ExecuteResponse, Method, Responses } from './protocol.js';

/** Requests are given without the session's and the user's ids. */
export interface Link {
  call<M extends Method>(method: M, request: object, signal?: AbortSignal): Promise<Responses[M]>;
  execute(request: { operationId: string }, signal: AbortSignal): AsyncIterable<ExecuteResponse>;
}

export const DEFAULT_USER = 'planscope';

/** For a server on this machine, where a connection breaks only if the server is gone. */
export function directLink(channel: Channel): Link {
  const identity = { sessionId: randomUUID(), userContext: { userId: DEFAULT_USER } };
  return {
    call: (method, request, signal) => channel.call(method, { ...identity, ...request }, signal),
    execute: (request, signal) => channel.stream('ExecutePlan', { ...identity, ...request }, signal),
  };
}
