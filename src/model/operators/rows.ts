// How many rows an operator gave out, also where Spark keeps no count for the operator itself.
import { Memo } from '../memo.js';
import type { PlanIndex } from '../plan-index.js';
import type { Operator } from '../plan.js';
import { kindOf, roleOf, type Role } from './kind.js';

const KEEPS_ROWS = new Set<Role>(['project', 'window', 'shuffle', 'broadcast', 'shuffle-read', 'reuse', 'plumbing']);
const KINDS_THAT_KEEP_ROWS = /^(?:Sort|Coalesce|Union|CollectMetrics|(?:Batch|Arrow)EvalPython)$/;
const known = new Memo<Operator, number | undefined>();

export function rowsOut(index: PlanIndex, operator: Operator): number | undefined {
  if (known.has(operator)) return known.get(operator);
  const pending = [operator];
  const opened = new Set<Operator>();
  for (let top = pending.at(-1); top; top = pending.at(-1)) {
    const counted = countedRows(top);
    const inputs = counted === undefined && keepsRows(top) && !known.has(top) ? index.inputs(top) : [];
    if (!opened.has(top)) {
      opened.add(top);
      pending.push(...inputs.filter((input) => !opened.has(input)));
      continue;
    }
    if (!known.has(top)) known.set(top, counted ?? totalOf(inputs));
    pending.pop();
  }
  return known.get(operator);
}

function countedRows(operator: Operator): number | undefined {
  const { metrics = {} } = operator;
  // Photon leaves the count of its stages at zero.
  if (/^(?:ShuffleMap|Result)Stage$/.test(kindOf(operator))) return undefined;
  return (
    metrics['number of output rows'] ??
    (roleOf(operator) === 'shuffle' ? metrics['shuffle records written'] : undefined)
  );
}

function keepsRows(operator: Operator): boolean {
  return KEEPS_ROWS.has(roleOf(operator)) || KINDS_THAT_KEEP_ROWS.test(kindOf(operator));
}

function totalOf(inputs: Operator[]): number | undefined {
  const counts = inputs.flatMap((input) => known.get(input) ?? []);
  return counts.length > 0 && counts.length === inputs.length ? counts.reduce((sum, rows) => sum + rows) : undefined;
}
