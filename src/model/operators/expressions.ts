// Catalyst expressions as plans print them. String literals have no quotes there, so brackets may not balance.

export interface Attribute {
  name: string;
  /** The expression id. Absent where a golden file masked it. */
  id?: number;
}

/** By character code. */
const DEPTH_CHANGES = Int8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return '([{'.includes(character) ? 1 : ')]}'.includes(character) ? -1 : 0;
});
const NAME_BEFORE = /(?<=([^\s,()[\]'=]{0,1000}))/y;
const EXPRESSION_ID = /#(?:\d+|[xX](?![a-km-zA-KM-Z]))L?/g;

/** The items of `[a, f(b, c)]` or `a, f(b, c)`. */
export function splitList(text: string | undefined): string[] {
  // Facts about operators keep these lists, and a copy has no room to grow.
  return text === undefined ? [] : splitOutsideBrackets(unwrap(text, '['), ',').slice();
}

/** The terms of a condition that must all hold, however their `AND`s nest. Spark 2 prints `&&`. */
export function conjunctsOf(condition: string): string[] {
  const conjuncts: string[] = [];
  const pending = [condition];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const term = unwrap(next, '(');
    const parts = splitOutsideBrackets(term, term.includes(' && ') ? ' && ' : ' AND ');
    if (parts.length > 1) pending.push(...parts.toReversed());
    else if (term !== '') conjuncts.push(term);
  }
  return conjuncts;
}

/** The text without one pair of brackets that encloses all of it. */
export function unwrap(text: string, opener: '(' | '['): string {
  const trimmed = text.trim();
  if (!trimmed.startsWith(opener)) return trimmed;
  let depth = 0;
  for (let at = 0; at < trimmed.length; at += 1) {
    depth += depthChange(trimmed.charCodeAt(at));
    if (depth === 0) return at === trimmed.length - 1 ? trimmed.slice(1, -1).trim() : trimmed;
  }
  // The closing bracket was cut off.
  return trimmed.slice(1).trim();
}

export function splitOutsideBrackets(text: string, separator: string): string[] {
  const parts: string[] = [];
  let depth = 0;
  let start = 0;
  let counted = 0;
  for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, Math.max(start, at + 1))) {
    for (; counted <= at; counted += 1) depth = Math.max(0, depth + depthChange(text.charCodeAt(counted)));
    if (depth > 0 || isInsideSubqueryName(text, at)) continue;
    addUnlessBlank(parts, text.slice(start, at));
    start = at + separator.length;
  }
  addUnlessBlank(parts, text.slice(start));
  return parts;
}

/** An expression without what changes from run to run: expression ids, plan ids and object addresses. */
export function readable(expression: string): string {
  const withoutIds = expression.replace(/,? ?\[(?:plan_id|id|loreId)=#?\w+\]/g, '').replace(EXPRESSION_ID, '');
  if (!/[$@]/.test(withoutIds)) return withoutIds.trim();
  return withoutIds
    .replace(/\$\$Lambda[$/\w]*(?:@[\da-f]+)?/g, '')
    .replace(/(?<=[A-Z][\w$]{1,80})@[\da-f]{5,8}\b/g, '')
    .trim();
}

/** The columns that an expression refers to, each once. A name with spaces or brackets is known by its last word. */
export function attributesIn(expression: string): Attribute[] {
  const found = new Map<string, Attribute>();
  for (const { 0: id, index } of expression.matchAll(EXPRESSION_ID)) {
    NAME_BEFORE.lastIndex = index;
    const start = index - (NAME_BEFORE.exec(expression)?.[1]?.length ?? 0);
    if (expression.charAt(start - 1) === '=' && start === index) continue;
    const name = expression.slice(start, index);
    const number = Number.parseInt(id.slice(1), 10);
    found.set(name + id, Number.isNaN(number) ? { name } : { name, id: number });
  }
  return [...found.values()];
}

/** Whether Spark shortened the text, so that it cannot prove that something is absent. */
export function isCutShort(text: string): boolean {
  return /\.\.\.\]?$|\.\.\. \d+ more /.test(text);
}

/** A subquery prints as `Subquery subquery#1, [id=#2]`, comma and all. */
function isInsideSubqueryName(text: string, at: number): boolean {
  return text.startsWith(', [id=', at) && /subquery#?\w+$/.test(text.slice(Math.max(0, at - 30), at));
}

function addUnlessBlank(parts: string[], part: string): void {
  const trimmed = part.trim();
  if (trimmed !== '') parts.push(trimmed);
}

function depthChange(code: number): number {
  return code < DEPTH_CHANGES.length ? (DEPTH_CHANGES[code] ?? 0) : 0;
}
