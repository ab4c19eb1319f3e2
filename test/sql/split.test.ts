import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { quoteName, quoteString, splitStatements } from '../../src/sql/index.js';

const texts = (script) => splitStatements(script).map((statement) => statement.text);

describe('splitStatements', () => {
  it.each([
    "SELECT ';', \"a;b\", `c;d`, 'it\\'s;', 'it''s;', `a``;`",
    'SELECT r\'\\\', R"\\" AS b',
    'SELECT /* a; /* b; */ c; */ 1 -- d;\n + 2',
    "SELECT /*+ BROADCAST(t) */ 1 /* it's */ FROM t",
    'SELECT begin, end FROM t',
    'BEGIN DECLARE x INT; IF x > 1 THEN SELECT CASE WHEN x THEN 1 END; END IF; BEGIN SELECT begin FROM t; END; END',
    'outer: BEGIN WHILE true DO BEGIN SELECT 1; END; END WHILE; CASE WHEN true THEN SELECT 1; END CASE; END outer',
    'BEGIN DECLARE EXIT HANDLER FOR DIVIDE_BY_ZERO BEGIN SELECT 1; END; SELECT 1 / 0; END',
    'BEGIN END',
    "SET owner=O'Neil",
    'SET input=/data/*/part--1',
    "SET separator=';'",
    'SET empty=',
  ])('keeps %s whole', (statement) => {
    expect(texts(`SELECT 0;\n${statement};\nSELECT 'x'`)).toEqual(['SELECT 0', statement, "SELECT 'x'"]);
  });

  it('gives each statement its place, name and comments', () => {
    const script =
      '\uFEFF-- about\r\n-- name: first\r\nSELECT 1; -- after\n;;\n/* b */ SELECT 2; SET a=b -- why\n; -- end';
    expect(splitStatements(script)).toMatchObject([
      { text: 'SELECT 1', line: 3, column: 1, name: 'first', comments: ['-- about', '-- name: first', '-- after'] },
      { text: 'SELECT 2', line: 5, column: 9, comments: ['/* b */'] },
      { text: 'SET a=b', line: 5, column: 19, comments: ['-- why'] },
    ]);
  });

  it('finds nothing in a script of comments', () => {
    expect(texts('-- a\n/* b */ ;')).toEqual([]);
  });

  it('is never split by quoted text', () => {
    const odd = fc.string({ unit: fc.constantFrom(...';\'"`\\-/*\n a${}') });
    const statement = fc.tuple(odd, odd).map(([value, name]) => `SELECT ${quoteString(value)} AS ${quoteName(name)}`);
    fc.assert(
      fc.property(fc.array(statement), (statements) => {
        const script = statements.join(';\n  ');
        expect(texts(script)).toEqual(statements);
        for (const { line, column, offset } of splitStatements(script)) {
          const above = script.split('\n').slice(0, line - 1);
          expect(above.join('').length + above.length + column - 1).toBe(offset);
        }
      }),
      { seed: 1 },
    );
  });
});
