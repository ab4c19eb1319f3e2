// Measures a source's files through Spark's `_metadata` column, which works on any file system that Spark can read.
import type { FileFacts, ProbeSource } from '../../model/facts.js';
import { quoteName } from '../../sql/index.js';
import type { Ask } from './rows.js';

export async function probeFiles(ask: Ask, source: ProbeSource): Promise<FileFacts | undefined> {
  const table = quoteName(source);
  const figures = 'count(*), sum(size), percentile_approx(size, 0.5), max(size), max_by(path, size)';
  const rows =
    (await ask(
      `SELECT ${figures} FROM (SELECT DISTINCT _metadata.file_path AS path, _metadata.file_size AS size FROM ${table})`,
    )) ??
    // Iceberg has no such column, and lists its files in a table.
    (await ask(
      `SELECT ${figures}, count(DISTINCT struct(spec_id, \`partition\`))
       FROM (SELECT *, file_path AS path, file_size_in_bytes AS size FROM ${table}.data_files)`,
    ));
  const [count, total, median, largest, largestPath, partitions] = rows?.[0] ?? [];
  if (!largestPath) return undefined;
  return {
    source,
    count: Number(count),
    totalBytes: Number(total),
    medianBytes: Number(median),
    largestBytes: Number(largest),
    largestPath,
    ...(partitions && { partitions: Number(partitions) }),
  };
}
