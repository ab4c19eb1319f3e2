// A scan spends its time opening files rather than reading them. It goes by the scan's own count and size of files,
// since Spark packs many files into a task.
import {
  abbreviates,
  countOf,
  defineRule,
  formatBytes,
  isBookkeeping,
  KiB,
  MiB,
  nameParts,
  partitionColumnsOf,
  quoteName,
  rebalanceCode,
  replaceText,
  scanOf,
  sizeSetting,
  suggestSettings,
  sumKnown,
  type Operator,
  type QueryContext,
  type Report,
  type Scan,
  type SqlEdit,
  type Suggestion,
} from '../../src/advisor/index.js';
import { suggestCompaction } from './copies/compaction.js';

/** The scans of one table. */
interface Reading {
  operators: Operator[];
  first: Operator;
  scan: Scan;
  files: number;
  bytes: number;
  /** How many files would do. */
  needed: number;
  /** Where nothing tells how many partitions the files are in. */
  isLayoutUnknown?: boolean;
}

const GOOD_FILE_BYTES = 128 * MiB;
// What could have been read in the time that opening one file takes.
const LOCAL_OPEN_BYTES = 512 * KiB;
const REMOTE_OPEN_BYTES = 4 * MiB;

export const smallFilesRead = defineRule({
  id: 'small-files-read',
  family: 'files',
  title: 'Many small files behind a scan',
  severity: 'warning',
  requires: ['operator-metrics'],
  options: {
    minFiles: {
      default: 100,
      unit: 'count',
      reason: 'A write with ordinary parallelism leaves fewer, and they open quickly.',
    },
    maxAverageBytes: {
      default: 4 * MiB,
      unit: 'bytes',
      reason: 'Spark itself reckons that opening a file costs this much.',
    },
    minPartitions: {
      default: 500,
      unit: 'count',
      reason: 'With fewer, one small file in each is a daily table that is still young.',
    },
  },
  check(context, { minFiles, maxAverageBytes, minPartitions }) {
    return readingsOf(context).flatMap((measured) => {
      if (measured.files < minFiles || measured.bytes / measured.files > maxAverageBytes) return [];
      const reading = measured.scan.tableFormat === 'iceberg' ? withPartitions(context, measured) : measured;
      const { files, bytes, needed, scan } = reading;
      if (files >= 3 * needed) return report(context, reading, true);
      const isOverPartitioned = (scan.partitions ?? 0) >= minPartitions && bytes / files <= maxAverageBytes / 16;
      return isOverPartitioned ? report(context, reading, false) : [];
    });
  },
});

function readingsOf(context: QueryContext): Reading[] {
  const readings = new Map<string | number, Reading>();
  for (const operator of context.withRole('scan')) {
    const scan = scanOf(operator);
    const { files, bytes, partitions = 1 } = scan ?? {};
    // Each binary file is one row, so they cannot be merged.
    if (!scan || !files || bytes === undefined || scan.format === 'binaryfile' || isBookkeeping(operator)) continue;
    const key = scan.table ?? scan.path ?? operator.id;
    const known = readings.get(key);
    const buckets = Number(/out of (\d+)/.exec(operator.details?.['SelectedBucketsCount'] ?? '')?.[1] ?? 1);
    const needed = Math.max(Math.max(1, partitions) * buckets, Math.ceil(bytes / GOOD_FILE_BYTES));
    const largest = known && known.files >= files ? known : { first: operator, scan, files, bytes, needed };
    readings.set(key, { ...largest, operators: [...(known?.operators ?? []), operator] });
  }
  return [...readings.values()];
}

/** Iceberg's scan does not count its partitions. The files of a part of the table are taken to be spread as all are. */
function withPartitions({ engine }: QueryContext, reading: Reading): Reading {
  const { first, scan, files, needed } = reading;
  if (engine.table(first)?.partitionColumns?.length === 0 && !engine.files(first)) return reading;
  const { count, partitions: all } = engine.files(first) ?? {};
  if (!count || all === undefined) return { ...reading, isLayoutUnknown: true };
  const partitions = Math.ceil((all * files) / count);
  return { ...reading, needed: Math.max(needed, partitions), scan: files === count ? { ...scan, partitions } : scan };
}

function report(context: QueryContext, reading: Reading, canCompact: boolean): Report {
  const { first, scan, files, bytes, needed, isLayoutUnknown } = reading;
  const stage = context.stagesOf(first)[0];
  return {
    operator: first.id,
    stage: stage?.id,
    message: `(${first.id}) opened ${countOf(files, 'file')} of ${scan.label ?? 'its table'}, ${formatBytes(bytes / files)} each on average.`,
    cause: canCompact
      ? `Each file costs a listing and an open, whatever it holds, and ${countOf(needed, 'file')} would hold these ${formatBytes(bytes)}.`
      : `The table is partitioned too finely: ${countOf(scan.partitions ?? files, 'partition')} need a file each, so compaction cannot help.`,
    ...(isLayoutUnknown && {
      severity: 'info',
      unconfirmed: 'Iceberg does not report partitions, and files that are each alone in theirs cannot be merged.',
    }),
    costMs: costOf(context, reading, canCompact),
    evidence: [
      { label: 'files read', value: files, unit: 'count' },
      { label: 'size of the files', value: bytes, unit: 'bytes' },
      ...(scan.partitions === undefined
        ? []
        : [{ label: 'partitions read', value: scan.partitions, unit: 'count' } as const]),
    ],
    suggestions: [
      canCompact ? compact(context, reading) : partitionCoarsely(context, reading),
      ...packTighter(context, reading),
    ],
    explains: stage && [{ rule: 'too-many-partitions', stage: stage.id }],
  };
}

