// The statements that declare the tables which were named by flags or in the config.
import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { ICEBERG_FOLDER } from '../../engine/extras/catalog-classes.js';
import { UserError } from '../../model/errors.js';
import { isTableFormat, type TableFormat } from '../../model/table-format.js';
import type { TableSpec } from '../../model/table-spec.js';
import { declaredProvider, nameParts, quoteName, quoteString } from '../../sql/index.js';
import { openingDelta } from './hidden-writes.js';
import { formatByName, GLOB, readerFor } from './table-files.js';
import { icebergEntry, tableFormatAt } from './table-folders.js';

export interface TableDeclaration {
  name: string;
  /** Where it is one that needs a library. */
  format?: TableFormat;
  statements: string[];
}

// With this off, a table finds its partitions and its size in its folder, as a DataFrame reader does.
const LISTS_PARTITIONS = 'spark.sql.hive.manageFilesourcePartitions';

/** `temporary` keeps them out of a catalog that is the user's. With no `workingDir`, paths are those of a server. */
export async function tableDeclarations(
  tables: Readonly<Record<string, TableSpec>>,
  workingDir: string | undefined,
  isTemporary: boolean,
): Promise<TableDeclaration[]> {
  const temporary = isTemporary || workingDir === undefined;
  const declarations: TableDeclaration[] = [];
  for (const [name, spec] of Object.entries(tables)) {
    const parts = nameParts(name);
    const database =
      parts.length > 1 && !temporary ? [`CREATE DATABASE IF NOT EXISTS ${quoteName(parts.slice(0, -1))}`] : [];
    const statements =
      spec.path === undefined
        ? withoutData(name, spec, temporary)
        : await onFiles(name, { ...spec, path: spec.path }, workingDir, temporary);
    const provider = statements.some((sql) => sql.includes(ICEBERG_FOLDER))
      ? 'iceberg'
      : statements.map(declaredProvider).find(Boolean);
    const format = isTableFormat(provider) ? provider : undefined;
    if (statements.length > 0) declarations.push({ name, format, statements: [...database, ...statements] });
  }
  return declarations;
}

async function onFiles(
  name: string,
  spec: TableSpec & { path: string },
  workingDir: string | undefined,
  temporary: boolean,
): Promise<string[]> {
  if (spec.size !== undefined) {
    throw new UserError(
      `The table ${name} has both files and a declared size.`,
      'Give it a path, or a schema and a size.',
    );
  }
  const location = locationOf(spec.path, workingDir);
  const given = lowerCased({ ...spec.options, ...(spec.format !== undefined && { format: spec.format }) });
  const isHere = workingDir !== undefined || (path.isAbsolute(location) && existsSync(location));
  const format = given['format']?.toLowerCase() ?? (isHere ? await tableFormatAt(location) : undefined);
  if (isTableFormat(format)) return ofTableFormat(name, format, location, given, temporary);
  const reader = isHere
    ? await readerFor(name, location, given)
    : { format: format ?? formatByName(location) ?? 'parquet', options: {} };
  const withSlashes = location.replaceAll(path.sep, '/');
  const options = optionList({
    ...lowerCased(reader.options),
    ...(reader.format === 'csv' && spec.schema === undefined && { inferschema: 'true' }),
    ...given,
    path: existsSync(location) ? withSlashes.replace(/[*?[\]{}\\]/g, '\\$&') : withSlashes,
  });
  const columns = spec.schema === undefined ? '' : ` (${spec.schema})`;
  const body = `${quoteName(nameParts(name))}${columns} USING ${quoteName(reader.format)} OPTIONS (${options})`;
  // The catalog can keep neither a pattern nor a schema that leaves partition columns to be found.
  if (temporary || GLOB.test(location) || (columns !== '' && !spec.partitionedBy && (await hasPartitions(location)))) {
    return [`CREATE TEMPORARY VIEW ${body}`];
  }
  return [`SET ${LISTS_PARTITIONS}=false`, `CREATE TABLE ${body}${partitionClause(spec)}`, `RESET ${LISTS_PARTITIONS}`];
}

/** The table says what its columns and partitions are. Declaring it writes nothing to its folder. */
async function ofTableFormat(
  name: string,
  format: TableFormat,
  location: string,
  given: Record<string, string>,
  temporary: boolean,
): Promise<string[]> {
  const parts = nameParts(name);
  const entry = (format === 'iceberg' ? await icebergEntry(name, location) : location).replaceAll(path.sep, '/');
  // A catalog keeps no reader options, such as a version.
  if (!temporary && Object.keys(given).every((key) => key === 'format')) {
    const table = quoteName(parts);
    // Where there is no table, Delta would start an empty one.
    if (format === 'delta')
      return [openingDelta(entry), `CREATE TABLE ${table} USING delta LOCATION ${quoteString(entry)}`];
    // The empty table only holds the name, so dropping it leaves the files. The query fails unless Iceberg answers it.
    return [
      `CREATE TABLE ${table} (unused INT) USING parquet TBLPROPERTIES ('${ICEBERG_FOLDER}' = ${quoteString(entry)})`,
      `DESCRIBE QUERY SELECT _spec_id FROM ${table}`,
    ];
  }
  if (parts.length > 1) {
    throw new UserError(
      `The table ${name} is opened as a temporary view, which has no database.`,
      `Call it ${parts.at(-1) ?? ''}.`,
    );
  }
  return [
    `CREATE TEMPORARY VIEW ${quoteName(parts)} USING ${format} OPTIONS (${optionList({ ...given, path: entry })})`,
  ];
}

function locationOf(given: string, workingDir: string | undefined): string {
  if (workingDir === undefined) return given;
  if (/^file:\//i.test(given) && URL.canParse(given) && existsSync(new URL(given))) return fileURLToPath(given);
  return /^[a-z][a-z\d+.-]+:/i.test(given) ? given : path.resolve(workingDir, given);
}

function optionList(options: Record<string, string>): string {
  return Object.entries(options)
    .filter(([key]) => key !== 'format')
    .map(([key, value]) => `${quoteString(key)} ${quoteString(value)}`)
    .join(', ');
}

function withoutData(name: string, spec: TableSpec, temporary: boolean): string[] {
  // A size alone is for a table that the set-up creates.
  if (spec.schema === undefined && spec.size !== undefined) return [];
  if (spec.schema === undefined || temporary) {
    throw new UserError(`The table ${name} has no files.`, `Name them with --table ${name}=PATH.`);
  }
  const format = quoteName(spec.format ?? spec.options?.['format'] ?? 'parquet');
  return [`CREATE TABLE ${quoteName(nameParts(name))} (${spec.schema}) USING ${format}${partitionClause(spec)}`];
}

async function hasPartitions(location: string): Promise<boolean> {
  return (await readdir(location).catch(() => [])).some((entry) => entry.includes('='));
}

function partitionClause({ partitionedBy = [] }: TableSpec): string {
  return partitionedBy.length === 0
    ? ''
    : ` PARTITIONED BY (${partitionedBy.map((column) => quoteName(column)).join(', ')})`;
}

function lowerCased(options: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(options).map(([key, value]) => [key.toLowerCase(), value]));
}
