// Delta and Iceberg side by side on one real Spark, with the jars that planscope fetches.
import { mkdtempSync, realpathSync, renameSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ensureRuntime, startEngine } from '../../src/engine/index.js';
import { check } from '../../src/workflows/check/index.js';
import { explain } from '../../src/workflows/explain.js';
import { profile } from '../../src/workflows/profile.js';
import { tune } from '../../src/workflows/tune.js';
import { contentsOf, folderWith } from '../support/folders.js';

const FORMATS = ['delta', 'iceberg'];
// 12 days of 1,000 rows each.
const SALES = `SELECT id, id % 7 AS amount, date_add(DATE'2026-01-01', CAST(id % 12 AS INT)) AS day FROM range(0, 12000, 1, 1)`;
// It makes each row cost enough for a gain to stand clear of the noise.
const COSTLY = "sha2(repeat(CAST(s.id AS STRING), 1000), 512) <> ''";
const holidays = (table) => `SELECT sum(s.amount) FROM ${table} s JOIN calendar c ON s.day = c.day WHERE c.is_holiday`;

let engine;
let home;
let folders;

async function run(sql, options = {}) {
  const result = await profile({ engine, sql, ...options });
  expect(result.queries.flatMap(({ error }) => error?.message ?? [])).toEqual([]);
  return result;
}

/** The user's folders as tables, under names that no other test has used. */
function opened(prefix) {
  return Object.fromEntries(Object.entries(folders).map(([name, folder]) => [`${prefix}_${name}`, { path: folder }]));
}

beforeAll(async () => {
  home = realpathSync(mkdtempSync(path.join(os.tmpdir(), 'test-planscope-')));
  folders = {
    parquet: `${home}/plain`,
    delta: `${home}/delta sales`,
    iceberg: `${home}/db/sales`,
    catalogued: `${home}/db/other`,
  };
  const runtime = await ensureRuntime();
  const keepDir = process.env.PLANSCOPE_TEST_KEEP;
  engine = await startEngine({ runtime, master: 'local[2]', formats: FORMATS, folderTables: ['iceberg'], keepDir });
  await run(`
    SET spark.sql.catalog.mine = org.apache.iceberg.spark.SparkCatalog;
    SET spark.sql.catalog.mine.type = hadoop;
    SET spark.sql.catalog.mine.warehouse = ${home};
    CREATE TABLE calendar USING parquet AS
      SELECT date_add(DATE'2026-01-01', CAST(id AS INT)) AS day, id IN (0, 5) AS is_holiday FROM range(0, 12, 1, 1);
    CREATE TABLE delta.\`${folders.delta}\` USING delta PARTITIONED BY (day) AS ${SALES};
    CREATE TABLE plain USING parquet PARTITIONED BY (day) LOCATION '${folders.parquet}' AS ${SALES};
    CREATE TABLE mine.db.sales USING iceberg PARTITIONED BY (day) AS ${SALES};
    CREATE TABLE mine.db.other USING iceberg AS SELECT id FROM range(0, 5, 1, 1);
    INSERT INTO mine.db.other VALUES (5)`);
  // As a metastore or a REST catalog names them.
  const metadata = `${folders.catalogued}/metadata`;
  rmSync(`${metadata}/version-hint.text`);
  for (const version of [1, 2]) {
    renameSync(`${metadata}/v${version}.metadata.json`, `${metadata}/0000${version - 1}-5f1c-${version}.metadata.json`);
  }
});

afterAll(async () => {
  await engine?.close();
  rmSync(home, { recursive: true, force: true });
});

