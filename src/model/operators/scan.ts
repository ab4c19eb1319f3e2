// What a scan reads, which filters reached it, and how much it read.
import { Memo } from '../memo.js';
import type { PlanIndex } from '../plan-index.js';
import type { Operator } from '../plan.js';
import { isScannedAsFiles, TABLE_FORMATS, tableFormatOf, type TableFormat } from '../table-format.js';
import { argumentsOf } from './arguments.js';
import { isCutShort, splitList } from './expressions.js';
import { kindOf, roleOf } from './kind.js';

export interface Scan {
  /** `generated` rows come from the plan itself: `range`, `VALUES`. `table` is one whose storage the plan hides. */
  source: 'files' | 'hive' | 'jdbc' | 'cache' | 'rdd' | 'generated' | 'table';
  /** Says whether it is a DataSource V2 scan. */
  v2: boolean;
  /** It is in lower case: `parquet`, `csv`. */
  format?: string;
  /** This format keeps the record of its files, if the folder itself does not. */
  tableFormat?: TableFormat;
  /** The name is as Spark qualifies it: `spark_catalog.default.sales`. It is absent for a read by path. */
  table?: string;
  /** This is its first path. For a partitioned table that may be one partition's folder. */
  path?: string;
  /** This is a short name for people: the table's last part, or else the folder's or file's name. */
  label?: string;
  /** They have their expression ids. */
  columns: string[];
  /** The dynamic ones are left out. Null checks are here too, though they prune nothing. */
  partitionFilters: string[];
  /** These are the `dynamicpruningexpression(…)` filters, V2's runtime filters included. */
  dynamicFilters: string[];
  pushedFilters: string[];
  dataFilters: string[];
  /** Says whether a list of filters was shortened or lost, so that it cannot prove that one is absent. */
  filtersCutShort: boolean;
  rows?: number;
  files?: number;
  bytes?: number;
  partitions?: number;
  /** Says whether its table has partitions, though the scan gives no true count of them. */
  hasUncountedPartitions?: boolean;
  /** These count before dynamic pruning. Spark records them only for a scan that has a dynamic filter. */
  staticFiles?: number;
  staticBytes?: number;
}

/** Under AQE a plan that has not run is `undecided`: Spark decides when it creates the scan's stage. */
export type DynamicPruning = 'applied' | 'abandoned' | 'undecided';

