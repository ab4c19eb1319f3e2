// Recovers how many files Delta wrote. It writes with Spark's own file writer, but under no operator.
import type { Stage } from '../../model/stage.js';
import { sumKnown } from '../../model/units.js';
import type { Execution } from './executions.js';

export interface UnplannedWrite {
  files: number;
  partitions: number;
}

/**
 * The writer's last act is to report its files, bytes, rows and partitions, under four ids in a row that no plan names.
 * They are taken only where the bytes and rows are exactly those that the execution's tasks wrote.
 */
export function unplannedWriteOf({ lastDriverUpdate = [] }: Execution, stages: Stage[]): UnplannedWrite | undefined {
  const [files, bytes, rows, partitions] = lastDriverUpdate;
  const wrote = (measure: 'outputBytes' | 'outputRows'): number | undefined =>
    sumKnown(stages.map((stage) => stage[measure]));
  const isWrite = files && partitions !== undefined && bytes === wrote('outputBytes') && rows === wrote('outputRows');
  return isWrite ? { files, partitions } : undefined;
}
