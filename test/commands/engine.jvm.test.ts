import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { planscope } from '../support/cli.js';
import { contentsOf, folderWith } from '../support/folders.js';
import { processesIn } from '../support/processes.js';

it('runs a workload with Hive tables and relative paths, reports its error, and leaves only what was asked for', async () => {
  const files = {
    'données/t.csv': 'id\n1\n2\n',
    'spark.conf': 'spark.sql.shuffle.partitions 7\nspark.sql.adaptive.enabled true\n',
    'q.sql': `CREATE TABLE h STORED AS PARQUET AS SELECT * FROM t;
CREATE TABLE e (id INT) USING csv OPTIONS (header true) LOCATION 'données';
SELECT id, count(*) FROM (SELECT * FROM h UNION ALL SELECT * FROM e) GROUP BY id ORDER BY id;
SELECT nope FROM h`,
  };
  const cwd = path.join(
    folderWith(Object.fromEntries(Object.entries(files).map(([name, text]) => [`my café/${name}`, text]))),
    'my café',
  );
  const temp = path.join(folderWith({ 'tëmp dir/.keep': '' }), 'tëmp dir');
  const [before, kept] = [contentsOf(cwd), folderWith()];
  const flags = [
    '--table',
    't=données/t.csv',
    '--properties-file',
    'spark.conf',
    '--conf',
    'spark.sql.adaptive.enabled=false',
    '--master',
    'local[1]',
  ];
  const { code, stdout, stderr } = await planscope(['profile', 'q.sql', ...flags, '--show', '--keep', kept, '--json'], {
    cwd,
    env: { TMPDIR: temp, LC_ALL: 'C' },
  });

  expect(stderr).toMatch(/q\.sql:4:8.*\n.*SELECT nope FROM h\n.* \^{4}\n.*UNRESOLVED_COLUMN/);
  expect(stderr).not.toMatch(/org\.apache/);
  expect(code).toBe(2);
  const { queries, application } = JSON.parse(stdout);
  expect(queries.map(({ status }) => status)).toEqual(['succeeded', 'succeeded', 'succeeded', 'failed']);
  expect(queries[2].preview.rows).toEqual([
    ['1', '2'],
    ['2', '2'],
  ]);
  expect(queries[2].plans.physical.operators.map(({ text }) => text).join()).toMatch(/hashpartitioning\(id#\d+, 7\)/);
  expect(application.settings['spark.master']).toBe('local[1]');
  expect([contentsOf(cwd), readdirSync(temp), processesIn(temp)]).toEqual([before, ['.keep'], []]);
  expect(readdirSync(kept).sort()).toEqual([application.id, `${application.id}-driver.log`]);
  expect(JSON.parse((await planscope(['profile', kept, '--json'])).stdout).source).toMatchObject({
    kind: 'event-log',
    complete: true,
  });
});

it('says that the engine ran out of memory, and reports what finished before', async () => {
  const sql =
    'SELECT count(*) FROM range(10); SELECT size(collect_list(repeat(CAST(id AS STRING), 100000))) FROM range(100000000)';
  const { code, stdout, stderr } = await planscope(['profile', '-e', sql, '--driver-memory', '512m', '--json']);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/out of memory.*--driver-memory 1g/s)]);
  expect(JSON.parse(stdout).queries).toMatchObject([
    { status: 'succeeded', counters: { rowsRead: 10 } },
    { status: 'failed' },
  ]);
});

it('says why the engine did not start', async () => {
  const { code, stderr } = await planscope(['explain', '-e', 'SELECT 1', '--conf', 'spark.memory.fraction=much']);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/Spark did not start.*much/s)]);
});

it('shows three faults in its demo, and where the picture is', async () => {
  const cwd = folderWith();
  // With nothing on the path, it has to fetch a Java.
  const { code, stdout } = await planscope(['demo'], { cwd, env: { PATH: folderWith(), JAVA_HOME: '' } });
  expect(code).toBe(0);
  for (const text of ['missed-dpp', 'small-files-read', 'redundant-shuffle', 'holiday_sales.svg', 'Try next'])
    expect(stdout).toContain(text);
  expect(readFileSync(path.join(cwd, 'planscope-demo/holiday_sales.svg'), 'utf8')).toContain('missed-dpp');
});
