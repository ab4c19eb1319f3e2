// What a planscope.config file says, once it has been checked and its paths have been resolved.
import type { AdvisorConfig, Rule } from '../advisor/index.js';
import type { CheckConfig } from '../compare/index.js';
import type { Severity } from '../model/finding.js';
import type { TableSpec } from '../model/table-spec.js';

export interface Config extends AdvisorConfig {
  engine?: EngineConfig;
  /** Set-up files, which run before those given with `-i`. */
  setup?: readonly string[];
  variables?: Readonly<Record<string, string>>;
  tables?: Readonly<Record<string, TableSpec>>;
  customRules?: readonly Rule[];
  failOn?: Severity;
  check?: CheckConfig;
}

export interface EngineConfig {
  spark?: string;
  master?: string;
  driverMemory?: string;
  propertiesFile?: string;
  conf?: Readonly<Record<string, string>>;
  /** Maven coordinates, as `spark-submit` takes them. */
  packages?: readonly string[];
  repositories?: readonly string[];
  jars?: readonly string[];
  /** A folder with spark-defaults.conf, hive-site.xml and the like. */
  confDir?: string;
  /** The interpreter of a PySpark job. */
  python?: string;
  /** A Spark Connect server to use in place of a Spark on this machine: `sc://host:port`. */
  remote?: string;
  /** Where the remote engine writes its event log. */
  eventLogDir?: string;
  /** The URL of the remote engine's UI or History Server. */
  ui?: string;
  /** Whether small extra queries may run on the remote engine. */
  probes?: boolean;
  /** A path under which the remote engine may write scratch data. */
  remoteScratch?: string;
  /** For each statement, such as `90s`. */
  timeout?: string;
}
