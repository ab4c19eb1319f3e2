// Applies a user's configuration to the rules.
import { UserError } from '../model/errors.js';
import type { Severity } from '../model/finding.js';
import { onEveryPlan } from './every-plan.js';
import type { AdvisorConfig, Rule } from './rule.js';
import { fitToStreams } from './streams.js';

export interface EnabledRule {
  rule: Rule;
  options: Record<string, number>;
  /** The user's choice, which holds whatever a finding costs. */
  severity?: Severity;
}

interface Prepared {
  fitted: Rule;
  defaults: Record<string, number>;
}

/** `history` enables the same rules for each of its logs. */
const known = new WeakMap<Rule, Prepared>();

export function enabledRules(rules: readonly Rule[], config: AdvisorConfig): EnabledRule[] {
  return rules.flatMap((rule) => {
    const entry = config.rules?.[rule.id] ?? {};
    const { severity, options = {} } = typeof entry === 'string' ? { severity: entry } : entry;
    if (severity === 'off') return [];
    const { fitted, defaults } = preparedOf(rule);
    const unknown = Object.keys(options).find((name) => !Object.hasOwn(defaults, name));
    if (unknown !== undefined) {
      const names = Object.keys(defaults);
      const remedy = names.length > 0 ? `Its options are ${names.join(', ')}.` : 'It has no options.';
      throw new UserError(`The rule ${rule.id} has no option ${unknown}.`, remedy);
    }
    return { rule: fitted, options: Object.assign({}, defaults, options), severity };
  });
}

function preparedOf(rule: Rule): Prepared {
  let prepared = known.get(rule);
  if (!prepared) {
    const defaults = Object.entries(rule.options ?? {}).map(([name, option]) => [name, option.default] as const);
    known.set(rule, (prepared = { fitted: fitToStreams(onEveryPlan(rule)), defaults: Object.fromEntries(defaults) }));
  }
  return prepared;
}
