// Tells a statement that Spark 3.5 refuses because it uses what came later from one that is merely wrong.
import type { StatementFailure } from '../errors.js';

interface Feature {
  name: string;
  since: string;
  /** Of the statement from the word at which the parser gave up. */
  syntax?: RegExp;
  /** Of the whole statement. */
  statement?: RegExp;
  message?: RegExp;
}

const FEATURES: readonly Feature[] = [
  { name: 'SQL scripts', since: '4.0', syntax: /^BEGIN\b/i },
  { name: 'session variables', since: '4.0', statement: /^\s*(?:DECLARE|DROP\s+TEMPORARY\s+VARIABLE)\b/i },
  { name: 'EXECUTE IMMEDIATE', since: '4.0', syntax: /^EXECUTE\s+IMMEDIATE\b/i },
  { name: 'pipe syntax', since: '4.0', syntax: /^\|?>/, statement: /\|>/ },
  { name: 'collations', since: '4.0', syntax: /^(?:COLLATE\b|UTF8_|UNICODE)/i, statement: /\bCOLLATE\b/i },
  { name: ':: casts', since: '4.0', syntax: /^:/, statement: /::/ },
  { name: 'SELECT * EXCEPT', since: '4.0', statement: /\*\s*EXCEPT\s*\((?!\s*SELECT\b)/i },
  { name: 'functions written in SQL', since: '4.0', statement: /^\s*CREATE\b[\w\s]*\bFUNCTION\b[^]*\bRETURN\b/i },
  { name: 'recursive queries', since: '4.1', statement: /\bWITH\s+RECURSIVE\s+\S+\s*(?:\(|AS\b)/i },
  {
    name: 'VARIANT type',
    since: '4.0',
    message: /data type "VARIANT"|function `(?:(?:try_)?(?:parse_json|variant_get))`/i,
  },
  { name: 'XML source of its own', since: '4.0', message: /data source: xml\b/i },
];

export function newerFeatureIn(sql: string, { condition, message, place }: StatementFailure): string | undefined {
  const rest = sql.slice(place?.offset ?? 0);
  const feature = FEATURES.find(({ syntax, statement, message: pattern }) =>
    pattern
      ? pattern.test(message)
      : condition === 'PARSE_SYNTAX_ERROR' && (syntax?.test(rest) ?? true) && (statement?.test(sql) ?? true),
  );
  return (
    feature &&
    `Spark 3.5 has no ${feature.name}: that takes Spark ${feature.since}. Rewrite the statement, or use --spark 4.1.`
  );
}
