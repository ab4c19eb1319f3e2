// Sources other than local files, on the shared engine, which has no connector for any cloud.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { ensureRuntime } from '../../src/engine/index.js';
import { explain } from '../../src/workflows/explain.js';
import { profile } from '../../src/workflows/profile.js';
import { sharedEngine } from '../support/shared-engine.js';

const PASSWORD = 'made-up-login';

it('profiles a JDBC catalog and a JDBC view, with what was pushed down and without the password', async () => {
  const url = `jdbc:derby:memory:orders;create=true;user=app;password=${PASSWORD}`;
  const result = await profile({
    engine: await sharedEngine(),
    setup: `
      SET spark.sql.catalog.shop = org.apache.spark.sql.execution.datasources.v2.jdbc.JDBCTableCatalog;
      SET spark.sql.catalog.shop.url = \`${url}\`;
      CREATE TABLE shop.ORDERS (ID INT);
      INSERT INTO shop.ORDERS SELECT id FROM range(0, 100, 1, 1)`,
    sql: `
      CREATE TEMPORARY VIEW orders USING jdbc OPTIONS (url 'jdbc:derby:memory:orders', dbtable 'ORDERS', user 'app', password '${PASSWORD}');
      SELECT * FROM orders WHERE id < 10;
      SELECT * FROM shop.ORDERS WHERE id < 20`,
  });
  expect(result.queries.map(({ error, counters }) => error ?? counters.rowsRead)).toEqual([undefined, 10, 20]);
  expect(result.queries.map(({ counters }) => counters.filesRead)).toEqual([undefined, undefined, undefined]);
  expect(result.findings).toEqual([]);
  expect(JSON.stringify(result)).not.toContain(PASSWORD);
});

// Hadoop fails as it looks for the scheme's class, so there is no client that could call anybody.
it.each([
  ['s3a://bucket.invalid/sales', '--packages org.apache.hadoop:hadoop-aws:3.4.2'],
  ['abfss://box@account.invalid/sales', '--packages org.apache.hadoop:hadoop-azure:3.4.2'],
  ['gs://bucket.invalid/sales', 'com.google.cloud.bigdataoss:gcs-connector'],
])('names the connector for %s', async (location, remedy) => {
  const jars = readdirSync(path.join((await ensureRuntime()).sparkHome, 'jars'));
  expect(jars.filter((jar) => /aws|azure|gcs|gcp/.test(jar))).toEqual([]);
  const engine = await sharedEngine();
  const { queries } = await explain({ engine, sql: `SELECT * FROM parquet.\`${location}\`` });
  expect(queries[0].error?.remedy).toContain(remedy);
  await expect(
    explain({ engine, sql: "SELECT 1", tables: { in_cloud: { path: location } } }),
  ).rejects.toMatchObject({ remedy: expect.stringContaining(remedy) });
});
