// How the data behind a scan is laid out.
import {
  readsDeltaLog,
  attributesIn,
  conditionOf,
  isCutShort,
  readable,
  roleOf,
  scanOf,
  splitList,
} from '../../model/operators/index.js';
import type { Operator } from '../../model/plan.js';
import { sameName } from '../../sql/index.js';
import type { QueryContext } from '../context/query-context.js';
import { consumersOf } from './walks.js';

export const NAMES_A_TIME = /(?:^|_)(?:date|day|dt|ds|time|timestamp|ts|at|on|month|week)(?:$|_)|date/i;

/** From the catalog if the engine was asked. Else those that the plan gives away, which may not be all. */
export function partitionColumnsOf(context: QueryContext, operator: Operator): string[] {
  const scan = scanOf(operator);
  if (!scan || !['files', 'hive', 'table'].includes(scan.source)) return [];
  // Every partitioned file scan that ran counts its partitions.
  if (scan.source === 'files' && !scan.v2 && scan.files !== undefined && scan.partitions === undefined) return [];
  const declared = context.engine.table(operator)?.partitionColumns;
  if (declared?.length) return declared;
  if (scan.tableFormat === 'iceberg') return declared ?? settledByIceberg(context, operator);
  const line = operator.details?.['Arguments'] ?? operator.text ?? '';
  const listed = scan.source === 'hive' ? splitList(/Partition Cols: (\[[^\]]*\])/.exec(line)?.[1]) : [];
  if (listed.length > 0) return listed.filter((name) => !isCutShort(name)).map(readable);
  const folders = [...(scan.path ?? '').matchAll(/\/([^/=]+)=/g)].map(([, name = '']) => name);
  const filtered = scan.partitionFilters.flatMap(attributesIn).map(({ name }) => name);
  // A partition column is in a file scan's output but not in its files.
  const stored = scan.v2 ? undefined : storedColumnsOf(operator);
  const names = scan.columns.map(readable).filter((name) => !name.startsWith('_') && !isCutShort(name));
  const unstored = stored ? names.filter((name) => !stored.some((each) => sameName(each.name, name))) : [];
  const all = [...(scan.partitions === undefined ? [] : folders), ...filtered, ...unstored];
  return all.filter((name, at) => all.findIndex((each) => sameName(each, name)) === at);
}

/** In lower case: `int`, `decimal(9,2)`. */
export function columnTypeOf({ engine }: QueryContext, scan: Operator, column: string): string | undefined {
  const isWanted = ({ name }: { name: string }): boolean => sameName(name, column);
  return (storedColumnsOf(scan)?.find(isWanted) ?? engine.table(scan)?.columns.find(isWanted))?.type;
}

/** Whether it reads a table format's own log or a stream's checkpoint, which the user cannot lay out differently. */
export function isBookkeeping(scan: Operator): boolean {
  return readsDeltaLog(scan) || /_spark_metadata|\/\.hoodie\//.test(scan.details?.['Location'] ?? scan.text ?? '');
}

/**
 * Spark tests a pushed filter again unless Iceberg settles it by partitions alone. Buckets settle a null check too, and
 * nobody buckets by time, so only columns that name one are taken.
 */
function settledByIceberg({ plan }: QueryContext, operator: Operator): string[] {
  const above = consumersOf(plan, operator).find((each) => roleOf(each) !== 'plumbing');
  const condition = (above && roleOf(above) === 'filter' && conditionOf(above)) || '';
  const tested = attributesIn(condition).map(({ name }) => name);
  const checked =
    scanOf(operator)?.pushedFilters.flatMap((filter) => /^IsNotNull\((\w+)\)$/.exec(filter)?.[1] ?? []) ?? [];
  return isCutShort(condition) ? [] : checked.filter((name) => NAMES_A_TIME.test(name) && !tested.includes(name));
}

function storedColumnsOf({ details, text = '' }: Operator): { name: string; type: string }[] | undefined {
  const schema = details?.['ReadSchema'] ?? /ReadSchema: (.*)$/s.exec(text)?.[1];
  const fields = /^struct<(.*)>$/s.exec(schema ?? '')?.[1];
  if (fields === undefined || isCutShort(fields)) return undefined;
  return splitList(fields.replaceAll('<', '(').replaceAll('>', ')')).map((field) => {
    const colon = field.indexOf(':');
    return { name: field.slice(0, colon), type: field.slice(colon + 1) };
  });
}
