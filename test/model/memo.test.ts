import { expect, test } from 'vitest';
import { Memo } from '../../src/model/memo.js';

test.each([
  ['an object', { id: 1 }],
  ['a frozen object', Object.freeze({ id: 1 })],
])('two memos keep their own values for %s, which stays as it was', (_, key) => {
  const [one, other] = [new Memo<object, number[] | undefined>(), new Memo<object, number[] | undefined>()];
  one.set(key, [1]);
  expect([other.has(key), other.get(key)]).toEqual([false, undefined]);
  other.set(key, undefined);
  one.set(key, [2, 3]);
  expect([one.get(key), other.has(key), other.get(key)]).toEqual([[2, 3], true, undefined]);
  expect([one.has({ ...key }), one.has(structuredClone(key)), one.has(Object.create(key))]).toEqual([
    false,
    false,
    false,
  ]);
  expect(Reflect.ownKeys(key)).toEqual(['id']);
});
