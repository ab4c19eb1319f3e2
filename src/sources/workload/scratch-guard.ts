// Decides whether a statement can change anything outside the engine's scratch warehouse. In doubt, it can.
import path from 'node:path';
import type { Session } from '../../engine/index.js';
import { isTableFormat } from '../../model/table-format.js';
import { describeTable, type TableDescription } from './catalog.js';
import { changesWhenPlanned, isPathLike, startsTableElsewhere } from './hidden-writes.js';
import type { WorkloadStatement } from './workload.js';

const FOREIGN_CATALOG = /spark\.sql\.(?:catalog\.|defaultCatalog|warehouse\.dir)|hive\.metastore\.|javax\.jdo\./i;
const FILE_FORMAT = /^(?:parquet|orc|csv|json|text|xml|avro|hive|delta|iceberg)$/i;
// Iceberg's properties that move a table's files out of its folder.
const ELSEWHERE = /\bwrite\W+[\w.`-]*(?:path|location-provider)\b/i;

/** Whether, with these settings, the catalog ends with the engine and keeps its managed tables in scratch. */
export function isOwnCatalog(settings: readonly string[]): boolean {
  return !settings.some((setting) => FOREIGN_CATALOG.test(setting));
}

export class ScratchGuard {
  readonly #warehouse: string;
  #ownCatalog: boolean;

  /** `settings` are the keys of the user's own engine settings. */
  constructor(warehouse: string, settings: readonly string[]) {
    this.#warehouse = warehouse;
    this.#ownCatalog = isOwnCatalog(settings);
  }

  /** To be told of every statement that is run. */
  notice({ kind, verb, paths, prepared }: WorkloadStatement): void {
    const attaches = kind === 'setting' && FOREIGN_CATALOG.test(prepared.text);
    const moves = verb.endsWith(' TABLE') && ELSEWHERE.test(prepared.text);
    if (attaches || moves || kind === 'other' || (verb.endsWith(' DATABASE') && paths.length > 0))
      this.#ownCatalog = false;
  }

  async allows(session: Session, statement: WorkloadStatement): Promise<boolean> {
    const { kind, verb, paths, targets, temporary } = statement;
    if (kind === 'query' || kind === 'setting' || kind === 'cache') return true;
    // Spark runs a script or EXECUTE IMMEDIATE even to explain it.
    if (kind === 'inspection') {
      return (
        !/\b(?:EXECUTE|BEGIN|CALL)\b/i.test(statement.prepared.text) && !(await changesWhenPlanned(session, statement))
      );
    }
    if (kind === 'other') return false;
    if (kind === 'definition' && temporary) return true;
    if (kind === 'write' && (paths.length > 0 || targets.length === 0)) return false;
    if (verb.endsWith(' TABLE') && ELSEWHERE.test(statement.prepared.text)) return false;
    if (verb === 'CREATE TABLE' && (await startsTableElsewhere(session, statement))) return false;
    const tables: (TableDescription | undefined)[] = [];
    for (const target of targets) tables.push(await describeTable(session, target));
    if (verb === 'DROP VIEW' && tables.every((table) => table?.type === undefined)) return true;
    if (!this.#ownCatalog) return false;
    return kind === 'write' ? this.#allowsWrite(statement, tables) : this.#allowsDefinition(statement, tables);
  }

  holds(table: TableDescription | undefined): boolean {
    return table?.type === 'MANAGED' && path.normalize(table.folder ?? '').startsWith(this.#warehouse + path.sep);
  }

  #allowsWrite(
    { verb, prepared, query, targets }: WorkloadStatement,
    tables: (TableDescription | undefined)[],
  ): boolean {
    if (verb !== 'CREATE TABLE') return tables.every((table) => this.holds(table));
    // Any other provider, such as JDBC, keeps the table somewhere of its own.
    const providers = [...prepared.text.slice(0, query?.start).matchAll(/\bUSING\b\s*(\S*)|\bSTORED\s+BY\b/gi)];
    const isFiles = providers.every(([, provider = '']) => FILE_FORMAT.test(provider));
    return isFiles && !targets.flat().some(isPathLike) && tables.every((table) => !table || this.holds(table));
  }

  #allowsDefinition({ verb, paths, prepared }: WorkloadStatement, tables: (TableDescription | undefined)[]): boolean {
    if (verb.endsWith(' DATABASE')) return paths.length === 0;
    if (verb !== 'DROP TABLE' && verb !== 'ALTER TABLE' && verb !== 'COMMENT') return true;
    // A table that is named by its path is in no catalog.
    if (tables.length === 0) return false;
    // Delta and Iceberg keep a table's definition in its folder.
    if (verb !== 'DROP TABLE' && tables.some((table) => isTableFormat(table?.provider) && !this.holds(table)))
      return false;
    // Dropping a managed table removes its folders, wherever they have been moved.
    if (verb === 'ALTER TABLE' && paths.length > 0) return tables.every((table) => table?.type === 'EXTERNAL');
    const purges = /\bPURGE\b/i.test(prepared.text);
    return tables.every((table) => !table || this.holds(table) || (table.type !== 'MANAGED' && !purges));
  }
}