const FILTER_LISTS = ['PartitionFilters', 'RuntimeFilters', 'PushedFilters', 'DataFilters'];
const DYNAMIC_FILTER = /^dynamicpruning(?:expression\(|#)/;
const ABANDONED = 'dynamicpruningexpression(true)';
const scans = new Memo<Operator, { scan: Scan; metrics: Operator['metrics'] }>();

export function scanOf(operator: Operator): Scan | undefined {
  if (roleOf(operator) !== 'scan') return undefined;
  const { metrics } = operator;
  const earlier = scans.get(operator);
  if (earlier && earlier.metrics === metrics) return earlier.scan;
  const scan: Scan = Object.assign(describe(operator), measuresOf(operator));
  const isFiltered = scan.dynamicFilters.some((filter) => filter !== ABANDONED);
  Object.assign(scan, tableFormatOf(scan.tableFormat)?.scanFacts(operator, isFiltered));
  scans.set(operator, { scan, metrics });
  return scan;
}

/** Gives nothing where Spark planned no dynamic pruning for the scan. */
export function dynamicPruningOf(index: PlanIndex, operator: Operator): DynamicPruning | undefined {
  const filters = scanOf(operator)?.dynamicFilters ?? [];
  if (filters.length === 0) return undefined;
  if (filters.every((filter) => filter === ABANDONED)) return 'abandoned';
  const kinds = index.subqueries(operator).map(kindOf);
  if (operator.metrics?.['number of output rows'] !== undefined) return 'applied';
  if (kinds.includes('SubqueryAdaptiveBroadcast')) return 'undecided';
  // A formatted plan does not print the subquery's top node, so only the root can tell.
  const unrun = index.ancestors(operator).some((each) => kindOf(each) === 'AdaptiveSparkPlan');
  const inStage = index.ancestors(operator).some((each) => kindOf(each).endsWith('QueryStage'));
  return unrun && !inStage && !kinds.includes('SubqueryBroadcast') ? 'undecided' : 'applied';
}

function describe(operator: Operator): Omit<Scan, keyof ReturnType<typeof measuresOf>> {
  const kind = kindOf(operator);
  const field = (label: string): string | undefined => operator.details?.[label] ?? inlineField(operator.text, label);
  const list = (label: string): string[] => splitList(field(label));
  const words = subjectOf(operator, kind);
  const printed = formatCalled(words[0]);
  const format = (printed ?? field('Format') ?? relationFormat(operator, kind))?.toLowerCase().trim();
  const source = sourceOf(operator, kind, format);
  const subject = printed !== undefined || words[0] === 'hive' ? words.slice(1) : words;
  const named = tableOf(operator, source, subject.join(' '));
  const isPath = named !== undefined && /^\w+:\/|^\//.test(named);
  const path = /\[([^,\]]*[^,\].])/.exec(field('Location')?.replace('[not included in comparison]', '[') ?? '')?.[1];
  const table = isPath ? undefined : named;
  const partitionFilters = [
    ...list('PartitionFilters'),
    ...list('RuntimeFilters'),
    ...(source === 'hive' ? hiveFilters(operator) : []),
  ];
  const location = field('Location') ?? '';
  return {
    source,
    v2: /^(?:Micro)?BatchScan$|^(?:ContinuousScan|RelationV2)$/.test(kind),
    format,
    tableFormat: TABLE_FORMATS.find((each) => each.isScan(operator, source, location))?.name,
    table,
    path: path === '*' ? undefined : (path ?? (isPath ? named : undefined)),
    label: table === undefined ? folderName(isPath ? named : path, location) : lastPart(table, source),
    columns: splitList(operator.details?.['Output'] ?? /\[[^[\]]*#[^[\]]*\]/.exec(operator.text ?? '')?.[0]),
    partitionFilters: partitionFilters.filter((filter) => !DYNAMIC_FILTER.test(filter)),
    dynamicFilters: partitionFilters.filter((filter) => DYNAMIC_FILTER.test(filter)),
    pushedFilters: list('PushedFilters'),
    dataFilters: list(field('DataFilters') === undefined ? 'RequiredDataFilters' : 'DataFilters'),
    filtersCutShort: lacksItsEnd(operator) || FILTER_LISTS.some((label) => isCutShort(field(label) ?? '')),
  };
}

/** They are its last argument, unless it has none. */
function hiveFilters(operator: Operator): string[] {
  const last = argumentsOf(operator).slice(1).at(-1) ?? '';
  return last.startsWith('[') && !last.includes('Partition Cols')
    ? splitList(last).filter((filter) => /[( ]/.test(filter))
    : [];
}

/** A pasted scan may be cut anywhere, or be a formatted plan's line with no block. Its schema comes after its filters. */
function lacksItsEnd({ text, details }: Operator): boolean {
  if (text === undefined) return details === undefined;
  return details === undefined && /(?:\.\.\.|…)$/.test(text) && !text.includes('ReadSchema: ');
}

function measuresOf({
  metrics = {},
}: Operator): Pick<Scan, 'rows' | 'files' | 'bytes' | 'partitions' | 'staticFiles' | 'staticBytes'> {
  return {
    rows: metrics['number of output rows'],
    files: metrics['number of files read'] ?? metrics['number of files'] ?? metrics['files read'],
    bytes: metrics['size of files read'],
    partitions: metrics['number of partitions read'],
    staticFiles: metrics['static number of files read'],
    staticBytes: metrics['static size of files read'],
  };
}

/** Gives the words between the operator's kind and its columns: `parquet`, `default.sales`. */
function subjectOf({ name, text }: Operator, kind: string): string[] {
  if (kind === 'UnresolvedRelation') return [splitList(/\[[^\]]*\]/.exec(text ?? '')?.[0]).join('.')];
  // A logical relation has its table in its text alone, and V2's has it after the columns.
  const logical = kind === 'RelationV2' ? text?.replace(/\[.*\] ([^\s,]+).*/s, ' $1') : text;
  const line = name.includes(' ') || !kind.includes('Relation') ? name : (logical ?? name);
  return line
    .replace(/ \[native_\w+\]/, '')
    .replace(/\[.*/s, '')
    .trim()
    .split(/\s+/)
    .slice(1)
    .filter((word) => !word.startsWith('('));
}

function relationFormat({ text = '' }: Operator, kind: string): string | undefined {
  const word = kind === 'Relation' ? /\] (\w+)$/.exec(text)?.[1] : /\] (\w+)Scan\b/.exec(text)?.[1];
  return formatCalled(word);
}

function formatCalled(word = ''): string | undefined {
  return isScannedAsFiles(word) ? word : TABLE_FORMATS.find(({ fileFormat }) => fileFormat?.test(word))?.name;
}

function sourceOf({ name, text = '' }: Operator, kind: string, format: string | undefined): Scan['source'] {
  if (kind === 'InMemoryTableScan' || name.includes(' In-memory table ')) return 'cache';
  if (/^(?:Range|LocalTableScan|(?:Local|OneRow|Empty)Relation)$/.test(kind)) return 'generated';
  if (name.includes('OneRowRelation')) return 'generated';
  if (/\bJDBC(?:Relation|Scan)\b/.test(name + text)) return 'jdbc';
  if (kind.startsWith('HiveTable') || name.startsWith('Scan hive ')) return 'hive';
  if (kind === 'LogicalRDD' || name === 'Scan' || name.includes('ExistingRDD')) return 'rdd';
  return format === undefined ? 'table' : 'files';
}

function tableOf({ name, text = '' }: Operator, source: Scan['source'], subject: string): string | undefined {
  if (source === 'generated' || source === 'rdd') return undefined;
  if (source === 'jdbc') return /JDBCRelation\((.*)\)(?= \[|$)/s.exec(name.includes('JDBC') ? name : text)?.[1];
  const table = subject.replace(/^In-memory table /, '').replace(/,$/, '');
  if (source === 'hive' && table === '') return /`[^\s,]+`/.exec(text)?.[0].replaceAll('`', '');
  return table === '' ? undefined : table;
}

function lastPart(table: string, source: Scan['source']): string {
  return source === 'jdbc' ? table : (/`([^`]+)`$|(?<![^.])([^.]+)$/.exec(table)?.slice(1).find(Boolean) ?? table);
}

/** A path that Spark cut short ends in a part that is not the table's name, unless a partition folder follows. */
function folderName(path: string | undefined, location = ''): string | undefined {
  const parts =
    path
      ?.replace(/\/metadata\/[^/]+\.metadata\.json$/, '')
      .split('/')
      .filter((part) => part !== '') ?? [];
  const partition = parts.findIndex((part) => part.includes('='));
  if (partition > 0) return parts[partition - 1];
  // To infer a schema, Spark scans the files one by one, and their names are new with each write.
  if (/^part-\d{5}/.test(parts.at(-1) ?? '')) return parts.at(-2);
  return path === '*' || location.includes(`${path ?? ''}...`) ? undefined : parts.at(-1);
}

/** Gives the value of `Label: value` in a scan's one-line text. */
function inlineField(text: string | undefined, label: string): string | undefined {
  // Searching forwards is several times as quick, and most labels are absent.
  const start = text?.includes(label) ? text.lastIndexOf(` ${label}: `) : -1;
  if (text === undefined || start < 0) return undefined;
  const rest = text.slice(start + label.length + 3);
  const end = rest.search(/,? [A-Z][A-Za-z]+: /);
  return end < 0 ? rest : rest.slice(0, end);
}