function costOf(
  context: QueryContext,
  { operators, scan, files, bytes, needed }: Reading,
  canCompact: boolean,
): number | undefined {
  const openBytes = /^(?:file:|\/|$)/.test(scan.path ?? '') ? LOCAL_OPEN_BYTES : REMOTE_OPEN_BYTES;
  const avoidable = (openBytes / (openBytes + bytes / files)) * (canCompact ? 1 - needed / files : 1);
  // Only columnar scans have a timer. Where files are tiny, the stage's time is the scan's.
  const scanMs = sumKnown(
    operators.map((operator) => {
      const [stage] = context.stagesOf(operator);
      const ownMs = context.wallMs(operator);
      const isTimed = operator.metrics?.['scan time'] !== undefined;
      return isTimed || !stage ? ownMs : Math.max(ownMs ?? 0, (context.stageWallMs(stage) ?? 0) * avoidable);
    }),
  );
  return scanMs === undefined ? undefined : scanMs * avoidable;
}

/** A copy, since Spark cannot safely overwrite what it is reading. */
function compact(context: QueryContext, { first, scan, needed, operators, isLayoutUnknown }: Reading): Suggestion {
  const table = scan.table === undefined ? context.sql?.viewOf(first) : nameParts(scan.table);
  const source = quoteName(table ?? [scan.format ?? 'parquet', scan.path ?? '…']);
  const title = `Compact ${scan.label ?? 'the table'}${isLayoutUnknown ? '' : ` into about ${countOf(needed, 'file')}`}`;
  if (scan.tableFormat) return suggestCompaction(title, scan);
  const columns = partitionColumnsOf(context, first);
  const list = columns.map((column) => quoteName(column)).join(', ');
  const names = columns.map((column) => JSON.stringify(column)).join(', ');
  const spread = context.settings.sparkAtLeast('3.2') ? 'REBALANCE' : 'REPARTITION';
  const hint = columns.length > 0 ? `${spread}(${list})` : `REPARTITION(${needed})`;
  const copy = `${(table?.at(-1) ?? scan.label ?? 'table').replace(/\W+/g, '_')}_compacted`;
  const layout = `USING ${scan.format === 'orc' ? 'orc' : 'parquet'}${columns.length > 0 ? ` PARTITIONED BY (${list})` : ''}`;
  const statement = `CREATE TABLE ${quoteName(copy)} ${layout} AS SELECT /*+ ${hint} */ * FROM ${source}`;
  const frame = spread === 'REBALANCE' ? rebalanceCode(context.settings, 'df', columns) : `df.repartition(${names})`;
  const edits = readInstead(context, operators, copy, table);
  return {
    title,
    safety: 'conditional',
    assumes: 'Nothing is written to the table after the copy is made.',
    tradeOff: 'The table is rewritten once, and whatever writes it should make fewer files from then on.',
    ...(edits ? { statements: [statement], edits } : { sql: statement }),
    pyspark:
      columns.length > 0
        ? `${frame}.write.partitionBy(${names}).parquet(…)`
        : `df.repartition(${needed}).write.parquet(…)`,
  };
}

/** Only where the query names the table itself, and not a view over it. */
function readInstead(
  { sql }: QueryContext,
  scans: Operator[],
  copy: string,
  table: string[] | undefined,
): SqlEdit[] | undefined {
  const relations = [...new Set(scans.flatMap((scan) => sql?.candidatesOf(scan) ?? []))];
  const namesTable = relations.every(({ kind, name }) =>
    table ? kind === 'table' && abbreviates(name, table) : kind === 'path' && !/[*?[{]/.test(name.join()),
  );
  if (relations.length === 0 || !namesTable || /_metadata|input_file_|\bAS OF\b/i.test(sql?.text ?? ''))
    return undefined;
  return relations.map(({ nameAt, alias, reference }) =>
    replaceText(
      nameAt,
      alias !== undefined || reference === undefined
        ? quoteName(copy)
        : `${quoteName(copy)} AS ${quoteName(reference)}`,
    ),
  );
}

function partitionCoarsely(context: QueryContext, { first, scan }: Reading): Suggestion {
  const columns = partitionColumnsOf(context, first).join(', ');
  return {
    title: `Partition by something coarser${columns === '' ? '' : ` than ${columns}`}, or not at all, and sort within files instead`,
    safety: 'advice',
    tradeOff: 'A filter on the old partition column then skips row groups, not folders.',
    sql: `CREATE TABLE … USING ${scan.tableFormat ?? 'parquet'} AS SELECT * FROM … SORT BY …`,
    pyspark: `df.sortWithinPartitions(…).write.${scan.tableFormat ? `format("${scan.tableFormat}").saveAsTable` : 'parquet'}(…)`,
  };
}

function packTighter(context: QueryContext, { first, scan, files, bytes }: Reading): Suggestion[] {
  // Iceberg plans its own tasks.
  if (scan.tableFormat === 'iceberg') return [];
  const key = 'spark.sql.files.openCostInBytes';
  const [stage] = context.stagesOf(first);
  const cost = 2 ** Math.ceil(Math.log2(Math.max(4 * KiB, bytes / files)));
  if (!stage || stage.tasks <= 2 * (context.cores(stage) ?? Infinity) || cost >= (context.settings.bytes(key) ?? 0))
    return [];
  return [
    suggestSettings(
      'Pack more files into each task',
      { [key]: sizeSetting(cost) },
      'It saves tasks, but every file is still opened.',
    ),
  ];
}
