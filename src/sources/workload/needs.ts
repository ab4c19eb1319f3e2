// What a workload needs of the engine that is started for it.
import type { EngineNeeds } from '../../engine/index.js';
import type { TableDeclaration } from './tables.js';
import type { Workload } from './workload.js';

export function needsOf({ setup, files }: Workload, _declarations: readonly TableDeclaration[]): EngineNeeds {
  return { hive: [...setup, ...files.flat()].some(({ needsHive }) => needsHive) };
}

/** For one engine that serves several workloads. */
export function combinedNeeds(all: readonly EngineNeeds[]): EngineNeeds {
  return { hive: all.some(({ hive }) => hive), formats: [...new Set(all.flatMap(({ formats = [] }) => formats))] };
}
