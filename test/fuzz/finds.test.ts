// What the fuzzer has found. The inputs are so long that a reader whose time grows with their square would take minutes.
import { expect, test, vi } from 'vitest';
import { advise } from '../../src/advisor/index.js';
import { isEventLog } from '../../src/event-log/input/log-head.js';
import { readPastedPlans } from '../../src/plan-text/index.js';
import { profileText } from '../../src/render/text/index.js';
import { looksLikeSql, splitStatements } from '../../src/sql/index.js';
import { rulesOf } from '../../src/workflows/rules.js';

const LONG = 2_000_000;

vi.setConfig({ testTimeout: 30_000 });

test('variables that are opened and never closed', () => {
  expect(splitStatements(`SELECT ${'${'.repeat(LONG / 8)};\nSELECT 2`)).toHaveLength(2);
});

test('blank lines before a statement', () => {
  // Only a text's opening is looked at, so one reading would take only seconds.
  for (let round = 0; round < 100; round += 1) expect(looksLikeSql(`${'\n'.repeat(60_000)}SELECT 1`)).toBe(true);
});

test('spaces within a name', () => {
  const [statement] = splitStatements(`-- name: a${' '.repeat(LONG)}b\nSELECT 1`);
  expect(statement.name).toMatch(/^a +b$/);
});

test('a very long word in an expression', () => {
  const plan = `== Physical Plan ==\nSort [${'a'.repeat(LONG / 4)}#1 ASC], true, 0\n+- Range (0, 9, step=1, splits=2)\n`;
  expect(profileText(readPastedPlans(plan, { name: 'plan' }))).toContain('Range');
});

test('a very long part of a table name, and brackets that are never closed', () => {
  const plan = `== Physical Plan ==
Exchange RoundRobinPartitioning${'('.repeat(LONG / 4)}4, REPARTITION_BY_NUM
+- FileScan parquet ${'a'.repeat(LONG / 4)}.sales[id#1] Batched: true
`;
  expect(profileText(readPastedPlans(plan, { name: 'plan' }))).toContain('sales');
});

test('thousands of sorts, one above another', () => {
  const keys = Array.from({ length: 20 }, (_, at) => `c${at}#${at} ASC`).join(', ');
  const sorts = Array<string>(4000).fill(`Sort [${keys}], false, 0`);
  const lines = [
    'Exchange hashpartitioning(c0#0, 200), ENSURE_REQUIREMENTS',
    ...sorts,
    'Range (0, 9, step=1, splits=2)',
  ];
  const plan = `== Physical Plan ==\n${lines.map((line, depth) => ' '.repeat(depth) + line).join('\n')}`;
  const { findings } = advise(readPastedPlans(plan, { name: 'plan' }), rulesOf());
  expect(findings.filter(({ rule }) => rule === 'redundant-shuffle')).toHaveLength(sorts.length);
});

test('carriage returns before the first event', () => {
  expect(isEventLog(Buffer.from(`${'\r'.repeat(LONG)}x\r{"Event":"SparkListenerLogStart"}`), 'log')).toBe(true);
});
