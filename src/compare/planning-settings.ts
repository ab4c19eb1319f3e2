// The settings of a log that shape plans, and that mean the same on any machine.
import { executionsOf, operatorsThatRan } from '../model/executions.js';
import { tableScanOf } from '../model/operators/index.js';
import type { Profile, Query } from '../model/profile.js';
import { isAtLeast } from '../model/spark-version.js';
import { CHANGED_DEFAULTS } from './changed-defaults.js';

export interface PlanningSettings {
  /** They are sorted by key. */
  settings: Record<string, string>;
  /** Other queries of the log ran with other values of these keys. */
  varying: string[];
}

const SHAPES_PLANS = new RegExp(
  `^spark\\.sql\\.(?:${[
    /(?:adaptive|ansi|bucketing|cbo|join|optimizer)\..+/,
    /autoBroadcastJoinThreshold|shuffle\.partitions|shuffledHashJoinFactor|maxSinglePartitionBytes/,
    /caseSensitive|storeAssignmentPolicy|unionOutputPartitioning|requireAllClusterKeysFor\w+/,
    /(?:crossJoin|constraintPropagation)\.enabled|exchange\.reuse|codegen\.(?:wholeStage|maxFields)/,
    /execution\.(?:reuseSubquery|removeRedundant\w+|useObjectHashAggregateExec|topKSortFallbackThreshold)/,
    /execution\.(?:combineAdjacentAggregation|replaceHashWithSortAgg)/,
    /files\.(?:maxPartitionBytes|openCostInBytes|(?:min|max)PartitionNum)/,
    /sources\.(?:(?:v2\.)?bucketing\..+|partitionOverwriteMode)/,
    /(?:parquet|orc|csv|json|avro)\.(?:filterPushdown(?:\..+)?|aggregatePushdown|enableVectorizedReader)/,
  ]
    .map(({ source }) => source)
    .join('|')})$`,
);
// A class may be missing here, and logging changes no plan.
const LOCAL_MATTER = /Class$|logLevel$|planChangeLog/;
// No path, URL, variable or masked secret is made of these characters.
const PLAIN_VALUE = /^[\w\s.,+-]*$/;
const NO_LIMIT = '9223372036854775807b';
const OLDER_DEFAULTS = [
  { key: 'spark.sql.adaptive.enabled', since: '3.2', old: 'false', value: 'true' },
  { key: 'spark.sql.optimizer.runtime.bloomFilter.enabled', since: '3.4', old: 'false', value: 'true' },
];

/** Gives the settings that most queries on tables ran with, as a whole, since a mixture may never have run. */
export function planningSettings({ application, queries }: Profile): PlanningSettings {
  // Spark changes a stream's settings by itself.
  const batch = queries.filter(({ batches }) => !batches);
  const readers = batch.filter(readsTable);
  const sessions = (readers.length > 0 ? readers : batch).map(({ settings }) => settings);
  const all = (sessions.length > 0 ? sessions : [{}]).map((own) => shaping({ ...application?.settings, ...own }));
  const counts = new Map<string, number>();
  let [settings, most]: [Record<string, string>, number] = [{}, 0];
  for (const each of all) {
    const text = JSON.stringify(each);
    const count = (counts.get(text) ?? 0) + 1;
    counts.set(text, count);
    if (count >= most) [settings, most] = [each, count];
  }
  const keys = [...new Set(all.flatMap((each) => Object.keys(each)))].sort();
  return { settings, varying: keys.filter((key) => all.some((each) => each[key] !== settings[key])) };
}

/** Gives the defaults of the log's Spark that shape plans, where the engine's Spark has others. */
export function differingDefaults(ofLog: string, ofEngine: string): Record<string, string> {
  const differing = [...OLDER_DEFAULTS, ...CHANGED_DEFAULTS]
    .filter(({ since }) => isAtLeast(ofLog, since) !== isAtLeast(ofEngine, since))
    // This one was off before Spark 3.5, too.
    .filter(({ key }) => isAtLeast(ofLog, '3.5') || !key.endsWith('.canChangeCachedPlanOutputPartitioning'))
    .map(({ key, since, old, value }): [string, string] => [
      key,
      isAtLeast(ofLog, since) ? value : old.replace('unlimited', NO_LIMIT),
    ]);
  return shaping(Object.fromEntries(differing));
}

function shaping(settings: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(settings)
      .filter(([key, value]) => SHAPES_PLANS.test(key) && !LOCAL_MATTER.test(key) && PLAIN_VALUE.test(value))
      .map(([key, value]): [string, string] => [key, value.trim()])
      .sort(([one], [other]) => (one < other ? -1 : 1)),
  );
}

function readsTable(query: Query): boolean {
  return executionsOf(query).flatMap(operatorsThatRan).some(tableScanOf);
}
