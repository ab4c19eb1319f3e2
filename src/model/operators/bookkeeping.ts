// Tells a table format's work on its own records and files from work that the user wrote.
import { planThatRan } from '../plan-index.js';
import type { Operator } from '../plan.js';
import type { Query } from '../profile.js';
import { TABLE_FORMATS } from '../table-format.js';
import { roleOf } from './kind.js';
import { scanOf, type Scan } from './scan.js';

/** Says whether it reads a table format's own record of files, such as Delta's transaction log. */
export function readsFormatLog(operator: Operator): boolean {
  return TABLE_FORMATS.some((format) => format.readsLog(operator));
}

/** Gives the scan of a table's own rows, and nothing for one of a cache, a database or a format's record. */
export function tableScanOf(operator: Operator): Scan | undefined {
  const scan = scanOf(operator);
  return scan && ['files', 'hive', 'table'].includes(scan.source) && !readsFormatLog(operator) ? scan : undefined;
}

/** Says whether a plan with these operators reads such a record and no table. */
export function onlyReadsFormatLog(operators: readonly Operator[]): boolean {
  const isTable = (operator: Operator): boolean =>
    !['generated', 'cache', undefined].includes(scanOf(operator)?.source);
  const scans = operators.filter((operator) => roleOf(operator) === 'scan');
  return scans.some(readsFormatLog) && scans.filter(isTable).every(readsFormatLog);
}

/** Says whether it is a table format's command for merging files, which reads small files in narrow tasks on purpose. */
export function isCompaction(query: Query): boolean {
  const compacts = (operator: Operator): boolean => TABLE_FORMATS.some((format) => format.isCompaction(operator));
  return [query, ...(query.otherExecutions ?? [])].some((each) => planThatRan(each)?.operators.some(compacts));
}
