import { expect, test } from 'vitest';
import { logWithQueries } from '../../bench/large-inputs.js';
import { profileOf } from './support.js';

test('a plan that is kept compact, after a thousand others, has all that the first has', async () => {
  const { queries } = await profileOf(Buffer.from([...logWithQueries(1002)].join('')));
  // Each copy of the query has stages of its own.
  const [first, last] = [queries[0], queries[1001]].map(({ plans }) =>
    JSON.parse(JSON.stringify(plans, (key, value) => (key === 'stages' ? value.length : value))),
  );
  expect(first.adaptive.operators[0]).toMatchObject({ name: 'Range', metrics: { 'number of output rows': 1000 } });
  expect(last).toStrictEqual(first);
  expect(queries[1001].counters).toStrictEqual(queries[0].counters);
});
