// The advice on Delta and Iceberg tables, applied as it is printed and tried by tune, on one real Spark.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { addConjunct, applyEdits, defineRule, writtenChangeIn } from '../../src/advisor/index.js';
import { ensureRuntime, startEngine } from '../../src/engine/index.js';
import { explain } from '../../src/workflows/explain.js';
import { profile } from '../../src/workflows/profile.js';
import { tune } from '../../src/workflows/tune.js';
import { contentsOf, folderWith } from '../support/folders.js';

const FORMATS = ['delta', 'iceberg'];
// There are 8 days of 500 rows, in a file each. Each shop is once in each day.
const ROWS = `SELECT id, date_add(DATE'2026-01-01', CAST(id / 500 AS INT)) AS day, id % 500 AS shop FROM range(0, 4000, 1, 8)`;
// Of these, 50 rows of the last day are in the table, and 10 are not.
const CHANGES = `SELECT id, DATE'2026-01-08' AS day, -1L AS shop FROM range(3950, 4010)`;
const ANY_SIZE = {
  'merge-full-scan': { options: { minBytes: 0 } },
  'write-amplification': { options: { minRows: 1000 }, severity: 'warning' },
  'missed-file-skipping': { options: { minRows: 1 }, severity: 'warning' },
};
const merge = (table, source = 'changes') =>
  `MERGE INTO ${table} t USING ${source} s ON t.id = s.id WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *`;

let engine;
let home;

async function run(sql, options = {}) {
  const result = await profile({ engine, sql, config: { rules: ANY_SIZE }, ...options });
  expect(result.queries.flatMap(({ error }) => error?.message ?? [])).toEqual([]);
  return result;
}

beforeAll(async () => {
  home = realpathSync(mkdtempSync(path.join(os.tmpdir(), 'test-planscope-')));
  engine = await startEngine({
    runtime: await ensureRuntime(),
    master: 'local[2]',
    formats: FORMATS,
    folderTables: ['iceberg'],
  });
  await run(`
    CREATE VIEW changes AS ${CHANGES};
    SET spark.sql.catalog.mine = org.apache.iceberg.spark.SparkCatalog;
    SET spark.sql.catalog.mine.type = hadoop;
    SET spark.sql.catalog.mine.warehouse = ${home};
    CREATE TABLE delta.\`${home}/db/delta\` USING delta AS ${ROWS};
    CREATE TABLE mine.db.iceberg USING iceberg AS ${ROWS}`);
});

afterAll(async () => {
  await engine?.close();
  rmSync(home, { recursive: true, force: true });
});

it('runs no MERGE in a script that is planned like a log, since its source has only a size', async () => {
  const production = await run('SELECT sum(shop) FROM news', { setup: `CREATE TABLE news USING parquet AS ${ROWS}` });
  const like = path.join(folderWith({ 'run.json': JSON.stringify(production) }), 'run.json');
  const { queries, source } = await explain({
    engine,
    like,
    setup: `DROP TABLE news; CREATE TABLE news USING parquet AS ${CHANGES}; CREATE TABLE kept USING delta AS ${ROWS}`,
    sql: `${merge('kept', 'news')}; SELECT count(*) FROM kept JOIN news USING (id)`,
  });
  expect(source.warnings.join()).toContain('Sizes from the log: news');
  expect(queries.map(({ status, error }) => error?.message ?? status)).toEqual(['planned', 'planned']);
});

