// Tells a table format's work on its own records and files from work that the user wrote.
import { planThatRan } from '../plan-index.js';
import type { Operator } from '../plan.js';
import type { Query } from '../profile.js';
import { kindOf, roleOf } from './kind.js';
import { scanOf } from './scan.js';

const DELTA_LOG = /\/_delta_log\b|\bDeltaLogFileIndex\b|\bDelta (?:Table|Source) (?:State|Checkpoint|Snapshot)\b/;
// Entries of the log that are already in memory are known only by their columns.
const DELTA_ENTRIES =
  /\[(?:txn#\d+, ?add#\d+, ?remove#\d+, ?metaData#|path#\d+, ?partitionValues#\d+, ?size#\d+L, ?modificationTime#|dvFilePath#\d+, ?deletionVectorId#)/;

export function readsDeltaLog({ name, text, details }: Operator): boolean {
  return DELTA_LOG.test([name, text, details?.['Location']].join(' ')) || DELTA_ENTRIES.test(text ?? '');
}

/** Whether a plan with these operators reads Delta's log and no table. */
export function onlyReadsDeltaLog(operators: readonly Operator[]): boolean {
  const isTable = (operator: Operator): boolean =>
    !['generated', 'cache', undefined].includes(scanOf(operator)?.source);
  const scans = operators.filter((operator) => roleOf(operator) === 'scan');
  return scans.some(readsDeltaLog) && scans.filter(isTable).every(readsDeltaLog);
}

/** Whether it is Delta's `OPTIMIZE` or one of Iceberg's rewrites, which read small files and narrow tasks on purpose. */
export function isCompaction(query: Query): boolean {
  const compacts = (operator: Operator): boolean =>
    kindOf(operator).startsWith('OptimizeTableCommand') ||
    (operator.name.startsWith('BatchScan') && /\bIcebergStagedScan\(/.test(operator.text ?? ''));
  return [query, ...(query.otherExecutions ?? [])].some((each) => planThatRan(each)?.operators.some(compacts));
}
