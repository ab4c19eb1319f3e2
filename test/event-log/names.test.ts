import { expect, test } from 'vitest';
import { editing, featureLines, replayLines } from './support.js';

const lines = await featureLines();
// That of `nothing_passes`, which scans the table sales.
const EXECUTION = 19;

async function described(description: string, details?: string) {
  const edited = editing(lines, 'ExecutionStart', (event) => {
    if (event.executionId === EXECUTION) Object.assign(event, { description }, details && { details });
  });
  return (await replayLines(edited)).queries.find((query) => query.executionId === EXECUTION)!;
}

test.each([
  ['Nightly roll-up: orders', 'Nightly-roll-up-orders'],
  ['Select the best customers', 'Select-the-best-customers'],
  ['-- name: top_regions\nSELECT 1', 'top_regions'],
  ['/* dashboard */ WITH t AS (SELECT 1) SELECT * FROM t', 'select-sales'],
  ['count at NativeMethodAccessorImpl.java:0', 'count-sales'],
  ['df = spark.table("sales")\ndisplay(df)', 'collect-sales'],
  ['2024', 'query-2024'],
  ['pruned', 'pruned-2'],
])('a query described as %j is named %s', async (description, name) => {
  expect((await described(description)).name).toBe(name);
});

test('with no description, a query is named after what it does to which table', async () => {
  const { queries } = await replayLines(editing(lines, 'ExecutionStart', (event) => (event.description = '')));
  expect(queries.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['write-sales', 'write-days', 'collect-numbers']),
  );
});

test("the call site is the user's code, never the bridge from Python", async () => {
  const spark = 'org.apache.spark.sql.Dataset.count(Dataset.scala:1521)';
  expect((await described('nightly', `${spark}\ncom.shop.Job$.main(Job.scala:42)`)).callSite).toEqual({
    file: 'Job.scala',
    line: 42,
  });
  const bridge = `${spark}\njava.base/jdk.internal.reflect.DirectMethodHandleAccessor.invoke(DirectMethodHandleAccessor.java:103)`;
  expect((await described('count at DirectMethodHandleAccessor.java:103', bridge)).callSite).toBeUndefined();
});
