// Statements that look harmless, and yet write to a Delta or an Iceberg table.
import { lacksConnector } from '../../engine/extras/connectors.js';
import { StatementError, type Session } from '../../engine/index.js';
import { declaredProvider, quoteName, TokenList } from '../../sql/index.js';
import { describeTable } from './catalog.js';
import type { WorkloadStatement } from './workload.js';

/** Whether Spark would change the statement's table as it planned it, which it does to a schema that is to evolve. */
export async function changesWhenPlanned(session: Session, { kind, prepared }: WorkloadStatement): Promise<boolean> {
  const list = new TokenList(prepared.text);
  const says = (...keywords: string[]): boolean => list.tokens.some((_, at) => list.has(at, ...keywords));
  if (kind === 'query' || !says('INSERT|MERGE')) return false;
  if (says('WITH', 'SCHEMA', 'EVOLUTION') || /merge-?schema/i.test(prepared.text)) return true;
  return (await session.getConf('spark.sql.iceberg.merge-schema'))?.toLowerCase() === 'true';
}

/** Creating a Delta or an Iceberg table writes its first version, where one of files only takes note of a folder. */
export async function startsTableElsewhere(
  session: Session,
  { paths, prepared, targets }: WorkloadStatement,
): Promise<boolean> {
  if (paths.length === 0 && !targets.flat().some(isPathLike)) return false;
  const list = new TokenList(prepared.text);
  const like = list.outer().find((at) => list.has(at, 'LIKE'));
  const copied = like === undefined ? undefined : await describeTable(session, list.name(like + 1).parts);
  const provider =
    declaredProvider(prepared.text) ??
    (targets.length === 0 ? 'delta' : (copied?.provider ?? (await session.getConf('spark.sql.sources.default'))));
  if (/iceberg/i.test(provider ?? '')) return true;
  if (!/delta/i.test(provider ?? '')) return false;
  for (const place of paths) if (await lacksDeltaTable(session, place)) return true;
  return paths.length === 0;
}

/** Iceberg makes a folder of a table's name, whatever that holds. */
export function isPathLike(part: string): boolean {
  return /[/\\]|^\.\.$/.test(part);
}

/** A statement that fails unless a Delta table is there, and that writes nothing. */
export function openingDelta(place: string): string {
  return `DESCRIBE QUERY SELECT * FROM ${quoteName(['delta', place])}`;
}

async function lacksDeltaTable(session: Session, place: string): Promise<boolean> {
  try {
    await session.run(openingDelta(place));
    return false;
  } catch (error) {
    if (!(error instanceof StatementError)) throw error;
    // Without a connector nothing can be written either, and the statement's own error says what to add.
    return !lacksConnector(error.message);
  }
}