it.each(FORMATS)('gives a MERGE into %s bounds that search one file and leave the same rows', async (format) => {
  const create = (table) =>
    `DROP TABLE IF EXISTS ${table}; CREATE TABLE ${table} USING ${format} PARTITIONED BY (day) AS ${ROWS}`;
  const table = `bounded_${format}`;
  const { findings } = await run(merge(table), { setup: create(table) });
  const { message, suggestions } = findings.find(({ rule }) => rule === 'merge-full-scan');
  expect(message).toContain('searched all 8 files');
  expect(suggestions.map(({ edits }) => edits[0].text)).toEqual([
    " AND t.day = DATE '2026-01-08'",
    ...(format === 'delta' ? [' AND t.id BETWEEN session.lowest_id AND session.highest_id'] : []),
    ' AND t.id BETWEEN 3950 AND 4009',
  ]);
  for (const { edits, statements = [] } of suggestions.slice(0, 2)) {
    const sums = `SELECT count(*), count(DISTINCT id), count_if(shop = -1) FROM ${table}`;
    const fixed = await run([...statements, `-- name: fixed\n${applyEdits(merge(table), edits)}`, sums].join(';\n'), {
      setup: create(table),
      previewRows: 1,
    });
    // The one file is searched, and then read again to be rewritten.
    expect(fixed.queries.find(({ name }) => name === 'fixed').counters.filesRead).toBe(2);
    expect(fixed.queries.at(-1).preview.rows).toEqual([['4010', '4010', '60']]);
    expect(fixed.findings.filter(({ rule }) => rule === 'merge-full-scan')).toEqual([]);
  }
});

it('offers no bound where the values of the source have another order, or none would help', async () => {
  const asText =
    "(SELECT CAST(id AS STRING) AS id, day, shop FROM changes UNION ALL SELECT '900', DATE'2026-01-02', 1L)";
  const { findings } = await run(merge('unbounded', asText), {
    setup: `CREATE TABLE unbounded USING delta AS ${ROWS}`,
  });
  expect(findings.filter(({ rule }) => rule === 'merge-full-scan')).toEqual([]);
});

describe.each(FORMATS)("tune, on a user's %s table", (format) => {
  async function trialsOf(sql, rules, custom = []) {
    const before = contentsOf(home);
    const others = Object.fromEntries(
      Object.keys(ANY_SIZE).map((id) => [id, rules.includes(id) ? ANY_SIZE[id] : 'off']),
    );
    const table = `own_${format}_${rules.length + custom.length * 2}_${sql.split(' ')[0]}`;
    const { tuning } = await tune({
      engine,
      sql: sql.replace('%s', table),
      tables: { [table]: { path: `${home}/db/${format}` } },
      config: { rules: others, customRules: custom },
      allowConditional: true,
    });
    expect(contentsOf(home)).toEqual(before);
    expect(tuning.queries[0].error).toBeUndefined();
    return tuning.queries[0].trials;
  }

  it('tries marking old rows, which writes only the new ones', async () => {
    const [trial] = await trialsOf('UPDATE %s SET shop = 0 WHERE shop = 7', ['write-amplification']);
    expect(trial).toMatchObject({ rule: 'write-amplification', cured: true });
    expect([trial.against.counters.rowsWritten, trial.measured.counters.rowsWritten]).toEqual([4000, 8]);
  });

  it('finds that a wrong bound leaves another table', async () => {
    const wrongBound = defineRule({
      id: 'wrong-bound',
      family: 'own',
      title: 'A bound that leaves out matches',
      severity: 'warning',
      requires: ['sql'],
      check: ({ sql }) => {
        const edits = addConjunct(writtenChangeIn(sql.text).merge.on, 't.id >= 3960');
        return sql.text.includes('3960')
          ? []
          : [{ message: 'No bound.', evidence: [], fixes: [{ title: 'Bound it', safety: 'always', edits }] }];
      },
    });
    // The rows of a trial that is no quicker are not compared, so each row that the bound skips has to cost something.
    const sql = merge('%s').replace(' WHEN', " AND sha2(repeat(CAST(t.shop AS STRING), 30000), 512) <> '' WHEN");
    expect(await trialsOf(sql, [], [wrongBound])).toMatchObject([{ verdict: 'different-result', kept: false }]);
  });

  it('tries the order that lets a filter skip files', async () => {
    const [trial] = await trialsOf('SELECT sum(id) FROM %s WHERE shop = 7', ['missed-file-skipping']);
    expect(trial).toMatchObject({ rule: 'missed-file-skipping', cured: true });
    expect(trial.verdict).not.toMatch(/different|failed/);
    expect([trial.against.counters.filesRead, trial.measured.counters.filesRead]).toEqual([8, 1]);
  });
});
