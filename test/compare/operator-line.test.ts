import { expect, it } from 'vitest';
import { Outline } from '../../src/compare/outline.js';

it('keeps the brackets of an OR among other terms, and what a released fingerprint is made of', () => {
  const text = 'Filter (((a#1 = 1) OR (b#2 = 2)) AND (c#3 = R AND D))';
  const [entry] = new Outline({ root: 1, operators: [{ id: 1, name: 'Filter', children: [], text }] }).entries;
  expect(entry.line()).toBe('Filter (a = 1 OR b = 2) AND c = R AND D');
  expect(entry.nameless).toBe('Filter (_ = 1) OR (_ = 2) AND D AND _ = R');
});
