// A plan's expressions without what differs between two runs or two spellings of one query.
import { maskCredentials } from '../model/credentials.js';
import { attributesIn, projectionOf, readable, roleOf, scanOf } from '../model/operators/index.js';
import type { Operator, Plan } from '../model/plan.js';
import { sortedSet } from './snapshot.js';

/** Each version of Spark prints expressions in its own way, so between two, only the columns that they use can be compared. */
export type Grain = 'expressions' | 'columns';

const ATTRIBUTE = /[\p{L}\p{N}_$]*#(\d+)L?/gu;
const RENAME = /^[^\s()]+#(\d+)L? AS .*#(\d+)L?$/s;
const ALIAS = / AS (?:[^#()]|\([^()]*\))*#\d+L?$/;
const COMPUTED = /^(.*) AS .*#(\d+)L?$/s;
const CAST_COLUMN = /^(?:cast\()+[^\s()]+(?: as [\w(,)]+\))+$/;
const SUBQUERY = /(?:Reused)?(?:Subquery )+(?:scalar-)?subquery#\w+(?:, \[id=#\w+\])?|scalar-subquery#\w+/g;
const PATH = /\b[a-z][a-z\d]+:\/(?:\(redacted\)|[^\s,)\]])*|(?<![^\s,([=])(?:\/[\w.=@-]+){2,}\/?/g;
const RANDOM = /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|(?<=\b(?:randn?\(|uuid\(Some\())-?\d+/g;
// `current_date()` and the like become literals. A time may print as seconds since 1970, or finer.
const MOMENT =
  /\b\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?Z?)?|\b(?:1[5-9]\d{8}(?:\d{3}){0,2}|20\d\d[01]\d[0-3]\d)\b/g;

export class PlainTerms {
  /** By expression id: the name of a table's column, also for an alias of one. */
  readonly #columns = new Map<number, string>();
  /** By expression id: the ids that a projection computes it from. */
  readonly #inputs = new Map<number, number[]>();
  /** A key is spelt again in each sort, shuffle and join that uses it. */
  readonly #nameless = new Map<string, string>();
  readonly grain: Grain;

  constructor({ operators }: Plan, grain: Grain = 'expressions') {
    this.grain = grain;
    const renames = new Map<number, number>();
    // An operator's text and its details may come from two plannings, each with ids of its own.
    for (const operator of operators
      .filter(namesColumns)
      .flatMap((each) => (each.details ? [each, withoutDetails(each)] : each))) {
      const scan = scanOf(operator);
      const own = scan ? [...scan.columns, ...scan.partitionFilters] : [];
      for (const { id, name } of own.flatMap(attributesIn)) if (id !== undefined) this.#columns.set(id, name);
      for (const column of projectionOf(operator) ?? []) {
        const [, from, to] = RENAME.exec(column) ?? [];
        if (from !== undefined) renames.set(Number(to), Number(from));
        const [, expression, id] = (grain === 'columns' && COMPUTED.exec(column)) || [];
        if (expression !== undefined) this.#inputs.set(Number(id), idsIn(expression));
      }
    }
    // An alias has a higher id than what it names.
    for (const [to, from] of [...renames].sort(([a], [b]) => a - b)) {
      const name = this.#columns.get(from);
      if (name !== undefined) this.#columns.set(to, name);
    }
  }

  /** For people: computed columns keep the names that they were given. */
  named(expression: string): string {
    return this.#plain(expression, undefined);
  }

  /** For comparing: computed columns are all `_`. */
  nameless(expression: string): string {
    let nameless = this.#nameless.get(expression);
    if (nameless === undefined) this.#nameless.set(expression, (nameless = this.#withoutNames(expression)));
    return nameless;
  }

  #withoutNames(expression: string): string {
    const term = expression.replace(ALIAS, '');
    const ids = this.grain === 'columns' && !CAST_COLUMN.test(term) ? idsIn(term) : [];
    return ids.length > 0 ? this.#columnsBehind(ids).join(' ') || '_' : this.#plain(term, '_');
  }

  #columnsBehind(ids: number[]): string[] {
    const reached = new Set(ids);
    for (const id of reached) for (const input of this.#inputs.get(id) ?? []) reached.add(input);
    return sortedSet([...reached].flatMap((id) => this.#columns.get(id) ?? []));
  }

  #plain(expression: string, computed: string | undefined): string {
    const resolved = expression
      .replace(SUBQUERY, 'subquery')
      .replace(/,? ?\[(?:plan_id|id|loreId)=#?\w+\]/g, '')
      .replace(ATTRIBUTE, (attribute, id: string) => this.#columns.get(Number(id)) ?? computed ?? attribute);
    return scrubbed(readable(resolved));
  }
}

function namesColumns(operator: Operator): boolean {
  return roleOf(operator) === 'scan' || roleOf(operator) === 'project';
}

function withoutDetails({ id, name, children, text }: Operator): Operator {
  return { id, name, children, text };
}

/** Whether a projection's column only passes one on, under its own name or another. */
export function isPassedOn(column: string): boolean {
  return !column.includes(' AS ') || RENAME.test(column);
}

/** Without credentials, paths and random seeds, and on one line. */
export function scrubbed(text: string): string {
  return maskCredentials(text).replace(PATH, '<path>').replace(RANDOM, '<random>').replace(/\s+/g, ' ');
}

export function withoutDates(text: string): string {
  return text.replace(MOMENT, '<date>');
}

/** Sixteen hexadecimal digits. Baselines hold them, so the arithmetic must stay as it is. */
export function digestOf(text: string): string {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let at = 0; at < text.length; at += 1) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193);
    high = Math.imul(high ^ (low >>> 13) ^ text.charCodeAt(at), 0x85ebca6b);
  }
  return hexadecimal(high >>> 16) + hexadecimal(high & 0xffff) + hexadecimal(low >>> 16) + hexadecimal(low & 0xffff);
}

/** V8 is slow to print a number of 32 bits in another base. */
function hexadecimal(sixteenBits: number): string {
  return sixteenBits.toString(16).padStart(4, '0');
}

/** Without those in a column's own name: Spark 3 calls an aggregate's result `sum(id#1)#2`. */
function idsIn(expression: string): number[] {
  const ids: number[] = [];
  const opened: number[] = [];
  for (const [token, id] of expression.matchAll(/\)?#(\d+)|[()]/g)) {
    if (token === '(') opened.push(ids.length);
    const start = token.startsWith(')') ? opened.pop() : undefined;
    if (id !== undefined) ids.splice(start ?? ids.length, Infinity, Number(id));
  }
  return ids;
}
