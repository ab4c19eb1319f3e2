// Starts Spark 3.5 behind PySpark's gateway, which listens on loopback and asks for a secret. No Python takes part.
// The Connect server of 3.5 can do neither, and is never started.
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { failureOf } from '../connect/server-errors.js';
import { EngineDiedError } from '../errors.js';
import { launchSpark, type Launched, type LaunchOptions } from '../launch/launch.js';
import type { Scratch } from '../launch/scratch.js';
import { ownerOf, whenReady } from '../launch/ready.js';
import { LocalEngine } from '../local-engine.js';
import { endOfLineWith, eventLogPath } from '../logs.js';
import { errorsOf } from './exceptions.js';
import { DisconnectedError, JavaError, onJvmThread, type GatewayAddress } from './jvm-thread.js';
import { SPARK_SESSION } from './session.js';

export async function startGatewayEngine(options: LaunchOptions): Promise<{ engine: LocalEngine; launched: Launched }> {
  const launched = await launchSpark(options, (scratch) => ({
    submitArgs: ['pyspark-shell'],
    conf: { 'spark.ui.showConsoleProgress': 'false' },
    env: { _PYSPARK_DRIVER_CONN_INFO_PATH: addressFile(scratch), PYSPARK_PIN_THREAD: 'false' },
    holdsInput: true,
  }));
  const { scratch } = launched;
  const address = await whenReady(launched, options.signal, () => addressIn(addressFile(scratch)));
  let outcome: { error?: unknown } | undefined;
  void startSession(address).then(
    () => (outcome = {}),
    // Where the JVM has gone, how it ended says more.
    (error: unknown) => (outcome = error instanceof DisconnectedError ? undefined : { error }),
  );
  const eventLogHead = await whenReady(launched, options.signal, async () => {
    if (outcome && 'error' in outcome) throw outcome.error;
    return outcome && endOfLineWith(await eventLogPath(scratch), '"SparkListenerApplicationStart"', 0);
  });
  const descriptor = { ...address, eventLogHead, scratchDir: scratch.root, sparkVersion: options.runtime.sparkVersion };
  return {
    engine: new LocalEngine(descriptor, ownerOf(launched)),
    launched,
  };
}

function addressFile({ conf }: Scratch): string {
  return path.join(conf, 'gateway');
}

/** The file appears whole: the port, the secret's length, and the secret. */
async function addressIn(file: string): Promise<GatewayAddress | undefined> {
  const bytes = await readFile(file).catch(() => undefined);
  return bytes && { port: bytes.readInt32BE(0), token: bytes.toString('utf8', 8) };
}

function startSession(address: GatewayAddress): Promise<void> {
  return onJvmThread(address, async (jvm) => {
    try {
      await jvm.follow(SPARK_SESSION, 'builder', 'getOrCreate');
    } catch (error) {
      if (!(error instanceof JavaError)) throw error;
      throw new EngineDiedError(
        `Spark did not start: ${failureOf(await errorsOf(jvm, error), '').message}`,
        'Check any --conf, --properties-file and --spark. --keep DIR saves the driver log.',
      );
    }
  });
}
