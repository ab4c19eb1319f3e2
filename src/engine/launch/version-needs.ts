// What a workload needs of one version of Spark.
import { isAtLeast } from '../../model/spark-version.js';
import type { Runtime } from '../install/runtime.js';
import type { EngineNeeds } from './settings.js';

/** Before Spark 4, a table that names no format is a Hive table. */
export function needsOn({ sparkVersion }: Runtime, needs: EngineNeeds): EngineNeeds {
  return needs.plainTables && !isAtLeast(sparkVersion, '4.0') ? { ...needs, hive: true } : needs;
}
