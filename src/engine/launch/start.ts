// Starts an engine on this machine that lives no longer than this process.
import { randomBytes } from 'node:crypto';
import { isAtLeast } from '../../model/spark-version.js';
import { startGatewayEngine } from '../gateway/start.js';
import { LocalEngine } from '../local-engine.js';
import { endOfLineWith, eventLogPath } from '../logs.js';
import { launchSpark, type Application, type Launched, type LaunchOptions } from './launch.js';
import { ownerOf, whenReady } from './ready.js';

export type StartOptions = LaunchOptions;

const SERVER = 'org.apache.spark.sql.connect.service.SparkConnectServer';

export async function startEngine(options: StartOptions): Promise<LocalEngine> {
  return (await startServer(options)).engine;
}

export async function startServer(options: StartOptions): Promise<{ engine: LocalEngine; launched: Launched }> {
  if (!isAtLeast(options.runtime.sparkVersion, '4.0')) return startGatewayEngine(options);
  const token = randomBytes(32).toString('hex');
  const launched = await launchSpark(options, () => connectServer(token));
  const ready = await whenReady(launched, options.signal, async () => {
    const port = await portIn(launched);
    if (port === undefined) return undefined;
    const log = await eventLogPath(launched.scratch);
    const eventLogHead = await endOfLineWith(log, '"SparkListenerApplicationStart"', 0);
    return eventLogHead === undefined ? undefined : { port, eventLogHead };
  });
  const { sparkVersion } = options.runtime;
  const descriptor = { ...ready, token, scratchDir: launched.scratch.root, sparkVersion };
  return { engine: new LocalEngine(descriptor, ownerOf(launched)), launched };
}

export function connectServer(token: string): Application {
  return {
    submitArgs: ['--class', SERVER, 'spark-internal'],
    env: { SPARK_CONNECT_AUTHENTICATE_TOKEN: token },
    // It says which port it took.
    logLevels: { [SERVER]: 'info' },
  };
}

export async function portIn(launched: Launched): Promise<number | undefined> {
  const port = /Spark Connect server started at: \S+:(\d+)\s/.exec(await launched.endOfLog())?.[1];
  return port === undefined ? undefined : Number(port);
}
