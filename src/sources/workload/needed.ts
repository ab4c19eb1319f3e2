// Tells whether what comes later in a workload depends on a statement.
import type { WorkloadStatement } from './workload.js';

/** `views` may hide a table from the statements that read it. */
export function isNeeded(
  { kind, targets }: WorkloadStatement,
  later: readonly WorkloadStatement[],
  views: readonly WorkloadStatement[],
): boolean {
  if (kind === 'setting') return true;
  if (kind === 'query' || kind === 'inspection' || later.length === 0) return false;
  if (kind !== 'write' || targets.length === 0) return true;
  const names = targets.map((target) => target.at(-1)?.toLowerCase() ?? '');
  const texts = [...later, ...views].map(({ prepared }) => prepared.text.toLowerCase());
  return texts.some((text) => /\$\{|\bidentifier\b/.test(text) || names.some((name) => text.includes(name)));
}
