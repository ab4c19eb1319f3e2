// Gives a job an engine for as long as it needs one.
import {
  checkSettings,
  ensureRuntime,
  startEngine,
  type Engine,
  type EngineNeeds,
  type LaunchOptions,
} from '../engine/index.js';
import { parseProperties } from '../engine/launch/properties.js';
import { readTextFile } from '../sources/text.js';
import type { JobOptions } from './options.js';

/** The user's Spark settings: `conf` over the properties file. */
export async function settingsOf({ propertiesFile, conf }: JobOptions): Promise<Record<string, string>> {
  const fromFile =
    propertiesFile === undefined ? {} : parseProperties(await readTextFile(propertiesFile, 'properties file'));
  return { ...fromFile, ...conf };
}

/** Checks the settings, and then fetches Spark and Java if they are missing. */
export async function launchOptionsOf(options: JobOptions, needs: EngineNeeds): Promise<LaunchOptions> {
  const { spark, master, driverMemory, packages, repositories, jars, confDir, keepDir, signal, onProgress } = options;
  const settings = {
    conf: await settingsOf(options),
    master,
    driverMemory,
    packages,
    repositories,
    jars,
    confDir,
    ...needs,
  };
  checkSettings(settings);
  return { ...settings, runtime: await ensureRuntime({ spark, signal, onProgress }), keepDir, signal, onProgress };
}

export async function withEngine<T>(
  options: JobOptions,
  needs: EngineNeeds,
  work: (engine: Engine) => Promise<T>,
): Promise<T> {
  if (options.engine) return work(options.engine);
  const engine = await startEngine(await launchOptionsOf(options, needs));
  try {
    for (const warning of engine.warnings) options.onWarning?.(warning);
    return await work(engine);
  } finally {
    await engine.close();
  }
}
