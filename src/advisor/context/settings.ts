// The Spark settings that held for a query: its session's, else the application's, else the default of that version.
import { parseBytes } from '../../model/units.js';

/** A value that changed has the version that brought each one, newest first. */
type Default = string | readonly (readonly [since: string, value: string])[];

const AQE = 'spark.sql.adaptive';
const DPP = 'spark.sql.optimizer.dynamicPartitionPruning';
const since = (version: string, value: string, before?: string): Default =>
  before === undefined
    ? [[version, value]]
    : [
        [version, value],
        ['0', before],
      ];

const DEFAULTS: Readonly<Record<string, Default>> = {
  'spark.driver.memory': '1g',
  'spark.driver.maxResultSize': '1g',
  'spark.executor.memory': '1g',
  'spark.memory.fraction': '0.6',
  'spark.task.cpus': '1',
  'spark.speculation': 'false',
  'spark.dynamicAllocation.enabled': 'false',
  'spark.sql.ansi.enabled': since('4.0', 'true', 'false'),
  'spark.sql.autoBroadcastJoinThreshold': '10m',
  'spark.sql.broadcastTimeout': '300',
  'spark.sql.cbo.enabled': 'false',
  'spark.sql.cbo.joinReorder.enabled': 'false',
  'spark.sql.exchange.reuse': 'true',
  'spark.sql.execution.arrow.pyspark.enabled': since('4.2', 'true', 'false'),
  'spark.sql.files.maxPartitionBytes': '128m',
  'spark.sql.files.maxRecordsPerFile': '0',
  'spark.sql.files.openCostInBytes': '4m',
  'spark.sql.join.preferSortMergeJoin': 'true',
  'spark.sql.orc.filterPushdown': since('2.4', 'true', 'false'),
  'spark.sql.parquet.filterPushdown': 'true',
  'spark.sql.shuffle.partitions': '200',
  [`${AQE}.enabled`]: since('3.2', 'true', 'false'),
  [`${AQE}.advisoryPartitionSizeInBytes`]: since('3.0', '64m'),
  [`${AQE}.coalescePartitions.enabled`]: since('3.0', 'true'),
  [`${AQE}.coalescePartitions.minPartitionSize`]: since('3.2', '1m'),
  [`${AQE}.coalescePartitions.parallelismFirst`]: since('3.2', 'true'),
  [`${AQE}.forceOptimizeSkewedJoin`]: since('3.3', 'false'),
  [`${AQE}.skewJoin.enabled`]: since('3.0', 'true'),
  [`${AQE}.skewJoin.skewedPartitionFactor`]: since('3.0', '5'),
  [`${AQE}.skewJoin.skewedPartitionThresholdInBytes`]: since('3.0', '256m'),
  [`${DPP}.enabled`]: since('3.0', 'true'),
  [`${DPP}.reuseBroadcastOnly`]: since('3.0', 'true'),
};

type Texts = Readonly<Record<string, string>>;

const NONE: Texts = {};
const latest = new WeakMap<Texts, { key: string; settings: Settings }>();

/** A platform sets hundreds, and most queries have the session of the one before, so they share one copy. */
export function settingsOf(application = NONE, session = NONE, sparkVersion?: string): Settings {
  const key = JSON.stringify([session, sparkVersion]);
  const known = latest.get(application);
  if (known?.key === key) return known.settings;
  const settings = new Settings(Object.assign({}, application, session), sparkVersion);
  latest.set(application, { key, settings });
  return settings;
}

export class Settings {
  /** What the user or the platform set. */
  readonly explicit: Readonly<Record<string, string>>;
  readonly #version: readonly number[];

  constructor(explicit: Readonly<Record<string, string>>, sparkVersion: string | undefined) {
    this.explicit = explicit;
    this.#version = sparkVersion?.split('.').map((part) => Number.parseInt(part, 10)) ?? [];
  }

  /** Absent if it was not set and its default is not known, or this Spark does not have it. */
  get(key: string): string | undefined {
    const fallback = DEFAULTS[key];
    if (this.explicit[key] !== undefined) return this.explicit[key].trim();
    return typeof fallback === 'object' ? fallback.find(([version]) => this.sparkAtLeast(version))?.[1] : fallback;
  }

  isOn(key: string): boolean {
    return this.get(key)?.toLowerCase() === 'true';
  }

  number(key: string): number | undefined {
    const value = Number.parseFloat(this.get(key) ?? '');
    return Number.isFinite(value) ? value : undefined;
  }

  bytes(key: string): number | undefined {
    const value = this.get(key) ?? '';
    // A bare amount of memory is in MiB.
    return parseBytes(key.endsWith('.memory') && /^\d+$/.test(value) ? `${value}m` : value);
  }

  /** `version` is such as `3.2`. A source that does not name its version is taken to be current. */
  sparkAtLeast(version: string): boolean {
    const [major = Number.NaN, minor = 0] = this.#version;
    const [wantedMajor = 0, wantedMinor = 0] = version.split('.').map(Number);
    return Number.isNaN(major) || major > wantedMajor || (major === wantedMajor && minor >= wantedMinor);
  }
}
