// Delta Lake reads through Spark's file scan, and writes with Spark's file writer but under no operator.
import { argumentsOf } from '../operators/arguments.js';
import { kindOf } from '../operators/kind.js';
import type { TableFormatDescriptor } from './descriptor.js';

const FILE_INDEX = /^(?:Tahoe\w+|\w*Delta(?!Log)\w*)FileIndex\b/;
const LOG = /\/_delta_log\b|\bDeltaLogFileIndex\b|\bDelta (?:Table|Source) (?:State|Checkpoint|Snapshot)\b/;
// Entries of the log that are already in memory are known only by their columns.
const LOG_ENTRIES =
  /\[(?:txn#\d+, ?add#\d+, ?remove#\d+, ?metaData#|path#\d+, ?partitionValues#\d+, ?size#\d+L, ?modificationTime#|dvFilePath#\d+, ?deletionVectorId#)/;

export const DELTA: TableFormatDescriptor = {
  name: 'delta',
  title: 'Delta Lake',
  shortTitle: 'Delta',
  ownStatements: [['CONVERT', 'TO', 'DELTA']],

  isScan: (_operator, _source, location) => FILE_INDEX.test(location),
  scanFacts: () => ({}),
  showsPruning: (_operator, { source }) => source === 'files',
  writes: [
    /\bDeltaTableV2\([^,]*,([^,]+),/,
    /\bDeltaDataSource\b(?:.*?\bpath(?:=| -> )([^,)\]]+))?/s,
    /\bStagedDeltaTableV2\b/,
  ],
  isChange: (operator) => /^(?:MergeInto|Update|Delete)Command/.test(kindOf(operator)),
  isCompaction: (operator) => kindOf(operator).startsWith('OptimizeTableCommand'),
  readsLog: ({ name, text, details }) =>
    LOG.test(name) || LOG.test(text ?? '') || LOG.test(details?.['Location'] ?? '') || LOG_ENTRIES.test(text ?? ''),
  logTitle: "Delta's log",
  logNote:
    "Reading Delta's transaction log counts towards tasks and task time, but not towards what was read and shuffled.",

  usesFileScan: true,
  reportsPartitions: true,
  settlesPartitionFilters: false,
  skipsFiles: true,
  knowsTableSize: true,

  compactionSql({ table, path }, { nameParts, quoteName }) {
    if (table !== undefined) return `OPTIMIZE ${quoteName(nameParts(table))}`;
    return `OPTIMIZE ${path === undefined ? '…' : quoteName(['delta', path])}`;
  },
  cleanUpCommand: 'VACUUM',
  optimizeWriteSetting: 'spark.databricks.delta.optimizeWrite.enabled',
  targetOfWrite({ planned, named, place, creation }, { quoteName }) {
    const table = named && quoteName(named);
    if (planned?.includes('/')) return { table, path: planned };
    const created = creation && place === undefined ? argumentsOf(creation)[1] : undefined;
    return { table: table ?? created, path: place };
  },
};
