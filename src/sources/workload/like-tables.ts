// Gives a workload's tables the sizes that a log shows, and keeps account of those that its plans read.
import { StatementError, type Session } from '../../engine/index.js';
import { tableScanOf } from '../../model/operators/index.js';
import type { Plan } from '../../model/plan.js';
import { isTableFormat, tableFormatOf } from '../../model/table-format.js';
import { abbreviates, nameParts, quoteName, sameName } from '../../sql/index.js';
import { listed, type Obstacle, type TableOutcome } from '../like/account.js';
import type { LoggedTable } from '../like/logged-tables.js';
import { matchOf, nameInLog } from '../like/match.js';
import type { Production } from '../like/production.js';
import { describeTable, shortName, type TableDescription } from './catalog.js';
import type { DeclaredSizes } from './declared-sizes.js';
import type { Guard } from './guard.js';
import { replaceByStandIn } from './stand-in-table.js';
import type { WorkloadStatement } from './workload.js';

interface Made {
  /** A temporary view has only its own name. A table has its catalog and database too. */
  name: string[];
  /** Says whether it is the result of a query, and not a name for files. */
  isView?: boolean;
  /** It has this size if the log has none. */
  assumedBytes?: number;
}

const NEVER_READ: Obstacle = { reason: 'the log shows no scan by that name', takesSize: true };
const NOT_MADE: Obstacle = { reason: 'only a table of the set-up or of --table can have one' };
const WORKS_ON_ANY_TABLE = /^(?:INSERT|DROP|ANALYZE|REFRESH|CACHE|UNCACHE|DESC|SHOW)/;
const READS_HISTORY = /\b(?:VERSION|TIMESTAMP)\s+AS\s+OF\b|\btable_changes\b/i;

export class LikeTables {
  readonly #production: Production;
  readonly #sizes: DeclaredSizes;
  readonly #guard: Guard;
  /** The keys of these three are whole names in lower case. */
  readonly #made = new Map<string, Made>();
  readonly #outcomes = new Map<string, TableOutcome>();
  readonly #read = new Set<string>();
  readonly #replacedViews = new Set<string>();
  #waiting: Made[] = [];

  constructor(production: Production, sizes: DeclaredSizes, guard: Guard) {
    this.#production = production;
    this.#sizes = sizes;
    this.#guard = guard;
  }

