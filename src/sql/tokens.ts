// Cuts Spark SQL into tokens. Anything unclosed runs to the end of the text, and Spark reports it later.

export interface Span {
  start: number;
  end: number;
}

export interface Token extends Span {
  kind: 'word' | 'backticked' | 'string' | 'number' | 'symbol' | 'variable' | 'hint' | 'comment';
  text: string;
  /** A word in upper case, or a symbol. Empty for the rest, so that no quoted text passes for a keyword. */
  key: string;
}

const SPACE = /\s*/y;
const PATTERNS: readonly (readonly [Token['kind'], RegExp])[] = [
  // A backslash at the end of a line continues the comment.
  ['comment', /--(?:\\\n|[^\r\n])*/y],
  ['string', /[rR](?:'[^']*'?|"[^"]*"?)/y],
  ['variable', /\$\{[^\s}]{1,500}\}/y],
  ['number', /\d+(?:\.\d*)?(?:e[+-]?\d+)?(?:bd|[lsydf])?(?![\p{L}\p{N}_])/iuy],
  ['word', /[\p{L}\p{N}_]+/uy],
  ['symbol', /<=>|<>|<=|>=|!=|==|=>|->|\|\||\|>|::|[^]/uy],
];

/** Every token but the comments. Hints stay. */
export function tokenize(text: string): Token[] {
  return tokenizeWithComments(text).filter((token) => token.kind !== 'comment');
}

export function tokenizeWithComments(text: string): Token[] {
  const tokens: Token[] = [];
  for (let token = tokenAt(text, 0); token; token = tokenAt(text, token.end)) tokens.push(token);
  return tokens;
}

/** The first token at or after `offset`. */
export function tokenAt(text: string, offset: number): Token | undefined {
  SPACE.lastIndex = offset;
  const start = offset + (SPACE.exec(text)?.[0].length ?? 0);
  if (start >= text.length) return undefined;
  const [kind, end] = measure(text, start);
  const source = text.slice(start, end);
  return { kind, start, end, text: source, key: kind === 'word' || kind === 'symbol' ? source.toUpperCase() : '' };
}

/** What a name or a string literal stands for. */
export function valueOf({ kind, text }: Token): string {
  if (kind === 'backticked') return text.slice(1, -1).replaceAll('``', '`');
  if (kind !== 'string') return text;
  if (/^r/i.test(text)) return text.slice(2, -1);
  const quote = text.charAt(0);
  return text.slice(1, -1).replace(/\\u[\da-fA-F]{4}|\\[^]|''|""/g, (escape) => {
    if (!escape.startsWith('\\')) return escape.startsWith(quote) ? quote : escape;
    return escape.length > 2 ? String.fromCharCode(Number.parseInt(escape.slice(2), 16)) : unescape(escape.charAt(1));
  });
}

export function isName(token: Token | undefined): token is Token {
  return token?.kind === 'word' || token?.kind === 'backticked';
}

function unescape(character: string): string {
  const escapes: Record<string, string> = { n: '\n', t: '\t', r: '\r', b: '\b', 0: '\0', '%': '\\%', _: '\\_' };
  return escapes[character] ?? character;
}

function measure(text: string, start: number): [Token['kind'], number] {
  const first = text.charAt(start);
  if (first === '`') return ['backticked', endOfQuoted(text, start)];
  if (first === "'" || first === '"') return ['string', endOfQuoted(text, start)];
  if (text.startsWith('/*', start))
    return [text.charAt(start + 2) === '+' ? 'hint' : 'comment', endOfComment(text, start)];
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = start;
    if (pattern.test(text)) return [kind, pattern.lastIndex];
  }
  return ['symbol', start + 1];
}

function endOfQuoted(text: string, start: number): number {
  const quote = text.charAt(start);
  for (let at = start + 1; at < text.length; at += 1) {
    const character = text.charAt(at);
    if (character === '\\' && quote !== '`') at += 1;
    else if (character === quote) {
      if (text.charAt(at + 1) !== quote) return at + 1;
      at += 1;
    }
  }
  return text.length;
}

/** Comments nest, but a hint inside one opens no level. */
function endOfComment(text: string, start: number): number {
  let depth = 1;
  for (let at = start + 2; at < text.length; at += 1) {
    if (text.startsWith('*/', at)) {
      at += 1;
      if ((depth -= 1) === 0) return at + 1;
    } else if (text.startsWith('/*', at) && text.charAt(at + 2) !== '+') {
      at += 1;
      depth += 1;
    }
  }
  return text.length;
}
