// `check` on a stream, which may run for any number of batches.
import { expect, test } from 'vitest';
import { takeSnapshots } from '../../src/compare/index.js';
import { judge } from '../../src/gate/index.js';
import { replayLines } from '../event-log/support.js';
import { linesOf, recorded, repeatedBatch } from '../event-log/streams/recorded.js';

const outcomesOf = (before, after) => judge(takeSnapshots(before), takeSnapshots(after), after, {}).queries.map(({ name, outcome }) => [name, outcome]);

test('running longer or shorter is no regression', async () => {
  const lines = await linesOf('state-4.1');
  const [short, long] = await Promise.all([3, 100].map((count) => replayLines([[...repeatedBatch(lines, count)].join('').trimEnd()])));
  expect(outcomesOf(short, long)).toEqual([['levels_off', 'pass']]);
  expect(outcomesOf(long, short)).toEqual([['levels_off', 'pass']]);
});

test('streams and their tables keep their names in another run, on another Spark', async () => {
  const namesOf = async (name) => takeSnapshots(await recorded(name)).map(({ name: query, scans }) => [query, ...scans.map(({ table }) => table)].join()).sort();
  expect(await namesOf('lifecycle-4.3')).toEqual(await namesOf('lifecycle-4.1'));
});