describe("a user's tables", () => {
  it('miss dynamic pruning, tune proves the fix, and their folders stay as they were', async () => {
    const before = contentsOf(home);
    const all = ['parquet', ...FORMATS];
    const sql = all.map((format) => `-- name: ${format}\n${holidays(`tuned_${format}`)} AND ${COSTLY};`).join('\n');
    // A cold first run can make the saving look too small to try, unless the finding is a warning.
    const config = { rules: { 'missed-dpp': 'warning' } };
    const { tuning } = await tune({ engine, sql, tables: opened('tuned'), config });
    expect(tuning.queries.map(({ name }) => name)).toEqual(all);
    for (const query of tuning.queries) {
      expect(query.trials).toMatchObject([{ rule: 'missed-dpp', kept: true, cured: true }]);
      expect(query.tunedSql).toContain('c.is_holiday IS TRUE');
      // A file for each day, and the calendar's.
      expect([query.before.counters.filesRead, query.after.counters.filesRead]).toEqual([13, 3]);
      expect([query.before.counters.rowsRead, query.after.counters.rowsRead]).toEqual([12_012, 2012]);
    }
    expect(contentsOf(home)).toEqual(before);
  });

  it('are read by path, and at their newest version without a version hint', async () => {
    const sql = `SELECT sum(id) FROM read_catalogued; SELECT count(id + 1) FROM delta.\`${folders.delta}\` WHERE day = '2026-01-02'`;
    const { queries, findings } = await run(sql, { tables: opened('read'), previewRows: 1 });
    expect(queries.map(({ preview }) => preview.rows)).toEqual([[['15']], [['1000']]]);
    expect(queries.map(({ counters }) => counters.filesRead)).toEqual([2, 1]);
    expect(findings).toEqual([]);
  });

  it('are changed by nothing but profile', async () => {
    const before = contentsOf(home);
    await explain({ engine, sql: 'SELECT 1', tables: opened('safe') });
    const writes = [
      'DELETE FROM safe_delta',
      'DELETE FROM safe_iceberg',
      'OPTIMIZE safe_delta',
      `VACUUM delta.\`${folders.delta}\``,
      'RESTORE TABLE safe_delta TO VERSION AS OF 0',
      "CALL spark_catalog.system.expire_snapshots(table => 'default.safe_iceberg')",
      'ALTER TABLE safe_delta ADD COLUMN note STRING',
      'ALTER TABLE safe_iceberg ADD COLUMN note STRING',
      `ALTER TABLE delta.\`${folders.delta}\` SET TBLPROPERTIES ('a' = 'b')`,
      "COMMENT ON TABLE safe_delta IS 'x'",
      'DROP TABLE safe_iceberg PURGE',
      `CREATE TABLE fresh (id INT) USING delta LOCATION '${home}/fresh'`,
      `CREATE TABLE fresh USING delta LOCATION '${home}/fresh'`,
      `CREATE TABLE fresh USING iceberg TBLPROPERTIES ('write.data.path' = '${home}/fresh') AS SELECT 1 AS id`,
    ];
    for (const setup of writes) {
      await expect(explain({ engine, setup, sql: 'SELECT 1' }), setup).rejects.toThrow('outside the scratch warehouse');
    }
    const { queries } = await explain({
      engine,
      analyze: true,
      setup: `CREATE TABLE declared USING delta LOCATION '${folders.delta}'`,
      sql: `UPDATE declared SET amount = 0; UPDATE safe_iceberg SET amount = 0;
        MERGE WITH SCHEMA EVOLUTION INTO safe_iceberg t USING (SELECT *, 1 AS extra FROM safe_delta) s ON t.id = s.id
        WHEN NOT MATCHED THEN INSERT *`,
    });
    expect(queries.map(({ status }) => status)).toEqual(['planned', 'planned', 'failed']);
    expect(queries[2].error.message).toContain("would change the table's schema");
    await expect(
      explain({ engine, sql: 'SELECT 1', tables: { absent: { path: `${home}/fresh`, format: 'delta' } } }),
    ).rejects.toThrow('cannot open the table absent');
    await run('DROP TABLE safe_iceberg PURGE; DROP TABLE safe_delta');
    expect(contentsOf(home)).toEqual(before);
  });

  it('pass check against their own baseline, and fail it once pruning is lost', async () => {
    await explain({ engine, sql: 'SELECT 1', tables: opened('gated') });
    const baseline = path.join(folderWith(), 'baseline');
    const workload = (test) =>
      FORMATS.map((format) => `-- name: ${format}\n${holidays(`gated_${format}`)} ${test};`).join('\n');
    await check({ engine, baseline, sql: workload('IS TRUE'), update: true });
    const outcomes = async (test) =>
      (await check({ engine, baseline, sql: workload(test) })).queries.map(({ outcome }) => outcome);
    expect(await outcomes('IS TRUE')).toEqual(['pass', 'pass']);
    expect(await outcomes('')).toEqual(['fail', 'fail']);
  });

  it.each(FORMATS)('have a MERGE into %s profiled by the plan that rewrote the file', async (format) => {
    const { queries, findings } = await run(
      `MERGE INTO merged_${format} t USING (SELECT id * 12 AS id FROM range(0, 3, 1, 1)) s ON t.id = s.id
       WHEN MATCHED THEN UPDATE SET amount = -1`,
      { tables: { [`merged_${format}`]: { path: folders[format] } } },
    );
    // All three rows are of the first day. Twelve files are searched, and that one is read again.
    expect(queries).toMatchObject([{ counters: { filesRead: 13, filesWritten: 1, rowsWritten: 1000 } }]);
    const { physical, adaptive = physical } = queries[0].plans;
    expect(adaptive.operators.map(({ metrics }) => metrics?.['number of output rows'])).toContain(1000);
    expect(findings.filter(({ severity }) => severity !== 'info')).toEqual([]);
  });
});

