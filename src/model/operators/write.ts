// Where a write goes and how much it wrote.
import { Memo } from '../memo.js';
import type { Operator } from '../plan.js';
import { TABLE_FORMATS, type TableFormat } from '../table-format.js';
import { sumKnown } from '../units.js';
import { argumentsOf } from './arguments.js';
import { splitList } from './expressions.js';
import { kindOf, roleOf } from './kind.js';

export interface Write {
  /** Says whether it is the `noop` sink, which only throws rows away. */
  discards: boolean;
  /** This is a table's name, or else a path. */
  target?: string;
  /** It is in lower case. */
  format?: string;
  tableFormat?: TableFormat;
  /** The values of these partition columns come from the rows. */
  partitionColumns: string[];
  /** A write that has no `partitionColumns` may still name them in its text, without ids. */
  declaredPartitions?: string[];
  buckets?: { count: number; columns: string[] };
  /** This is the write's own option, and not the session's setting. */
  maxRecordsPerFile?: number;
  files?: number;
  bytes?: number;
  rows?: number;
  /** It wrote to this many partition folders. */
  partitions?: number;
  /** Says whether its table format chooses the files for the rows, however the query's tasks divide them. */
  isLaidOutByFormat?: boolean;
}

const TABLE_NAME = /^`[^`]+`(?:\.`[^`]+`)*/;
const writes = new Memo<Operator, { write: Write } & Pick<Operator, 'metrics' | 'details'>>();

export function writeOf(operator: Operator): Write | undefined {
  if (roleOf(operator) !== 'write') return undefined;
  const { metrics, details } = operator;
  const earlier = writes.get(operator);
  if (earlier && earlier.metrics === metrics && earlier.details === details) return earlier.write;
  const write = describe(operator);
  writes.set(operator, { write, metrics, details });
  return write;
}

function describe(operator: Operator): Write {
  const values = argumentsOf(operator);
  const toFiles = kindOf(operator) === 'InsertIntoHadoopFsRelationCommand';
  const table = values.map((value) => TABLE_NAME.exec(value)?.[0].replaceAll('`', '')).find(Boolean);
  const metrics = operator.metrics ?? {};
  // Its arguments are the path, static partitions, a flag, partition columns, buckets and the format, less the empty.
  const afterFlag = toFiles ? values.slice(values.findIndex((value) => /^(?:true|false)$/.test(value)) + 1) : [];
  const line = operator.text ?? values.join(', ');
  const whole = [operator.name, line, operator.details?.['Arguments']].join(' ');
  const isThisWrite = (pattern: RegExp): boolean => pattern.test(whole);
  const tableFormat = TABLE_FORMATS.find((format) => format.writes.some(isThisWrite));
  const [, count, bucketed] = /(\d+) buckets, bucket columns: \[([^\]]*)\]/.exec(line) ?? [];
  return {
    discards: /\bNoopWrite\b|\bnoop-table\b/.test([operator.name, ...values].join(' ')),
    target: tableFormat?.writes.find(isThisWrite)?.exec(whole)?.[1] ?? table ?? (toFiles ? values[0] : undefined),
    tableFormat: tableFormat?.name,
    format: afterFlag.find((value) => /^[A-Za-z]+$/.test(value))?.toLowerCase(),
    partitionColumns: afterFlag[0]?.startsWith('[') ? splitList(afterFlag[0]) : [],
    declaredPartitions: declaredPartitionsIn(line),
    buckets: bucketed === undefined ? undefined : { count: Number(count), columns: bucketed.split(', ') },
    maxRecordsPerFile: Number(/maxRecordsPerFile(?:=| -> )(\d+)/i.exec(line)?.[1]) || undefined,
    files:
      metrics['number of written files'] ??
      sumKnown([metrics['number of added data files'], metrics['number of added delete files']]),
    bytes:
      metrics['written output'] ?? metrics['bytes of written output'] ?? metrics['total size of added files (bytes)'],
    rows: metrics['number of output rows'] ?? metrics['number of added records'],
    partitions: metrics['number of dynamic part'],
    ...tableFormat?.writeFacts?.(operator),
  };
}

/** Hive's insert prints a dynamic partition as `day=None`, and an older Spark's CREATE TABLE describes the table. */
function declaredPartitionsIn(line: string): string[] | undefined {
  const described = /Partition Columns: \[([^\]]*)\]/.exec(line)?.[1]?.replaceAll('`', '').split(', ');
  return described ?? (line.includes('None') ? line.match(/\w+(?=(?:=| -> )None\b)/g) : null) ?? undefined;
}
