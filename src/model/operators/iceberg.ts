// What Iceberg's scans say of themselves: filters in a description of their own, and metrics under their own names.
import type { Operator } from '../plan.js';
import { MiB } from '../units.js';
import { splitList } from './expressions.js';
import type { Scan } from './scan.js';

// `IcebergScan(table=…, filters=a > 1, …)`, and in earlier releases `db.t (branch=null) [filters=a > 1, groupedBy=]`.
const DESCRIPTION = /\bIceberg\w*Scan\(|\[filters=.*, groupedBy=/s;
const FILTERS = /[[ ]filters=(.*?)(?:, (?:runtimeFilters|groupedBy|caseSensitive)=|\](?: RuntimeFilters|$))/s;
const SPLITS = 'number of file splits read';
// Iceberg's size for a split, and for a row group. A smaller file is never cut in two.
const SPLIT_BYTES = 128 * MiB;

export function isIcebergScan(operator: Operator): boolean {
  return DESCRIPTION.test(descriptionOf(operator)) || operator.metrics?.[SPLITS] !== undefined;
}

/** Null checks are spelt as other scans spell them. */
export function icebergFilters(operator: Operator): string[] {
  return splitList(FILTERS.exec(descriptionOf(operator))?.[1]).map((filter) =>
    filter.replace(/^([^\s()]+) IS NOT NULL$/, 'IsNotNull($1)'),
  );
}

/** Iceberg counts files as it plans, which is before a runtime filter drops some. Afterwards it counts only splits. */
export function icebergVolume(
  { metrics = {} }: Operator,
  isFilteredAtRuntime: boolean,
): Pick<Scan, 'files' | 'bytes' | 'staticFiles' | 'staticBytes'> {
  const files = metrics['number of result data files'];
  const bytes = metrics['total data file size (bytes)'] ?? metrics['total file size (bytes)'];
  if (!isFilteredAtRuntime) return { files, bytes };
  const read = bytes !== undefined && bytes <= SPLIT_BYTES ? metrics[SPLITS] : undefined;
  const isCount = read !== undefined && files !== undefined && read <= files;
  return {
    files: isCount ? read : undefined,
    bytes: isCount && read === files ? bytes : undefined,
    staticFiles: files,
    staticBytes: bytes,
  };
}

function descriptionOf({ text, details }: Operator): string {
  return [text, ...Object.values(details ?? {})].join('\n');
}
