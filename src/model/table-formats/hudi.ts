// Hudi reads through Spark's file scan. It writes with Spark jobs of its own, which belong to no operator.
import { kindOf } from '../operators/kind.js';
import type { Scan } from '../operators/scan.js';
import type { Write } from '../operators/write.js';
import type { Operator } from '../plan.js';
import { sumKnown } from '../units.js';
import type { SqlNames, TableFormatDescriptor, TableTarget } from './descriptor.js';
import { HUDI_SPARK_JOBS } from './hudi-spark-jobs.js';

const FILE_INDEX = /^Hoodie\w*FileIndex\b/;
const FILE_FORMAT = /^(?:HudiFileGroup|Hoodie-Parquet)$/;
// Before Hudi 1.0, a merge-on-read table is scanned through a relation, which prints all its options.
const RELATION = /^Scan (?:MergeOnRead(?:Snapshot|Incremental)|BaseFileOnly|HoodieBootstrap(?:MOR)?)Relation\w*\(/;
// To skip files, Hudi queries the least and greatest values that its metadata table has for each.
const COLUMN_STATISTICS = /\[fileName#\d+, ?valueCount#\d+L|\/\.hoodie\/metadata\b/;
const COMPACTION = /\bCompactionHoodie\w+Command\b|\bRun(?:Clustering|Compaction)Procedure@/;

export const HUDI: TableFormatDescriptor = {
  name: 'hudi',
  title: 'Hudi',
  shortTitle: 'Hudi',
  ownStatements: [
    ['RUN|SCHEDULE|SHOW', 'COMPACTION'],
    ['CALL', 'RUN_CLUSTERING|RUN_COMPACTION|RUN_CLEAN'],
  ],

  fileFormat: FILE_FORMAT,
  isScan: ({ name, text = '' }, _source, location) =>
    FILE_INDEX.test(location) || RELATION.test(name) || /^Relation .*\] HudiFileGroup$/.test(text),
  scanFacts: (operator) => (RELATION.test(operator.name) ? placeOfRelation(operator) : partitionsOf(operator)),
  showsPruning: (_operator, { source }) => source === 'files',
  writes: [
    /\bInsertIntoHoodieTableCommand\b(?:.*?\bRelation ([^[\s]+)\[)?/s,
    /\b(?:CreateHoodieTableAsSelect|(?:MergeInto|Update|Delete)HoodieTable)Command\b/,
    /\borg\.apache\.hudi\.\w*DefaultSource\b(?:.*?[[( ]path(?:=| -> )([^,)\]]+))?/s,
  ],
  commandArguments: /^org\.apache\.(?:spark\.sql\.)?hudi\./,
  writeFacts,
  isChange: () => false,
  isCompaction: ({ name, text = '', details }) =>
    COMPACTION.test(name) || COMPACTION.test(text) || COMPACTION.test(details?.['Arguments'] ?? ''),
  readsLog: ({ text = '', details }) =>
    COLUMN_STATISTICS.test(text) || COLUMN_STATISTICS.test(details?.['Location'] ?? ''),
  logTitle: "Hudi's metadata",
  logNote:
    "Hudi's work on its own metadata counts towards tasks and task time, but not towards what was read and shuffled.",
  sparkJobs: HUDI_SPARK_JOBS,
  noteOn,

  usesFileScan: true,
  lacksPathTables: true,
  reportsPartitions: true,
  settlesPartitionFilters: false,
  skipsFiles: true,
  knowsTableSize: true,

  compactionSql,
  cleanUpCommand: 'run_clean',
  targetOfWrite({ planned, named, place }, { quoteName }) {
    const table = named && quoteName(named);
    return planned?.includes('/') ? { table, path: planned } : { table: planned ?? table, path: place };
  },
};

/** Hudi's word for merging small files is clustering. Its compaction folds log files into their base file. */
function compactionSql({ table, path }: TableTarget, { nameParts, quoteName, quoteString }: SqlNames): string {
  // Unless told otherwise, one call stops after 30 groups of files, and each partition needs a group of its own.
  const options = "options => 'hoodie.clustering.plan.strategy.max.num.groups=100000'";
  if (table === undefined) return `CALL run_clustering(path => ${quoteString(path ?? '…')}, ${options})`;
  // The procedure takes no catalog. It also leaves the session with the old list of files.
  const name = quoteName(nameParts(table).slice(-2));
  return `CALL run_clustering(table => ${quoteString(name)}, ${options});\nREFRESH TABLE ${name}`;
}

/** Hudi 1 hands each file to Spark as a partition of its own, so a count that equals the files' tells nothing. */
function partitionsOf({ metrics = {} }: Operator): Partial<Scan> {
  const partitions = metrics['number of partitions read'] ?? 0;
  const isOfFiles = partitions > 1 && partitions === metrics['number of files read'];
  return isOfFiles ? { partitions: undefined, hasUncountedPartitions: true } : {};
}

function placeOfRelation({ name }: Operator): Partial<Scan> {
  const table = /\) ([^\s()]+)$/.exec(name)?.[1];
  const path = /basePath='([^']+)'/.exec(name)?.[1];
  return { table, path, label: table?.split('.').at(-1) ?? path?.split('/').findLast(Boolean) };
}

/** The metrics come from the statement's commit. `MERGE` and a DataFrame's write have none. */
function writeFacts(operator: Operator): Partial<Write> {
  const { metrics = {} } = operator;
  const partitions = metrics['number of written partitions'];
  return {
    files: sumKnown([metrics['number of inserted files'], metrics['number of updated files']]),
    bytes: metrics['output size in bytes'],
    rows: metrics['number of written rows'],
    // A table without partitions counts as one too.
    partitions: partitions === 1 ? undefined : partitions,
    // Only a bulk insert, which creating a table is, writes a file from each of the query's tasks.
    isLaidOutByFormat: kindOf(operator) !== 'CreateHoodieTableAsSelectCommand',
  };
}

/** A plan does not give a table's type, but no merge-on-read table is read in batches. */
function noteOn({ text = '', metrics }: Operator): string | undefined {
  const mayHaveLogs = /^FileScan HudiFileGroup .* Batched: false,/s.test(text) && metrics?.['number of files read'];
  return mayHaveLogs
    ? 'In a merge-on-read table, Hudi counts a base file and its log files as one file, and only estimates the size of the log files.'
    : undefined;
}
