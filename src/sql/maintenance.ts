// Finds the table that one of Delta's or Iceberg's maintenance commands works on.
import { TokenList } from './token-list.js';
import { valueOf } from './tokens.js';

export const MAINTENANCE_VERBS: readonly string[] = ['OPTIMIZE', 'VACUUM', 'RESTORE', 'REORG', 'CALL'];

// Each of these touches nothing but its table. Others take locations, or make and replace tables.
const TABLE_PROCEDURES =
  /^(?:rewrite_(?:data_files|manifests|position_delete_files)|expire_snapshots|rollback_to_(?:snapshot|timestamp)|set_current_snapshot|compute_table_stats)$/i;

/** The parts of the table's name, in a `CALL` of such a procedure of Iceberg's. None where that is in any doubt. */
export function tableOfCall(list: TokenList): string[] {
  const { parts, to } = list.name(1);
  const [catalog, namespace, procedure = ''] = parts.length === 2 ? [undefined, ...parts] : parts;
  const isKnown = parts.length <= 3 && namespace?.toLowerCase() === 'system' && TABLE_PROCEDURES.test(procedure);
  if (!isKnown || list.key(to) !== '(') return [];
  const items = list.items(list.inside(to));
  const named = items.find(({ from }) => list.has(from, 'TABLE'));
  const { from = 0, to: end = 0 } = named ?? items[0] ?? {};
  const literal = list.tokens[end - 1];
  const before = list.tokens.slice(from, end - 1).map(({ key }) => key);
  if (literal?.kind !== 'string' || before.join('') !== (named ? 'TABLE=>' : '')) return [];
  const inner = new TokenList(valueOf(literal));
  const table = inner.name(0);
  if (table.to !== inner.length) return [];
  if (catalog === undefined || (table.parts.length > 2 && table.parts[0] === catalog)) return table.parts;
  // A bare name is in the current database, which a name that starts with a catalog cannot say.
  return table.parts.length === 1 && catalog === 'spark_catalog' ? table.parts : [catalog, ...table.parts];
}
