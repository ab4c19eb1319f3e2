// The tables that a log's queries read, and how large its scans show them to be.
import { executionsOf } from '../../model/executions.js';
import {
  attributesIn,
  pruningKeysOf,
  roleOf,
  tableScanOf,
  withoutNullChecks,
  type Scan,
} from '../../model/operators/index.js';
import { indexPlan, planThatRan, type PlanIndex } from '../../model/plan-index.js';
import type { Operator } from '../../model/plan.js';
import type { Profile } from '../../model/profile.js';
import type { Stage } from '../../model/stage.js';
import { nameParts } from '../../sql/index.js';

export interface LoggedTable {
  /** These are the parts of its name, or the folders of its path, in lower case. */
  parts: string[];
  isPath: boolean;
  /** This is the most that one scan shows of it. */
  bytes?: number;
  /** Says whether some scan counted all its files. If none did, it may be larger. */
  isWhole: boolean;
  format?: string;
  /** These are the partition columns that some scan filters by. It may have more. */
  partitionColumns: string[];
}

// Delta's own commands read the files that they have chosen.
const CHOSEN_FILES = /^Tahoe(?:Batch|Change|Remove)FileIndex\b|\bIceberg(?:Staged|Incremental\w*|Changelog)Scan\b/;
const SEVERAL_PATHS = /\((?!1 )\d+ paths\)|\[[^\]]*,/;
/** A folder such as `2025`, `03` or `2025-03-06T06` holds a part of the table above it. */
const DATED = /^\d[\d_.:TZ-]*$/;
const BELOW_TABLE = /=|^part-\d/;
const FILE_ENDING = /\.(?:db|parquet|orc|avro|csv|tsv|json|jsonl|delta)(?:\.\w+)?$/;

export function loggedTables({ queries, stages }: Profile): LoggedTable[] {
  const stagesById = new Map(stages.map((stage) => [stage.id, stage]));
  // A micro-batch reads only what is new, and a stream's figures are sums over its batches.
  const scans = queries
    .flatMap((query) => (query.batches ? [] : executionsOf(query)))
    .flatMap((execution) => planThatRan(execution) ?? [])
    .flatMap((plan) =>
      plan.operators.flatMap((operator) => {
        const scan = tableScanOf(operator);
        if (!scan) return [];
        return {
          scan,
          size: sizeShown(scan, operator, indexPlan(plan)),
          read: bytesRead(operator, plan.operators, stagesById),
        };
      }),
    );
  const namesByFolder = new Map(
    scans.flatMap(({ scan }) => (scan.table === undefined ? [] : [[folderOf(scan), scan.table]])),
  );
  const tables = new Map<string, LoggedTable>();
  const mostRead = new Map<string, number>();
  for (const { scan, size, read } of scans) {
    const folder = folderOf(scan);
    const name = scan.table ?? (folder === undefined ? undefined : namesByFolder.get(folder));
    const key = name?.toLowerCase() ?? folder;
    if (key === undefined) continue;
    mostRead.set(key, Math.max(mostRead.get(key) ?? 0, read));
    const parts = name === undefined ? pathParts(key) : nameParts(key);
    const table = tables.get(key) ?? { parts, isPath: name === undefined, isWhole: false, partitionColumns: [] };
    // Iceberg may prune by any column.
    const columns =
      scan.source === 'table'
        ? []
        : [...scan.partitionFilters, ...pruningKeysOf(scan)].flatMap(attributesIn).map((attribute) => attribute.name);
    tables.set(key, {
      ...table,
      ...(size && { bytes: Math.max(table.bytes ?? 0, size.bytes), isWhole: table.isWhole || size.isWhole }),
      format: table.format ?? scan.format,
      partitionColumns: [...new Set([...table.partitionColumns, ...columns])].filter(
        (each) => !/subquery$|^$/.test(each),
      ),
    });
  }
  return [...tables].map(([key, table]) => ({ ...table, bytes: table.bytes ?? (mostRead.get(key) || undefined) }));
}

interface Size {
  bytes: number;
  isWhole: boolean;
}

/** Spark counts a scan's files after it has pruned them, and the static figure before dynamic pruning. */
function sizeShown(scan: Scan, operator: Operator, index: PlanIndex): Size | undefined {
  const bytes = scan.staticBytes ?? scan.bytes;
  if (!bytes) return undefined;
  const location = operator.details?.['Location'] ?? '';
  const skipsFiles = scan.tableFormat !== undefined || scan.source === 'table';
  const filters = [...scan.partitionFilters, ...(skipsFiles ? [...scan.pushedFilters, ...scan.dataFilters] : [])];
  const isPart =
    withoutNullChecks(filters).length > 0 ||
    (scan.staticBytes === undefined && scan.dynamicFilters.some((filter) => !filter.endsWith('(true)'))) ||
    (skipsFiles && (scan.filtersCutShort || isLimited(operator, index))) ||
    [location, operator.text ?? ''].some((text) => CHOSEN_FILES.test(text)) ||
    (scan.table === undefined &&
      (SEVERAL_PATHS.test(location) ||
        DATED.test(scan.label ?? '') ||
        foldersOf(scan).some((each) => BELOW_TABLE.test(each))));
  return { bytes, isWhole: !isPart };
}

/** Delta lists only as many files as a LIMIT needs. */
function isLimited(operator: Operator, index: PlanIndex): boolean {
  const above = index.ancestors(operator).find((each) => !['project', 'filter', 'plumbing'].includes(roleOf(each)));
  return above !== undefined && roleOf(above) === 'limit';
}

/** Hive's scans and V2's count no files. What is left is what the tasks read, in a stage with no other scan. */
function bytesRead(operator: Operator, all: readonly Operator[], stages: ReadonlyMap<number, Stage>): number {
  const reads = (operator.stages ?? []).map((id) => {
    const stage = stages.get(id);
    const isShared = all.some((each) => each !== operator && roleOf(each) === 'scan' && each.stages?.includes(id));
    return isShared || stage?.failedTasks || stage?.speculativeTasks ? 0 : (stage?.inputBytes ?? 0);
  });
  return Math.max(0, ...reads);
}

/** Gives nothing where Spark cut the path short before the table's folder ended. */
function folderOf(scan: Scan): string | undefined {
  if (scan.label === undefined || scan.path === undefined) return undefined;
  const folders = foldersOf(scan);
  const at = folders.lastIndexOf(scan.label);
  const end = folders.findLastIndex((folder, index) => index <= at && !DATED.test(folder));
  return end < 0 ? undefined : folders.slice(0, end + 1).join('/');
}

function foldersOf({ path = '' }: Scan): string[] {
  return path.split('/').filter(Boolean);
}

function pathParts(folder: string): string[] {
  return folder.split('/').map((part) => part.toLowerCase().replace(FILE_ENDING, ''));
}
