// Starts a local Spark Connect server that lives no longer than this process.
import { randomBytes } from 'node:crypto';
import { EngineDiedError } from '../errors.js';
import { LocalEngine, type EngineOwner } from '../local-engine.js';
import { endOfLineWith, eventLogPath } from '../logs.js';
import { launchSpark, type Launched, type LaunchOptions } from './launch.js';

export type StartOptions = LaunchOptions;

const SERVER = 'org.apache.spark.sql.connect.service.SparkConnectServer';
const START_MS = 5 * 60_000;
/** How long a JVM that has dropped its connections may take to exit. */
const DYING_MS = 10_000;

export async function startEngine(options: StartOptions): Promise<LocalEngine> {
  const token = randomBytes(32).toString('hex');
  const launched = await launchSpark(options, () => ({
    submitArgs: ['--class', SERVER, 'spark-internal'],
    env: { SPARK_CONNECT_AUTHENTICATE_TOKEN: token },
    // It says which port it took.
    logLevels: { [SERVER]: 'info' },
  }));
  const ready = await whenReady(launched, options.signal, async () => {
    const port = /Spark Connect server started at: \S+:(\d+)\s/.exec(await launched.endOfLog())?.[1];
    if (port === undefined) return undefined;
    const log = await eventLogPath(launched.scratch);
    const eventLogHead = await endOfLineWith(log, '"SparkListenerApplicationStart"', 0);
    return eventLogHead === undefined ? undefined : { port: Number(port), eventLogHead };
  });
  const { sparkVersion } = options.runtime;
  return new LocalEngine({ ...ready, token, scratchDir: launched.scratch.root, sparkVersion }, ownerOf(launched));
}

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
