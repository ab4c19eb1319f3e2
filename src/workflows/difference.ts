// What changed between two profiles, with each change put as the gate would put it.
import { differenceOf, type Difference, type Side, type Taken } from '../compare/index.js';
import type { Config } from '../config/config.js';
import { Comparison, queryChanges } from '../gate/index.js';

export function differenceBetween(before: Side, after: Side, config: Config | undefined): Difference {
  const summarise = (old: Taken, now: Taken): string[] =>
    queryChanges(new Comparison(old, now, config?.check ?? {}), { ...now, findings: [] })
      .filter(({ kind }) => kind !== 'plan-changed' && kind !== 'settings-changed')
      .sort((a, b) => Number(a.outcome === 'pass') - Number(b.outcome === 'pass'))
      .map(({ kind, message, cause }) => (kind === 'query-failed' && cause ? `${message}: ${cause}` : message));
  return differenceOf(before, after, summarise);
}
