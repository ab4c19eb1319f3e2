// Moves a finding into the dbt view whose SQL it is about. Spark plans a view as part of the query that reads it.
import type { Location, Suggestion } from '../../model/finding.js';
import { Memo } from '../../model/memo.js';
import { kindOf, roleOf, type Role } from '../../model/operators/index.js';
import { indexPlan } from '../../model/plan-index.js';
import type { Operator } from '../../model/plan.js';
import type { SqlView } from '../../model/profile.js';
import { abbreviates, applyEdits, nameParts, type Relation } from '../../sql/index.js';
import { locationIn } from '../../sql/template/index.js';
import { QueryContext } from '../context/query-context.js';
import { scansUnder } from '../derived/walks.js';
import type { Draft } from '../finding.js';
import { isIgnored } from '../ignore.js';
import type { Rule } from '../rule.js';
import { inModelForm } from './model-form.js';

/** Its reader names the `view` in this `relation`. */
interface Step {
  relation: Relation;
  view: SqlView;
  context: QueryContext;
}

/** An operator of one of these roles stands for a clause of its own. */
const WRITTEN: readonly Role[] = ['scan', 'join', 'window', 'aggregate', 'generate'];
const SERVING: readonly Role[] = ['shuffle', 'shuffle-read', 'sort', 'broadcast'];

const known = new Memo<QueryContext, Map<SqlView, QueryContext>>();

/** `check` runs the drafts' rule once more, with a view's SQL as the query's. */
export function withViewDrafts(
  drafts: Draft[],
  context: QueryContext,
  rule: Rule,
  check: (view: QueryContext) => Draft[],
): Draft[] {
  if (!context.surroundings.views) return drafts;
  return drafts.flatMap((draft) => {
    const { finding } = draft;
    const operator = context.plan.get(finding.operator);
    if (!operator || finding.suggestions.some(({ edits }) => edits)) return draft;
    const twinIn = ({ context: inner }: Step): Draft | undefined =>
      check(inner).find((each) => each.finding.operator === finding.operator && each.finding.stage === finding.stage);
    const steps = stepsTo(operator, context);
    if (steps.some((step) => isIgnored(rule, step.context.query))) return [];
    for (const step of steps.toReversed()) {
      const twin = twinIn(step)?.finding;
      const edited = twin?.suggestions.map((each) => inView(each, step.view));
      if (edited?.some(({ model }) => model !== undefined))
        return { ...draft, finding: { ...finding, location: twin?.location, suggestions: edited } };
    }
    const location = hotPlace(operator, finding.message, context) ?? writtenPlace(draft, operator, context, twinIn);
    return location ? { ...draft, finding: { ...finding, location } } : draft;
  });
}

/** The offsets of the edits are in the view's SQL, which is not the query's. */
function inView(suggestion: Suggestion, { sql }: SqlView): Suggestion {
  const model = sql.origin?.files[0]?.model;
  if (!suggestion.edits || model === undefined) return suggestion;
  const printed = inModelForm(suggestion, sql);
  delete printed.edits;
  if (printed.diff !== undefined) return { model, ...printed };
  const before = new Set(sql.text.split('\n'));
  const changed = applyEdits(sql.text, suggestion.edits)
    .split('\n')
    .filter((line) => !before.has(line));
  return { model, ...printed, sql: changed.join('\n') };
}

function writtenPlace(
  { finding }: Draft,
  operator: Operator,
  context: QueryContext,
  twinIn: (step: Step) => Draft | undefined,
): Location | undefined {
  const isWritten = (each: Operator): boolean => WRITTEN.includes(roleOf(each));
  const clause = SERVING.includes(roleOf(operator)) ? context.plan.ancestors(operator).find(isWritten) : operator;
  const steps = clause && isWritten(clause) ? stepsTo(clause, context) : [];
  const [first, last, { sql }] = [steps[0], steps.at(-1), context.query];
  if (!first || !last || !sql) return undefined;
  // A rule on a scan may point at the reader's own filter.
  const isOnName = JSON.stringify(locationIn(sql, first.relation.start)) === JSON.stringify(finding.location);
  return roleOf(operator) !== 'scan' || isOnName ? twinIn(last)?.finding.location : undefined;
}

/** Samples name an expression as it was written, so it can be looked up in the views. */
function hotPlace(operator: Operator, message: string, context: QueryContext): Location | undefined {
  const hot = operator.time?.hot?.find(({ what }) => message.includes(what));
  if (!hot || hot.location) return undefined;
  const words = hot.what.replace(/…$/, '').replace(/[$.*+?^(){}|[\]\\]/g, '\\$&');
  const pattern = new RegExp(words.replaceAll(' ', '\\s+'));
  const read = [...rolesByView(context).keys()].flatMap((view) => view ?? []);
  const [view, another] = read.filter(({ sql }) => pattern.test(sql.text));
  return view && !another ? locationIn(view.sql, view.sql.text.search(pattern)) : undefined;
}

/** Goes into one view after another, while all of the operator's tables are behind it and its reader has no such clause. */
function stepsTo(operator: Operator, context: QueryContext): Step[] {
  const steps: Step[] = [];
  const role = roleOf(operator);
  const scans = scansUnder(context.plan, operator);
  for (let reader = context; ;) {
    const { sql } = reader;
    const [relation, another] = new Set(scans.flatMap((scan) => sql?.candidatesOf(scan) ?? []));
    const view = relation?.kind === 'table' && !another ? viewNamed(relation.name, context) : undefined;
    const mayBeOwn = !['scan', 'join'].includes(role) && WRITTEN.includes(role);
    if (!relation || !view || steps.some((step) => step.view === view)) return steps;
    if (mayBeOwn && (rolesByView(context).get(steps.at(-1)?.view)?.has(role) ?? true)) return steps;
    const step = { relation, view, context: contextOf(view, context) };
    steps.push(step);
    reader = step.context;
  }
}

/** Gives the roles that each view's own SQL has in the analyzed plan. Those of the query itself are under no view. */
function rolesByView(context: QueryContext): Map<SqlView | undefined, Set<Role>> {
  const roles = new Map<SqlView | undefined, Set<Role>>();
  const { analyzed } = context.query.plans;
  if (!analyzed) return roles;
  const plan = indexPlan(analyzed);
  const viewAt = (operator: Operator): SqlView | undefined => {
    const name = kindOf(operator) === 'View' ? /View \((.+?), \[/.exec(operator.text ?? '')?.[1] : undefined;
    return name === undefined ? undefined : viewNamed(nameParts(name), context);
  };
  for (const operator of analyzed.operators) {
    const view = plan.ancestors(operator).map(viewAt).find(Boolean);
    const role = /^(?:Distinct|Deduplicate)$/.test(kindOf(operator)) ? 'aggregate' : roleOf(operator);
    roles.set(view, (roles.get(view) ?? new Set()).add(role));
  }
  return roles;
}

function viewNamed(name: readonly string[], { surroundings }: QueryContext): SqlView | undefined {
  return surroundings.views?.find((view) => name.length >= view.name.length && abbreviates(name, view.name));
}

function contextOf(view: SqlView, context: QueryContext): QueryContext {
  const contexts = known.get(context) ?? new Map<SqlView, QueryContext>();
  const { query, surroundings, stages } = context;
  // Types and planned fixes are tied to places in the query's own text.
  const facts = { ...query.facts, types: undefined, plannedFixes: undefined };
  const inner =
    contexts.get(view) ??
    new QueryContext({ ...query, sql: view.sql, facts }, { ...surroundings, stages: [...stages] });
  known.set(context, contexts.set(view, inner));
  return inner;
}
