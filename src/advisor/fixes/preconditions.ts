// Preconditions that several fixes have. A rule states those of its own rewrite, and the last two are checked for it.
import {
  callsOf,
  NONDETERMINISTIC_FUNCTIONS,
  parseExpr,
  POSITION_FUNCTIONS,
  printExpr,
  usedType,
  type CallExpr,
  type Expr,
} from '../../model/expression/index.js';
import type { Suggestion } from '../../model/finding.js';
import { Memo } from '../../model/memo.js';
import { filterTermsOf, functionsIn, projectionOf } from '../../model/operators/index.js';
import { sqlTree, TokenList, type Span } from '../../sql/index.js';
import type { QueryContext } from '../context/query-context.js';
import type { Precondition } from './fix.js';

/** Each of these random functions takes a seed as the argument at this position. */
const SEED_POSITIONS = new Map(
  Object.entries({ rand: 0, randn: 0, random: 0, uuid: 0, shuffle: 1, randstr: 1, uniform: 2 }),
);
const MAX_INT_DIGITS = 11;
const MERGE_ROW_ID = / AS (?:__row_id|_row_id_)#/;

/** A plan may have thousands of findings, and is searched only once. */
const layoutFunctions = new Memo<QueryContext, string | undefined>();

/** Requires a type that passes the test, after any cast that Spark adds. `kind` is such as `a whole number`. */
export function hasType(expression: Expr, test: (type: string) => boolean, kind: string): Precondition {
  const type = usedType(expression);
  return { holds: type === undefined ? undefined : test(type), assumes: `${printExpr(expression)} is ${kind}.` };
}

/**
 * Requires that a rewrite may evaluate a part of the SQL twice. The part must take in any CTE that it reads. Only Spark can
 * tell what views and users' functions do, and it tells that of the whole query.
 */
export function repeatable({ query }: QueryContext, { start, end }: Span, subject: string): Precondition {
  const varies = showsVariation(query.sql?.text.slice(start, end) ?? '', query.facts?.nondeterministic);
  const analyzed = query.plans.analyzed?.operators;
  const picksRows =
    analyzed?.some(({ name }) => name === 'View') && analyzed.some(({ name }) => /Limit$|^Sample$|^Offset$/.test(name));
  const isSure = query.facts?.nondeterministic?.length === 0 && !picksRows;
  return {
    holds: varies ? false : isSure || undefined,
    assumes: `${subject} gives the same rows each time it is read.`,
  };
}

/** Says whether the SQL itself picks rows by chance or calls a function that varies. `more` names further such functions. */
export function showsVariation(sql: string, more: readonly string[] = []): boolean {
  const list = new TokenList(sql);
  const varying = [...NONDETERMINISTIC_FUNCTIONS, ...more].join('|').toUpperCase();
  return list.tokens.some((_, at) => list.has(at, 'TABLESAMPLE|LIMIT|OFFSET') || list.has(at, varying, '('));
}

export function withSharedPreconditions(suggestion: Suggestion, context: QueryContext): Suggestion {
  return withoutUnreadEdits(mindingLayout(suggestion, context), context);
}

/** Nearly every fix moves rows between partitions, which changes the values of some functions. */
function mindingLayout(suggestion: Suggestion, context: QueryContext): Suggestion {
  if (suggestion.safety === 'advice') return suggestion;
  if (!layoutFunctions.has(context)) layoutFunctions.set(context, layoutFunctionIn(context));
  const name = layoutFunctions.get(context);
  if (name === undefined) return suggestion;
  const unmoved = `Nothing depends on the values of ${name}, which change when rows move to other partitions.`;
  return { ...suggestion, safety: 'conditional', assumes: [suggestion.assumes ?? [], unmoved].flat().join(' ') };
}

function layoutFunctionIn({ query, operators }: QueryContext): string | undefined {
  // The analyzed plan has the calls inside views. Of those that Spark or Delta add, it has only a MERGE's row numbers.
  const written = (query.plans.analyzed?.operators ?? operators).filter(({ text = '' }) => !MERGE_ROW_ID.test(text));
  const called = written.flatMap(functionsIn);
  const positional = called.find((name) => POSITION_FUNCTIONS.includes(name));
  if (positional) return `${positional}()`;
  const list = new TokenList(query.sql?.text ?? '');
  if (list.tokens.some((_, at) => list.has(at, 'REPEATABLE', '('))) return 'TABLESAMPLE';
  if (!called.some((name) => SEED_POSITIONS.has(name))) return undefined;
  // Spark cuts long lists short in a plan, so the SQL is searched too.
  const inSql = list.tokens.flatMap((_, at) =>
    SEED_POSITIONS.has(list.key(at).toLowerCase())
      ? sqlTree(list.expression({ from: at, to: list.closer(at + 1) + 1 }))
      : [],
  );
  const inPlan = written.flatMap((each) => [...filterTermsOf(each), ...(projectionOf(each) ?? []).map(parseExpr)]);
  const seeded = [...inSql, ...inPlan].flatMap((tree) => callsOf(tree)).find(hasChosenSeed);
  return seeded && `${seeded.name}()`;
}

/** Its author expects the same values on each run. A seed that Spark drew is nearly always longer than an INT. */
function hasChosenSeed({ name, children }: CallExpr): boolean {
  const seed = children[SEED_POSITIONS.get(name) ?? -1];
  return seed !== undefined && (seed.at !== undefined || seed.text.length <= MAX_INT_DIGITS);
}

function withoutUnreadEdits(suggestion: Suggestion, { sql }: QueryContext): Suggestion {
  const { edits = [], assumes, ...rest } = suggestion;
  const unread = sql?.blocks.find(
    (block) => block.unread && edits.some(({ start, end }) => start <= block.end && block.start <= end),
  )?.unread;
  if (!unread) return suggestion;
  const why = `planscope does not understand the query from "${unread.text}" on, so it offers no edit.`;
  return { ...rest, safety: 'advice', tradeOff: [rest.tradeOff, assumes, why].filter(Boolean).join(' ') };
}
