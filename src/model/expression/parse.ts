// Reads an expression as a plan prints it. String literals have no quotes there, so the reader goes by what Catalyst
// would print: each binary operator has brackets of its own, and each column has an id.
import { attributesIn, isCutShort, readable } from '../operators/expressions.js';
import { PrintedText, type Range } from './printed-text.js';
import type { Expr } from './tree.js';

const BINARY = /^ (<=>|<=|>=|=|<|>|\+|-|\*|\/|%|div|&|\||\^) /;
const POSTFIX = /^ (INSET|IN|LIKE|ILIKE|RLIKE) /;
const ID = String.raw`#(\d+|[xX])L?(?:-T\d+ms)?`;
const NAMED = new RegExp(`^(.*)${ID}$`, 's');
const FIELD = new RegExp(String.raw`^(.*(?:${ID}|[)\]])(?:\.\w+)*)\.(\w+)$`, 's');
const OPERAND_END = new RegExp(String.raw`(?:${ID}(?:\.\w+)*|[)\]]| END)$`);
// A name comes straight before its id, so `size #7` is a value.
const HAS_ID = /(?<! )#(?:\d|[xX]\b|[xX]L)/;
const SUBQUERY =
  /^(?:(?:Reused|Gpu)*(?:Scalar)?Subquery [^()]*|(?:scalar-|lateral-)?(?:subquery|exists|list|dynamicpruning)#\w+ \[.*\]|dynamicpruning#\w+)(?:\.\w+\(.*\))?$/s;
// A filter on a flag alone prints the flag's type too.
const BARE_FLAG = /^(\S+#\d+): boolean$/;
// Anything deeper is generated, and no rule would rewrite it.
const MAX_DEPTH = 100;
const MAX_REMEMBERED = 20_000;

const remembered = new Map<string, Expr>();

/** Never fails: what it does not understand is an `unread` node. Callers share the trees, and must not change them. */
export function parseExpr(printed: string): Expr {
  if (remembered.size > MAX_REMEMBERED) remembered.clear();
  const tree = remembered.get(printed) ?? new Reader(printed.trim().replace(BARE_FLAG, '$1')).root();
  remembered.set(printed, tree);
  return tree;
}

const CALLED = /(?<![\w$])[\w$]+(?=\()/g;

/** Names the calls that `unreadExpr` would hold. */
export function functionsCalledIn(text: string): string[] {
  return (text.match(CALLED) ?? []).map(functionName);
}

/** Stands for text that is not understood. It still tells which columns and functions the text mentions. */
export function unreadExpr(text: string): Expr {
  const calls = (text.match(CALLED) ?? []).map((name) => call(functionName(name), name, []));
  const columns = attributesIn(text).map((attribute): Expr => ({
    kind: 'column',
    ...attribute,
    text: `${attribute.name}#${attribute.id ?? 'x'}`,
    children: [],
  }));
  return { kind: 'unread', text, children: [...columns, ...calls] };
}

class Reader {
  readonly #source: PrintedText;
  readonly #isCutShort: boolean;
  #depth = 0;

  constructor(text: string) {
    this.#source = new PrintedText(text);
    this.#isCutShort = text.endsWith('...') && !this.#source.isBalanced;
  }

  root(): Expr {
    const { text } = this.#source;
    const range = { from: 0, to: text.length };
    // A scan prints the filters that it pushed without ids, and each version of the source API in its own way.
    const [, v1, v2] = /^\*?IsNotNull\(([^()]*)\)$|^(\S+) IS NOT NULL$/.exec(text) ?? [];
    const name = v1 ?? v2;
    if (name !== undefined) return call('isnotnull', text, [{ kind: 'column', name, text: name, children: [] }]);
    return this.#named(range) ?? this.#operation(range) ?? this.#operand(range);
  }

  /** Reads what may stand without brackets of its own: an argument, or one side of an operator. */
  #operand(range: Range): Expr {
    const text = this.#source.slice(range);
    if (this.#depth >= MAX_DEPTH) return unreadExpr(text);
    this.#depth += 1;
    const inside = this.#source.inside(range);
    const tree = inside
      ? (this.#operation(inside) ?? (HAS_ID.test(text) ? this.#operand(inside) : undefined))
      : (this.#named(range) ?? this.#keywordForm(range) ?? this.#primary(range));
    this.#depth -= 1;
    if (tree) return tree;
    const isCut = (this.#isCutShort && range.to === this.#source.text.length) || (text !== '...' && isCutShort(text));
    if (isCut || HAS_ID.test(text)) return unreadExpr(text);
    // A bracket inside any literal shifts where the others seem to end.
    const isSure = this.#source.isBalanced || this.#isCutShort;
    return { kind: 'literal', text, children: [], ...(isSure && { value: text === 'null' ? null : text }) };
  }

  #operation(range: Range): Expr | undefined {
    return this.#connected(range, 'or') ?? this.#connected(range, 'and') ?? this.#binary(range);
  }

  /** A long chain nests one level for each term, so it is flattened without recursion. */
  #connected(range: Range, name: 'and' | 'or'): Expr | undefined {
    const pending = this.#terms(range, name).reverse();
    if (pending.length < 2) return undefined;
    const children: Expr[] = [];
    for (let term = pending.pop(); term; term = pending.pop()) {
      const inside = this.#source.inside(term);
      const isOther = !inside || (name === 'and' && this.#terms(inside, 'or').length > 1);
      const inner = isOther ? [] : this.#terms(inside, name);
      if (inner.length > 1) pending.push(...inner.reverse());
      else children.push((inside ? undefined : this.#operation(term)) ?? this.#operand(term));
    }
    return call(name, this.#source.slice(range), children);
  }

  /** A part that is no condition belongs to a literal, as in `(team#1 = R AND D)`. Spark 2 prints `&&` and `||`. */
  #terms(range: Range, name: 'and' | 'or'): Range[] {
    const terms: Range[] = [];
    const isCondition = (part: Range): boolean => /[#(]|^(?:true|false|null)$|\.\.\.$/.test(this.#source.slice(part));
    for (const part of this.#source.split(range, name === 'and' ? /^ (?:AND|&&) / : /^ (?:OR|\|\|) /)) {
      const last = terms.at(-1);
      if (last && !(isCondition(last) && isCondition(part))) last.to = part.to;
      else terms.push(part);
    }
    return terms;
  }

  /** The operator is the first one after a whole operand. Any before it is inside a literal. */
  #binary(range: Range): Expr | undefined {
    const found = this.#source.find(range, BINARY);
    const endsOperand = ({ from }: Range): boolean =>
      OPERAND_END.test(this.#source.slice({ from: from - 80, to: from }));
    // Adding an interval to a time is printed without brackets, so a comparison goes first.
    const compares = (each: Range): boolean =>
      /[<=>]/.test(this.#source.slice(each)) && HAS_ID.test(this.#source.slice({ ...range, to: each.from }));
    const operator = found.find(compares) ?? found.find(endsOperand) ?? found.at(-1);
    return operator && this.#around(range, operator);
  }

  #around(range: Range, operator: Range): Expr {
    const sides = [
      { from: range.from, to: operator.from },
      { from: operator.to, to: range.to },
    ];
    const name = this.#source.slice(operator).trim().toLowerCase();
    return this.#call(name, range, sides);
  }

  /** Reads what ends a result or a sort key: `AS b#2`, or `ASC NULLS FIRST`. */
  #named(range: Range): Expr | undefined {
    const text = this.#source.slice(range);
    const order = / (ASC|DESC) NULLS (?:FIRST|LAST)$/.exec(text.slice(-20));
    if (order?.[1]) return this.#call(order[1].toLowerCase(), range, [{ ...range, to: range.to - order[0].length }]);
    const as = this.#source.find(range, /^ AS /).at(-1);
    const attribute = as && attributeOf(this.#source.slice({ from: as.to, to: range.to }));
    return attribute && { kind: 'alias', ...attribute, text, children: [this.#operand({ ...range, to: as.from })] };
  }

  #keywordForm(range: Range): Expr | undefined {
    const source = this.#source;
    const text = source.slice(range);
    if (!/[#(]/.test(text)) return undefined;
    if (text.startsWith('NOT ')) return this.#call('not', range, [{ ...range, from: range.from + 'NOT '.length }]);
    if (text.startsWith('if (')) {
      const condition = { from: range.from + 'if '.length, to: source.after(range.from + 'if '.length) };
      const [then, ...others] = source.split({ from: condition.to + 1, to: range.to }, /^ else /);
      if (!then || !others[0] || then.from >= then.to || source.slice(then).startsWith('if (')) return unreadExpr(text);
      return this.#call('if', range, [condition, then, { from: others[0].from, to: range.to }]);
    }
    const [operator] = source.find(range, POSTFIX);
    if (operator)
      return source.slice(operator).startsWith(' IN') ? this.#in(range, operator) : this.#around(range, operator);
    if (text.startsWith('CASE WHEN ') && text.endsWith(' END')) {
      const branches = { from: range.from + 'CASE WHEN '.length, to: range.to - ' END'.length };
      return this.#call('case', range, source.split(branches, /^ (?:WHEN|THEN|ELSE) /));
    }
    const [suffix] = source.find(range, /^ (?:(?=(?:gpu)?windowspecdefinition\()|FILTER (?=\(WHERE ))/);
    if (!suffix) return undefined;
    const isWindow = suffix.to === suffix.from + 1;
    const rest = isWindow
      ? { from: suffix.to, to: range.to }
      : { from: suffix.to + '(WHERE '.length, to: range.to - 1 };
    return this.#call(isWindow ? 'over' : 'where', range, [{ ...range, to: suffix.from }, rest]);
  }

  #in(range: Range, operator: Range): Expr {
    const rest = { from: operator.to, to: range.to };
    const items = this.#source.split(this.#source.inside(rest) ?? rest, /^,(?! \[id=) ?/);
    return this.#call('in', range, [{ ...range, to: operator.from }, ...items]);
  }

  #primary(range: Range): Expr | undefined {
    const text = this.#source.slice(range);
    if (SUBQUERY.test(text)) return { kind: 'subquery', text, children: [] };
    // A parsed plan has names that are not resolved yet.
    if (/^'[\w.]+$/.test(text)) return { kind: 'column', name: text.slice(1), text, children: [] };
    if (!HAS_ID.test(text)) return /^(?:[a-z_]|UDF)/.test(text) ? this.#function(range) : undefined;
    const [, owner, , field = ''] = FIELD.exec(text) ?? [];
    if (owner !== undefined)
      return this.#call('.', range, [
        { ...range, to: range.from + owner.length },
        { ...range, from: range.to - field.length },
      ]);
    if (text.startsWith('-')) return this.#call('negative', range, [{ ...range, from: range.from + 1 }]);
    const index = text.endsWith(']') ? this.#source.openerOf(range.to - 1) : undefined;
    if (index !== undefined && index > range.from)
      return this.#call('[]', range, [
        { ...range, to: index },
        { from: index + 1, to: range.to - 1 },
      ]);
    const [, name] = NAMED.exec(text) ?? [];
    if (name === undefined) return this.#function(range) ?? this.#binary(range);
    // The result of an aggregate or of a Python function is named after its call: `sum(amount#1)#9`.
    if (HAS_ID.test(name)) return this.#function({ ...range, to: range.from + name.length });
    return { kind: 'column', name, ...attributeOf(text), text, children: [] };
  }

  #function(range: Range): Expr | undefined {
    const source = this.#source;
    const text = source.slice(range);
    const spelt = /^[\w$.:]+(?=\()/.exec(text)?.[0];
    const inside = spelt && source.inside({ ...range, from: range.from + spelt.length });
    if (!spelt || !inside) return undefined;
    const name = functionName(spelt);
    const as = /^(?:ansi_|try_)?cast$/.test(name) ? source.find(inside, /^ as /).at(-1) : undefined;
    if (as) {
      const type = source.slice({ from: as.to, to: inside.to }).toLowerCase();
      const child = this.#operand({ ...inside, to: as.from });
      return { kind: 'cast', type, text, children: [child], ...(name === 'try_cast' && { isTry: true }) };
    }
    const isDistinct = source.slice(inside).startsWith('distinct ');
    const list = isDistinct ? { ...inside, from: inside.from + 'distinct '.length } : inside;
    const parts = list.from === list.to ? [] : source.split(list, /^, (?!\[id=)/);
    // Catalyst prints a time zone or a seed as one more argument. The characters to trim look the same, but do count.
    const added = name.endsWith('trim') ? /^None$/ : /^(?:Some\(|None$)/;
    const given = parts.filter((part) => !added.test(source.slice(part)));
    return { ...this.#call(name, range, given), ...(isDistinct && { isDistinct }) };
  }

  #call(name: string, range: Range, operands: Range[]): Expr {
    const children = operands.map((each) => this.#operand(each));
    return call(name, this.#source.slice(range), children);
  }
}

function call(name: string, text: string, children: Expr[]): Expr {
  return { kind: 'call', name, text, children };
}

function functionName(spelt: string): string {
  return spelt.toLowerCase().replace(/^(?:partial|merge|finalmerge)_/, '');
}

function attributeOf(text: string): { name: string; id?: number } | undefined {
  const [, name, id] = NAMED.exec(text) ?? [];
  return name === undefined ? undefined : { name: readable(name), ...(/\d/.test(id ?? '') && { id: Number(id) }) };
}
