// Runs rules over a profile.
import { messageOf } from '../model/errors.js';
import type { FixToPlan, ProbeRequest } from '../model/facts.js';
import type { SkippedRule } from '../model/finding.js';
import type { Profile, Query } from '../model/profile.js';
import { ApplicationContext } from './context/application-context.js';
import { QueryContext } from './context/query-context.js';
import type { Surroundings } from './context/work-context.js';
import { draftOf, type Draft } from './finding.js';
import { isIgnored } from './ignore.js';
import { sqlContextsOf, withSqlDrafts } from './job-map/sql-findings.js';
import { restsOnMissingPart } from './missing-parts.js';
import { withModelForms } from './model-map/model-form.js';
import { withViewDrafts } from './model-map/view-findings.js';
import { rank } from './ranking.js';
import { lackOf, meets } from './requirements.js';
import type { AdvisorConfig, Report, Rule } from './rule.js';
import { enabledRules, type EnabledRule } from './rule-config.js';

/** A rule runs quicker on several queries in a row, while its code is in the processor's cache. */
const QUERIES_AT_ONCE = 16;

/** Gives the profile with its `findings` and `skipped` made anew. */
export function advise(profile: Profile, rules: readonly Rule[], config: AdvisorConfig = {}): Profile {
  const outcomes = runRules(profile, rules, config);
  return {
    ...profile,
    findings: withModelForms(rank(outcomes.flatMap(({ drafts }) => drafts)), profile.queries),
    skipped: outcomes.flatMap(({ skipped }) => skipped ?? []),
  };
}

/** Lists what the rules would like the engine to tell about a query that has just run. `surroundings` has its stages. */
export function probesWanted(
  query: Query,
  surroundings: Surroundings,
  rules: readonly Rule[],
  config: AdvisorConfig = {},
): ProbeRequest[] {
  const context = new QueryContext(query, surroundings);
  const contexts = [context, ...sqlContextsOf(context)];
  for (const { rule, options } of enabledRules(rules, config)) {
    if (!appliesTo(rule, context)) continue;
    try {
      for (const each of contexts) rule.check?.(each, options);
    } catch {
      // It will throw again in `advise`, which reports it.
    }
  }
  return [
    ...new Map(contexts.flatMap(({ engine }) => engine.wanted).map((each) => [JSON.stringify(each), each])).values(),
  ];
}

/** Lists the fixes that Spark is yet to plan. Each finding's best fix comes first, in the order of the findings' costs. */
export function fixesToPlan(profile: Profile, rules: readonly Rule[], config: AdvisorConfig = {}): FixToPlan[] {
  return runRules(profile, rules, config)
    .flatMap(({ drafts }) => drafts)
    .flatMap(({ finding, unplanned }) => unplanned.map((fix, place) => ({ fix, place, costMs: finding.costMs ?? 0 })))
    .sort((one, other) => one.place - other.place || other.costMs - one.costMs)
    .map(({ fix }) => fix);
}

/** All rules see a few queries before any sees the next few, so that what they work out about them need not be kept. */
function runRules(profile: Profile, rules: readonly Rule[], config: AdvisorConfig): Outcome[] {
  const application = new ApplicationContext(profile);
  const runs = enabledRules(rules, config).map((enabled) => new RuleRun(enabled, application));
  for (let at = 0; at < application.queries.length; at += QUERIES_AT_ONCE) {
    const contexts = application.queries.slice(at, at + QUERIES_AT_ONCE);
    for (const run of runs) for (const context of contexts) run.check(context);
    for (const context of contexts) context.forget();
  }
  return runs.map((run) => run.finish(profile));
}

interface Outcome {
  drafts: Draft[];
  skipped?: SkippedRule;
}

class RuleRun {
  readonly #enabled: EnabledRule;
  readonly #application: ApplicationContext;
  readonly #drafts: Draft[] = [];
  #failure: string | undefined;
  #withheld: string | undefined;

  constructor(enabled: EnabledRule, application: ApplicationContext) {
    this.#enabled = enabled;
    this.#application = application;
  }

  check(context: QueryContext): void {
    const { rule, options } = this.#enabled;
    if (!appliesTo(rule, context)) return;
    const draftsOn = (each: QueryContext): Draft[] => this.#attempt(each, () => rule.check?.(each, options));
    const whole = withViewDrafts(draftsOn(context), context, rule, draftsOn);
    const all = context.code ? withSqlDrafts(whole, sqlContextsOf(context).flatMap(draftsOn)) : whole;
    for (const draft of all) this.#drafts.push(draft);
  }

  finish(profile: Profile): Outcome {
    const { rule, options } = this.#enabled;
    const lack = lackFor(rule, this.#application, profile);
    const last =
      lack === undefined ? this.#attempt(undefined, () => rule.checkApplication?.(this.#application, options)) : [];
    const reason = this.#failure ?? lack ?? this.#withheld;
    return { drafts: this.#drafts.concat(last), skipped: reason === undefined ? undefined : { rule: rule.id, reason } };
  }

  #attempt(subject: QueryContext | undefined, check: () => Report[] | undefined): Draft[] {
    const { rule } = this.#enabled;
    const found: Draft[] = [];
    try {
      for (const report of check() ?? []) {
        const context = subject ?? this.#application.queries.find(({ query }) => query.name === report.query);
        if (context && restsOnMissingPart(rule, report, context)) {
          this.#withheld ??= `a part of the plan that it needs is missing or in doubt in ${context.query.name}`;
          continue;
        }
        const draft = draftOf(report, this.#enabled, context ?? this.#application);
        if (!context || !isIgnored(rule, context.query, draft.finding.location)) found.push(draft);
      }
    } catch (error) {
      this.#failure ??= `the rule failed${subject ? ` on ${subject.query.name}` : ''}: ${messageOf(error)}`;
    }
    return found;
  }
}

function appliesTo(rule: Rule, context: QueryContext): boolean {
  return rule.requires.every((requirement) => meets(context, requirement)) && !isIgnored(rule, context.query);
}

/** Says why the rule can look at nothing in this source. */
function lackFor(rule: Rule, application: ApplicationContext, { source }: Profile): string | undefined {
  const lacking = rule.requires.find((requirement) => {
    if (requirement === 'stages') return source.remote === 'connect' || !application.application;
    if (rule.checkApplication && requirement === 'application') return !application.application;
    if (rule.checkApplication && requirement === 'task-metrics') return application.stages.length === 0;
    return !application.queries.some((context) => meets(context, requirement));
  });
  return lacking && lackOf(lacking, source);
}
