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

/** `history` enables the same rules for each of its logs. */
const known = new WeakMap<Rule, Rule>();

export function enabledRules(rules: readonly Rule[], config: AdvisorConfig): EnabledRule[] {
  return rules.flatMap((rule) => {
    const entry = config.rules?.[rule.id] ?? {};
    const { severity, options = {} } = typeof entry === 'string' ? { severity: entry } : entry;
    if (severity === 'off') return [];
    const defaults = Object.entries(rule.options ?? {}).map(([name, option]) => [name, option.default] as const);
    const names = defaults.map(([name]) => name);
    const unknown = Object.keys(options).find((name) => !names.includes(name));
    if (unknown !== undefined) {
      const remedy = names.length > 0 ? `Its options are ${names.join(', ')}.` : 'It has no options.';
      throw new UserError(`The rule ${rule.id} has no option ${unknown}.`, remedy);
    }
    return {
      rule: fitted(rule),
      options: { ...Object.fromEntries(defaults), ...options },
      severity,
    };
  });
}

function fitted(rule: Rule): Rule {
  let fit = known.get(rule);
  if (!fit) known.set(rule, (fit = fitToStreams(onEveryPlan(rule))));
  return fit;
}
