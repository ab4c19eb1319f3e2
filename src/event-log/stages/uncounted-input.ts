// From Spark 4.1, Parquet is read in a way that Hadoop does not count, so a stage's input bytes can be those of footers alone.
import { scanOf } from '../../model/operators/index.js';
import { operatorsThatRan } from '../../model/executions.js';
import type { Profile } from '../../model/profile.js';
import { isAtLeast } from '../../model/spark-version.js';
import { formatBytes, MiB } from '../../model/units.js';

const VECTORED_READS = 'spark.hadoop.parquet.hadoop.vectored.io.enabled';
// Reading one narrow column of a wide table can give less too, so the note says "may".
const SUSPECT_SHARE = 0.01;

/** Adds a note to each such stage. The figure stays as Spark gave it. */
export function noteUncountedInput(profile: Profile): void {
  if (!missesParquetBytes(profile)) return;
  const { queries, stages } = profile;
  const fileBytes = new Map<number, number>();
  for (const operator of queries.flatMap(operatorsThatRan)) {
    const scan = scanOf(operator);
    if (scan?.format !== 'parquet' || scan.columns.length === 0 || (scan.bytes ?? 0) < MiB) continue;
    for (const id of operator.stages ?? []) fileBytes.set(id, scan.bytes ?? 0);
  }
  for (const stage of stages) {
    const bytes = fileBytes.get(stage.id) ?? 0;
    if (!stage.inputRows || (stage.inputBytes ?? Infinity) >= bytes * SUSPECT_SHARE) continue;
    const note = `Its input bytes may be far too low, since Hadoop does not count Parquet's vectored reads. Its files hold ${formatBytes(bytes)}.`;
    stage.notes = [...(stage.notes ?? []), note];
  }
}

export function missesParquetBytes({ source, application }: Profile): boolean {
  return isAtLeast(source.sparkVersion ?? '', '4.1') && application?.settings[VECTORED_READS] !== 'false';
}
