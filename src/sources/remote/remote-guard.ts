// Decides what may run on a user's server where nothing of theirs may change. All in its catalog and cache is theirs.
import type { Session } from '../../engine/index.js';
import { UserError } from '../../model/errors.js';
import { quoteString } from '../../sql/index.js';
import { rowsOrNothing } from '../workload/catalog.js';
import { ScratchGuard } from '../workload/scratch-guard.js';
import type { WorkloadStatement } from '../workload/workload.js';

const FILE_FORMAT = /^(?:parquet|orc|csv|json|text|xml|avro)$/i;

export class RemoteGuard extends ScratchGuard {
  readonly #scratch: string | undefined;
  /** The statements that create this run's scratch databases, by their names. */
  readonly #databases = new Map<string, string>();

  constructor(scratch: string | undefined) {
    super('', []);
    if (scratch !== undefined && !/^(?:\/|[a-z][a-z\d+.-]*:)./i.test(scratch)) {
      throw new UserError(
        `--scratch is a place as the server sees it, and "${scratch}" would depend on where that was started.`,
        'Give a whole path or a URL, such as s3a://bucket/tmp.',
      );
    }
    this.#scratch = scratch?.replace(/\/+$/, '');
  }

  /** The statement that makes a database of this name under the scratch path. Absent where the user gave none. */
  scratchDatabase(name: string): string | undefined {
    if (this.#scratch === undefined) return undefined;
    this.#databases.set(name, `CREATE DATABASE ${name} LOCATION ${quoteString(`${this.#scratch}/${name}`)}`);
    return this.#databases.get(name);
  }

  override async allows(session: Session, statement: WorkloadStatement): Promise<boolean> {
    const { kind, verb, temporary, prepared } = statement;
    if (kind === 'query' || kind === 'setting' || kind === 'inspection') return super.allows(session, statement);
    // A global view is there for every session, and may replace another user's.
    if (kind === 'definition' && temporary) return !/\bGLOBAL\b/i.test(prepared.text.slice(0, statement.query?.start));
    if (verb === 'DROP VIEW') return this.#dropsOwnView(session, statement);
    if (![...this.#databases.values()].includes(prepared.text) && !this.#writesToScratch(statement)) return false;
    // Another catalog may keep its tables where it likes.
    return (await rowsOrNothing(session, 'SELECT current_catalog()'))?.[0]?.[0] === 'spark_catalog';
  }

  /** Nothing there is on this machine. */
  override holds(): boolean {
    return false;
  }

  async #dropsOwnView(session: Session, { targets: [target = []] }: WorkloadStatement): Promise<boolean> {
    const views = (await rowsOrNothing(session, 'SHOW VIEWS')) ?? [];
    const isIt = ([, name, isTemporary]: string[]): boolean =>
      isTemporary === 'true' && name?.toLowerCase() === target[0]?.toLowerCase();
    return target.length === 1 && views.some(isIt);
  }

  #writesToScratch({ kind, targets, paths, prepared, query }: WorkloadStatement): boolean {
    const providers = [...prepared.text.slice(0, query?.start).matchAll(/\bUSING\b\s*(\S*)|\bSTORED\s+BY\b/gi)];
    return (
      kind === 'write' &&
      paths.length === 0 &&
      targets.length > 0 &&
      targets.every(([database = '', ...rest]) => rest.length === 1 && this.#databases.has(database)) &&
      providers.every(([, provider = '']) => FILE_FORMAT.test(provider))
    );
  }
}
