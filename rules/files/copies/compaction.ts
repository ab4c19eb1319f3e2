// Suggests Delta's or Iceberg's own command for merging a table's small files.
import { nameParts, quoteName, quoteString, type Scan, type Suggestion } from '../../../src/advisor/index.js';

/** `table` starts with its catalog if it is Iceberg's. With neither it nor `path`, the user has a gap to fill. */
export function suggestCompaction(
  title: string,
  { tableFormat, table, path }: Pick<Scan, 'tableFormat' | 'table' | 'path'>,
): Suggestion {
  const sql = tableFormat === 'iceberg' ? rewriteDataFiles(table) : optimize(table, path);
  return {
    title,
    safety: 'advice',
    tradeOff: `The rows stay the same. The old files take up room until ${tableFormat === 'iceberg' ? 'expire_snapshots' : 'VACUUM'} removes them.`,
    sql,
    pyspark: `spark.sql(${JSON.stringify(sql)})`,
  };
}

function optimize(table: string | undefined, path: string | undefined): string {
  if (table !== undefined) return `OPTIMIZE ${quoteName(nameParts(table))}`;
  return `OPTIMIZE ${path === undefined ? '…' : quoteName(['delta', path])}`;
}

/** Unless told otherwise, Iceberg leaves a partition of fewer than five files alone. */
function rewriteDataFiles(table: string | undefined): string {
  const [catalog, ...rest] = table === undefined ? [] : nameParts(table);
  const [owner, name] = catalog === undefined || rest.length === 0 ? ['…', '…'] : [quoteName(catalog), quoteName(rest)];
  return `CALL ${owner}.system.rewrite_data_files(table => ${quoteString(name)}, options => map('min-input-files', '2'))`;
}
