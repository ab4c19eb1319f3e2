// The Spark settings of a managed engine: planscope's defaults, then the user's, then those that planscope depends on.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { UserError } from '../../model/errors.js';
import { MiB, parseBytes } from '../../model/units.js';
import type { OnProgress } from '../../model/progress.js';
import type { Runtime } from '../install/runtime.js';
import { checkMaster, needsOfMaster } from './master.js';
import type { Scratch } from './scratch.js';

/** What the work to be run asks for, as opposed to what the user does. */
export interface EngineNeeds {
  /** Whether to start a scratch Hive metastore, which Hive's own table formats need. It takes a few seconds. */
  hive?: boolean;
  formats?: readonly ('delta' | 'iceberg')[];
}

export interface EngineSettings extends EngineNeeds {
  conf?: Readonly<Record<string, string>>;
  master?: string;
  /** The JVM's heap, as `spark-submit` spells it. */
  driverMemory?: string;
  /** Maven coordinates. */
  packages?: readonly string[];
  repositories?: readonly string[];
  jars?: readonly string[];
  /** The user's own configuration folder. */
  confDir?: string;
}

export interface SettingsContext {
  runtime: Runtime;
  signal?: AbortSignal;
  onProgress?: OnProgress;
}

export interface ResolvedSettings {
  conf: Record<string, string>;
  heapMiB: number;
  env: Record<string, string>;
  /** It follows Spark's own jars. */
  classPath: string[];
  warnings: string[];
}

const DEFAULT_MEMORY = '2g';
// Spark refuses a heap below 450 MiB, and the collector keeps part of it back.
const LEAST_HEAP_MIB = 512;

/** Throws what `resolveSettings` would, before anything is fetched or started. */
export function checkSettings(settings: EngineSettings): void {
  masterOf(settings);
  heapOf(settings);
}

export async function resolveSettings(
  settings: EngineSettings,
  scratch: Scratch,
  { runtime }: SettingsContext,
): Promise<ResolvedSettings> {
  const master = needsOfMaster(masterOf(settings), runtime, scratch);
  const fixed = { ...fixedSettings(scratch), ...master.fixed };
  const heapMiB = heapOf(settings);
  const own = Object.entries(settings.conf ?? {});
  const overruled = own.filter(([key, value]) => key in fixed && fixed[key] !== value).map(([key]) => key);
  // spark-submit drops a key that does not start with "spark.", so SET is the only way to have it.
  const foreign = own.filter(([key]) => !key.startsWith('spark.')).map(([key]) => key);
  return {
    conf: {
      ...defaultSettings(scratch, settings.hive ?? false),
      ...master.defaults,
      ...Object.fromEntries(own),
      'spark.master': masterOf(settings),
      'spark.driver.memory': `${heapMiB}m`,
      ...fixed,
    },
    heapMiB,
    env: master.env,
    classPath: [],
    warnings: [
      ...(overruled.length > 0 ? [`Ignored ${overruled.join(', ')}: planscope sets that for its engine.`] : []),
      ...(foreign.length > 0 ? [`Ignored ${foreign.join(', ')}: Spark's settings start with "spark.".`] : []),
    ],
  };
}

function defaultSettings(scratch: Scratch, hive: boolean): Record<string, string> {
  return {
    'spark.app.name': 'planscope',
    'spark.local.dir': scratch.temp,
    'spark.sql.warehouse.dir': scratch.warehouse,
    'spark.sql.catalogImplementation': hive ? 'hive' : 'in-memory',
    'spark.hadoop.hadoop.tmp.dir': scratch.temp,
    'spark.hadoop.hive.exec.scratchdir': path.join(scratch.temp, 'hive'),
    // Text that Spark has cut short cannot show that a filter is missing.
    'spark.sql.maxMetadataStringLength': '10000',
    'spark.sql.debug.maxToStringFields': '1000',
    // Hadoop does not count vectored reads, so a task's input bytes would be those of the file's footer alone.
    'spark.hadoop.parquet.hadoop.vectored.io.enabled': 'false',
    // A full queue drops events, and with them figures.
    'spark.scheduler.listenerbus.eventqueue.capacity': '200000',
    'spark.connect.progress.reportInterval': '200ms',
    'spark.sql.connect.serverStacktrace.enabled': 'false',
  };
}

function fixedSettings(scratch: Scratch): Record<string, string> {
  return {
    'spark.submit.deployMode': 'client',
    'spark.connect.grpc.binding.address': '127.0.0.1',
    'spark.connect.grpc.binding.port': '0',
    'spark.ui.enabled': 'false',
    'spark.eventLog.enabled': 'true',
    'spark.eventLog.dir': pathToFileURL(scratch.events).href,
    'spark.eventLog.compress': 'false',
    'spark.eventLog.rolling.enabled': 'false',
    'spark.sql.ui.explainMode': 'formatted',
  };
}

function masterOf({ master, conf }: EngineSettings): string {
  const chosen = master ?? conf?.['spark.master'] ?? 'local[*]';
  checkMaster(chosen);
  return chosen;
}

function heapOf({ driverMemory, conf }: EngineSettings): number {
  const memory = driverMemory ?? conf?.['spark.driver.memory'] ?? DEFAULT_MEMORY;
  const heapMiB = Math.floor((parseBytes(/^\d+$/.test(memory) ? `${memory}m` : memory) ?? 0) / MiB);
  if (heapMiB >= LEAST_HEAP_MIB) return heapMiB;
  throw new UserError(
    `A driver memory of "${memory}" will not do.`,
    `Give a size of at least ${LEAST_HEAP_MIB}m, such as --driver-memory 4g.`,
  );
}
