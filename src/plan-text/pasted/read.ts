// Makes a profile of EXPLAIN text as people paste it.
import type { Counters } from '../../model/counters.js';
import { maskCredentials } from '../../model/credentials.js';
import { UserError } from '../../model/errors.js';
import { uniqueNamer } from '../../model/names.js';
import { dynamicPruningOf, isShuffle, kindOf, scanOf } from '../../model/operators/index.js';
import { indexPlan, planThatRan } from '../../model/plan-index.js';
import type { Operator, Plan } from '../../model/plan.js';
import { FORMAT_VERSION, type Profile, type Query } from '../../model/profile.js';
import { countOf } from '../../model/units.js';
import { parsePlanText, plansOf } from '../parse.js';
import { findExplains, PHASE_HEADING, type Explain } from '../text/sections.js';
import { cleanLines } from './clean.js';
import { hasPlan } from './detect.js';
import { refuseDeepPlan, refuseLargeText } from './limits.js';

const HOW_TO_EXPLAIN = 'Run EXPLAIN FORMATTED on the query, or df.explain("formatted"), and save all that it prints.';

/** Each plan in the text becomes a query. `name` is that of the first; the others get `-2`, `-3`. */
export function readPastedPlans(text: string, { name }: { name: string }): Profile {
  refuseLargeText(text, name);
  const lines = cleanLines(maskCredentials(text));
  const found = findExplains(lines);
  const explains = found.filter(hasPlan);
  if (explains.length === 0) throw nothingReadable(lines, name);

  const uniqueName = uniqueNamer();
  const losses =
    found.length > explains.length
      ? [`Left out ${countOf(found.length - explains.length, 'heading')} with no plan.`]
      : [];
  const remarks: string[] = [];
  const queries = explains.map((explain): Query => {
    const queryName = uniqueName(name);
    const { plans, codegen, warnings, whole } = readExplain(explain);
    for (const plan of Object.values(plans)) refuseDeepPlan(plan, queryName);
    const plan = planThatRan({ plans });
    const labelled = (warning: string): string => (explains.length > 1 ? `${queryName}: ${warning}` : warning);
    const cuts = cutLines(Object.values(plans));
    losses.push(...[...warnings, ...cuts].map(labelled));
    if (plan && cuts.length === 0) remarks.push(...shortenedFilters(plan).map(labelled));

    const counters = plan && whole ? countersOf(plan) : {};
    return { name: queryName, status: 'planned', counters, plans, ...(codegen && { codegen }) };
  });
  return {
    formatVersion: FORMAT_VERSION,
    source: { kind: 'plan-text', complete: losses.length === 0, warnings: [...losses, ...remarks] },
    queries,
    stages: [],
    findings: [],
    skipped: [],
  };
}

/** Codegen mode prints no plan as such, but each piece of code comes with the operators from there down. */
function readExplain(explain: Explain): ReturnType<typeof plansOf> {
  const parsed = plansOf(explain);
  if (Object.keys(parsed.plans).length > 0) return parsed;
  const subtrees = (explain.codegen ?? []).map(({ subtree }) => subtree);
  const largest = subtrees.reduce((best, subtree) => (subtree.length > best.length ? subtree : best), '');
  const { plans, warnings } = parsePlanText(`== Physical Plan ==\n${largest}`);
  const partial =
    'Codegen mode prints only the operators at and below generated code, so the top of the plan may be missing.';
  return { ...parsed, plans, warnings: [partial, ...warnings] };
}

/** A cached plan has run before or runs once for many queries, and undecided pruning shows a copy of a join's side. */
function countersOf(plan: Plan): Counters {
  const index = indexPlan(plan);
  const isOwnWork = (operator: Operator): boolean =>
    !/^(?:InMemoryRelation|SubqueryAdaptiveBroadcast)$/.test(kindOf(operator));
  const isUndecided = (operator: Operator): boolean =>
    operator.subqueries !== undefined && dynamicPruningOf(index, operator) === 'undecided';
  const next = (operator: Operator): Operator[] =>
    [...index.inputs(operator), ...(isUndecided(operator) ? [] : index.subqueries(operator))].filter(isOwnWork);
  const operators = index.root ? index.walk(index.root, next) : [];
  return { shuffles: operators.filter((operator) => isShuffle(index, operator)).length };
}

/** Spark itself shortens a scan's schema, at the end of its line, and that loses nothing of use. */
function cutLines(plans: Plan[]): string[] {
  const isCut = (line: string): boolean =>
    /(?:\.\.\.|…|\.\.\. \d+ more characters)$/.test(line) && !line.includes('ReadSchema: ');
  const cut = plans
    .flatMap(({ operators }) => operators)
    .filter(({ name, text = name, details = {} }) =>
      [text, ...Object.entries(details).map((field) => field.join(': '))].some(isCut),
    );
  return cut.length === 0 ? [] : [`The text of ${countOf(cut.length, 'operator')} is cut off with "...".`];
}

function shortenedFilters({ operators }: Plan): string[] {
  const scans = operators.filter((operator) => operator.text !== undefined && scanOf(operator)?.filtersCutShort);
  if (scans.length === 0) return [];
  return [`Spark shortened the filters of ${countOf(scans.length, 'scan')}. EXPLAIN FORMATTED prints them whole.`];
}

function nothingReadable(lines: readonly string[], name: string): UserError {
  if (lines.some((line) => line.includes('Found 0 WholeStageCodegen subtrees'))) {
    return new UserError(
      `${name} has no plan: under AQE, codegen mode prints none before the query runs.`,
      HOW_TO_EXPLAIN,
    );
  }
  if (lines.some((line) => PHASE_HEADING.test(line) || line.includes('== Physical Plan'))) {
    return new UserError(
      `${name} has a plan's heading but no operators below it.`,
      `${HOW_TO_EXPLAIN} With show(), pass truncate=False.`,
    );
  }
  return new UserError(`${name} has no Spark plan in it.`, HOW_TO_EXPLAIN);
}