  /** Gives what became of the tables that were read, without those that have a size of the user's. */
  get outcomes(): TableOutcome[] {
    const unknown = [...this.#read].filter((table) => !this.#outcomes.has(table) && !this.#sizes.has(table));
    return [
      ...[...this.#outcomes].flatMap(([table, outcome]) =>
        // A plan does not name a view.
        this.#read.has(table) || this.#made.get(table)?.isView ? outcome : [],
      ),
      ...unknown.map((table): TableOutcome => {
        const isKnown = this.#production.tables.some(({ parts }) => parts.at(-1) === nameParts(table).at(-1));
        return {
          name: shortName(table),
          kind: 'unsized',
          ...(isKnown && !this.#made.has(table) ? NOT_MADE : NEVER_READ),
        };
      }),
    ];
  }

  /** Says whether the table's size is not one that the user gave. */
  hasSized(table: string): boolean {
    return (this.#outcomes.get(table)?.kind ?? 'unsized') !== 'unsized';
  }

  /** Call it when a table or a view has been made. It gets its size later, since the set-up may still fill it. */
  async notice(session: Session, target: readonly string[], facts: Omit<Made, 'name'> = {}): Promise<void> {
    const isLogged = this.#production.tables.some(({ parts }) => sameName(parts.at(-1), target.at(-1)));
    if (!isLogged && facts.assumedBytes === undefined && this.#sizes.postponed.size === 0) return;
    const table = await describeTable(session, target);
    if (!table) return;
    const made = { ...facts, name: table.fullName?.split('.') ?? target.map((part) => part.toLowerCase()) };
    this.#made.set(made.name.join('.'), made);
    this.#waiting.push(made);
  }

  noticePlan(plan: Plan | undefined): void {
    for (const operator of plan?.operators ?? []) {
      const scan = tableScanOf(operator);
      const name = scan?.table ?? scan?.label;
      if (name !== undefined) this.#read.add(name.toLowerCase());
    }
  }

  /** Gives the tables that were made since the last call their sizes. `coming` are the statements still to run. */
  async settle(session: Session, coming: readonly WorkloadStatement[]): Promise<void> {
    const waiting = this.#waiting;
    this.#waiting = [];
    for (const made of waiting) {
      const key = made.name.join('.');
      const table = this.#sizes.has(key) && !this.hasSized(key) ? undefined : await describeTable(session, made.name);
      const obstacle = table && (await this.#size(session, made, table, coming));
      if (obstacle) this.#outcomes.set(key, { name: shortName(key), kind: 'unsized', ...obstacle });
    }
  }

  /** A further session has made the temporary views again, which would hide their stand-ins. */
  async uncover(session: Session): Promise<void> {
    for (const view of this.#replacedViews) {
      // In a session without the view, the name is the stand-in's, which Spark refuses to drop as a view.
      await session.run(`DROP VIEW IF EXISTS ${view}`).catch((error: unknown) => {
        if (!(error instanceof StatementError)) throw error;
      });
    }
  }

  /** Gives what keeps the table from having a size, if anything does. */
  async #size(
    session: Session,
    made: Made,
    table: TableDescription,
    coming: readonly WorkloadStatement[],
  ): Promise<Obstacle | undefined> {
    const key = made.name.join('.');
    const others = [...this.#made].flatMap(([other, each]) => (other === key || each.isView ? [] : [each.name]));
    const { tables, isSure } = matchOf(made.name, others, this.#production.tables);
    const logged = isSure ? tables[0] : undefined;
    // A view on a table of the same name needs no size of its own.
    const hasTable = others.some((other) => other.at(-1) === made.name.at(-1));
    if (made.isView) return logged && !hasTable ? { reason: 'a view cannot have one' } : undefined;
    const given = this.#sizes.postponed.get(key);
    const bytes = given ?? logged?.bytes ?? made.assumedBytes;
    if (isTableFormat(table.provider) && needsItsFormat(made.name, coming))
      return {
        reason: `a statement needs ${tableFormatOf(table.provider).title}, which keeps its own record of files`,
      };
    if (bytes === undefined) {
      if (tables.length === 0) return NEVER_READ;
      const doubt = `the log's ${listed(tables.map(nameInLog))} may be another table`;
      return { reason: logged ? "the log's scans count no bytes" : doubt, takesSize: true };
    }
    const sizable = await this.#sizable(session, made.name, table, logged);
    if (sizable?.fullName === undefined) return { reason: 'no scratch table can stand in' };
    await this.#sizes.give(session, sizable, bytes);
    if (given === undefined) {
      const assumed = { name: shortName(key), kind: 'assumed', bytes } as const;
      this.#outcomes.set(
        sizable.fullName,
        logged?.bytes === undefined ? assumed : sizedOutcome(made.name, sizable, logged, bytes),
      );
    }
    return undefined;
  }

  /** Gives the table itself if its files are planscope's to replace, and else its stand-in. */
  async #sizable(
    session: Session,
    name: readonly string[],
    table: TableDescription,
    logged: LoggedTable | undefined,
  ): Promise<TableDescription | undefined> {
    if (this.#sizes.canHaveSize(table)) return table;
    if (!(await replaceByStandIn(session, this.#guard, name, table, logged ?? { partitionColumns: [] })))
      return undefined;
    if (table.fullName === undefined) this.#replacedViews.add(quoteName(name));
    const standIn = await describeTable(session, name);
    return this.#sizes.canHaveSize(standIn) ? standIn : undefined;
  }
}

function sizedOutcome(
  name: readonly string[],
  { partitionColumns }: TableDescription,
  logged: LoggedTable,
  bytes: number,
): TableOutcome {
  const database = name.at(-2) ?? 'default';
  return {
    name: shortName(name.join('.')),
    kind: 'sized',
    isWhole: logged.isWhole,
    bytes,
    as: logged.isPath || database === (logged.parts.at(-2) ?? 'default') ? undefined : nameInLog(logged),
    isPartitioned: partitionColumns.length > 0,
    lacksPartitions: logged.partitionColumns.filter(
      (each) => !partitionColumns.some((own) => sameName(own.name, each)),
    ),
  };
}

/** A MERGE, an UPDATE or a read of an earlier version cannot be planned on plain files. */
function needsItsFormat(name: readonly string[], statements: readonly WorkloadStatement[]): boolean {
  return statements.some(
    ({ verb, targets, prepared: { text } }) =>
      (!WORKS_ON_ANY_TABLE.test(verb) && targets.some((target) => abbreviates(target, name))) ||
      (READS_HISTORY.test(text) && text.toLowerCase().includes(name.at(-1) ?? '')),
  );
}
