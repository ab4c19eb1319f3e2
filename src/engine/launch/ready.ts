// Waits for a launched server, and makes an engine its owner.
import { EngineDiedError } from '../errors.js';
import type { EngineOwner } from '../local-engine.js';
import type { Launched } from './launch.js';

const START_MS = 5 * 60_000;
/** How long a JVM that has dropped its connections may take to exit. */
const DYING_MS = 10_000;

/** Asks until there is an answer. If there is to be none, it stops the JVM and says why. */
export async function whenReady<T>(
  launched: Launched,
  signal: AbortSignal | undefined,
  ask: () => Promise<T | undefined>,
): Promise<T> {
  try {
    for (const deadline = Date.now() + START_MS; Date.now() < deadline;) {
      signal?.throwIfAborted();
      const died = await launched.deathWithin(25, false);
      if (died) throw died;
      const answer = await ask();
      if (answer !== undefined) return answer;
    }
    throw new EngineDiedError('Spark did not start within 5 minutes.', '--keep DIR saves the driver log.');
  } catch (error) {
    await launched.stop();
    throw error;
  }
}

export function ownerOf(launched: Launched): EngineOwner {
  return {
    autopsy: (suspicion) => launched.deathWithin(suspicion === 'disconnected' ? DYING_MS : 0, true),
    stop: () => launched.stop(),
    warnings: launched.settings.warnings,
  };
}
