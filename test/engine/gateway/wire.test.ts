import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatCommand, parseAnswer, Reference } from '../../../src/engine/gateway/wire.js';

it('writes a call as Py4J reads it', () => {
  expect(formatCommand(['c', 'o1', 'set'], ['a\\b\r\n', 7, true, null, new Reference('o2')])).toBe(
    'c\no1\nset\nsa\\\\b\\r\\n\ni7\nbtrue\nn\nro2\ne\n',
  );
});

it('keeps any text on one line, so that SQL cannot end its own command', () => {
  const text = fc.string({ unit: fc.constantFrom('\\', '\n', '\r', 'n', 'r', 'e', '\u2028', '😀') });
  fc.assert(
    fc.property(text, (sql) => {
      const [line, ...rest] = formatCommand([], [sql]).split(/[\r\n]/);
      expect([parseAnswer(`!y${line}`).value, rest]).toEqual([sql, ['e', '']]);
    }),
    { seed: 1 },
  );
});

it.each([
  ['!yv', { failed: false, value: null }],
  ['!yL12', { failed: false, value: 12 }],
  ['!ybfalse', { failed: false, value: false }],
  ['!yto3', { failed: false, value: new Reference('o3') }],
  ['!xro4', { failed: true, value: new Reference('o4') }],
  ['!x', { failed: true, value: null }],
])('reads %s', (line, answer) => {
  expect(parseAnswer(line)).toEqual(answer);
});

it('refuses what is no answer', () => {
  expect(() => parseAnswer('HTTP/1.1 400')).toThrow(/Not an answer/);
});
