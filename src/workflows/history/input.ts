// How much an application read.
import { missesParquetBytes } from '../../event-log/stages/uncounted-input.js';
import { operatorsThatRan } from '../../model/executions.js';
import type { ApplicationRun } from '../../model/history.js';
import { scanOf } from '../../model/operators/index.js';
import type { Profile } from '../../model/profile.js';
import { sumKnown } from '../../model/units.js';

export function inputReadBy(profile: Profile): Pick<ApplicationRun, 'inputRows' | 'inputBytes'> {
  const { queries, stages } = profile;
  const isUncounted =
    missesParquetBytes(profile) &&
    queries.some((query) => operatorsThatRan(query).some((operator) => scanOf(operator)?.format === 'parquet'));
  return {
    inputRows: sumKnown(stages.map(({ inputRows }) => inputRows)),
    inputBytes: isUncounted ? undefined : sumKnown(stages.map(({ inputBytes }) => inputBytes)),
  };
}