describe('scratch tables', () => {
  it('of Delta are read as a query reads them, with deletion vectors and from the log', async () => {
    const { queries, findings } = await run(
      "SELECT sum(id) FROM marked WHERE day = '2026-01-02'; SELECT count(*) FROM marked",
      {
        previewRows: 1,
        setup: `
        CREATE TABLE marked USING delta PARTITIONED BY (day) TBLPROPERTIES ('delta.enableDeletionVectors' = 'true')
          AS SELECT id, date_add(DATE'2026-01-01', CAST(id % 2 AS INT)) AS day FROM range(0, 6, 1, 1);
        DELETE FROM marked WHERE id = 3`,
      },
    );
    expect(queries.map(({ preview }) => preview.rows)).toEqual([[['6']], [['5']]]);
    // The count comes from the log.
    expect(queries.map(({ counters }) => counters.filesRead)).toEqual([1, undefined]);
    expect(findings).toEqual([]);
  });

  it.each([
    ['delta', 'OPTIMIZE spark_catalog.default.small_delta'],
    [
      'iceberg',
      "CALL spark_catalog.system.rewrite_data_files(table => 'default.small_iceberg', options => map('min-input-files', '2'))",
    ],
  ])('of %s in small files get advice that works, also outside profile', async (format, advice) => {
    const table = `small_${format}`;
    const config = { rules: { 'small-files-read': { options: { minFiles: 8 } } } };
    const sql = `SELECT sum(id) FROM ${table}`;
    const setup = `CREATE TABLE ${table} USING ${format} PARTITIONED BY (half) AS SELECT id, id % 2 AS half FROM range(0, 80, 1, 4)`;
    const scattered = `SET \`spark.sql.iceberg.distribution-mode\` = none; ${setup}`;
    const first = await explain({ engine, analyze: true, config, setup: scattered, sql });
    const finding = first.findings.find(({ rule }) => rule === 'small-files-read');
    expect(finding).toMatchObject({
      message: expect.stringContaining('8 files'),
      cause: expect.stringContaining('2 files would'),
    });
    expect(finding.suggestions[0].sql).toBe(advice);
    const second = await explain({ engine, analyze: true, config, setup: finding.suggestions[0].sql, sql });
    expect(second.queries[0].counters).toMatchObject({ filesRead: 2, rowsRead: 80 });
    expect(second.findings).toEqual([]);
  });
});
