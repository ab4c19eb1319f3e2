import { describe, expect, it } from 'vitest';
import { classifyStatement, looksLikeSql } from '../../src/sql/index.js';

describe('classifyStatement', () => {
  it.each([
    "select update, delete, t.insert, 'INSERT INTO x' from t",
    'VALUES (1), (2)',
    'TABLE t',
    'FROM t SELECT a',
    'FROM t |> SET a = 1 |> DROP b',
    '((SELECT 1) UNION (SELECT 2))',
    'WITH RECURSIVE a(n) MAX RECURSION LEVEL 5 AS (SELECT 1), b (SELECT 2) SELECT * FROM a;',
    'SELECT * FROM parquet.`/data`',
  ])('takes %s for a query', (text) => {
    expect(classifyStatement(text)).toMatchObject({ kind: 'query', targets: [], paths: [] });
  });

  it.each([
    ['WITH a AS (SELECT 1) INSERT INTO db.t SELECT * FROM a', [['db', 't']], []],
    ['FROM s INSERT INTO a SELECT x INSERT OVERWRITE TABLE `b c` SELECT y', [['a'], ['b c']], []],
    ['WITH a AS (SELECT 1) MERGE INTO t USING a ON true WHEN NOT MATCHED THEN INSERT *', [['t']], []],
    ['MERGE WITH SCHEMA EVOLUTION INTO delta.`/t` USING csv.`/s` ON true WHEN MATCHED THEN DELETE', [], ['/t']],
    ['UPDATE t SET a = 1', [['t']], []],
    ['DELETE FROM t', [['t']], []],
    ['TRUNCATE TABLE t', [['t']], []],
    ["LOAD DATA INPATH '/in' OVERWRITE INTO TABLE t", [['t']], ['/in']],
    ["INSERT OVERWRITE LOCAL DIRECTORY 'out' USING csv SELECT * FROM csv.`in`", [], ['out']],
    ["INSERT OVERWRITE DIRECTORY USING csv OPTIONS ('path' = 'out') SELECT 1", [], ['out']],
    ["CREATE TABLE t USING orc LOCATION '/t' AS SELECT 1", [['t']], ['/t']],
    ["CREATE TABLE t USING orc OPTIONS (path '/t') SELECT 1", [['t']], ['/t']],
    ["CREATE OR REPLACE TABLE t (a INT) USING delta LOCATION '/t'", [['t']], ['/t']],
    ["INSERT INTO IDENTIFIER('a.b') VALUES (1)", [['a', 'b']], []],
  ])('takes %s for a write', (text, targets, paths) => {
    expect(classifyStatement(text)).toMatchObject({ kind: 'write', targets, paths });
  });

  it.each([
    '',
    'SELEC 1',
    'SELECT 1; DROP TABLE t',
    'BEGIN DELETE FROM t; END',
    "EXECUTE IMMEDIATE 'DELETE FROM t'",
    'CALL system.expire_snapshots()',
    "CALL c.system.remove_orphan_files(table => 'db.t', location => '/x')",
    "CALL c.system.rewrite_data_files(table => 'db.' || 't')",
    "CALL c.other.rewrite_data_files('db.t')",
    'DROP DATABASE d CASCADE',
    'WITH a AS (SELECT 1) ${rest}',
    'FROM t ${rest}',
    'CREATE TABLE t AS ${rest}',
    'INSERT INTO t_${suffix} VALUES (1)',
    "INSERT INTO IDENTIFIER('a' || 'b') VALUES (1)",
    '(INSERT INTO t VALUES (1))',
  ])('does not vouch for %s', (text) => {
    expect(classifyStatement(text).kind).toBe('other');
  });

  it.each([
    ['OPTIMIZE db.t ZORDER BY (a)', [['db', 't']], []],
    ['VACUUM t RETAIN 0 HOURS', [['t']], []],
    ['RESTORE TABLE t TO VERSION AS OF 1', [['t']], []],
    ['RESTORE delta.`/data/t` TO VERSION AS OF 1', [], ['/data/t']],
    ["CALL c.system.rewrite_data_files(options => map('a', 'b'), table => 'db.t')", [['c', 'db', 't']], []],
    ["CALL c.system.expire_snapshots('c.db.t')", [['c', 'db', 't']], []],
  ])('takes %s for a write', (text, targets, paths) => {
    expect(classifyStatement(text)).toMatchObject({ kind: 'write', targets, paths });
  });

  it.each([
    ["CREATE TABLE t (values INT) USING csv LOCATION 'x'", { kind: 'definition', verb: 'CREATE TABLE', paths: ['x'] }],
    ['CREATE OR REPLACE GLOBAL TEMP VIEW v AS SELECT 1', { kind: 'definition', temporary: true, targets: [['v']] }],
    ['DROP TABLE IF EXISTS t PURGE', { kind: 'definition', verb: 'DROP TABLE', targets: [['t']] }],
    ['ALTER TABLE a RENAME TO b', { targets: [['a'], ['b']] }],
    ['CREATE TABLE t (a INT) STORED AS orc', { kind: 'definition', needsHive: true }],
    ["INSERT OVERWRITE DIRECTORY 'x' SELECT 1", { needsHive: true }],
    ['CREATE TABLE t USING parquet AS SELECT stored AS a', { needsHive: false }],
    ['EXPLAIN INSERT INTO t VALUES (1)', { kind: 'inspection', targets: [] }],
    ['set a.b=c', { kind: 'setting', verb: 'SET' }],
    ['CACHE LAZY TABLE t', { kind: 'cache', targets: [['t']], temporary: false }],
  ])('reads %s', (text, expected) => {
    expect(classifyStatement(text)).toMatchObject(expected);
  });

  it.each([
    ['INSERT INTO TABLE t PARTITION (p = 1) (a, values) ', 'SELECT /*+ COALESCE(1) */ 1, 2'],
    ['INSERT INTO t ', 'VALUES (1)'],
    ['INSERT INTO t BY NAME ', 'WITH a AS (SELECT 1) TABLE a'],
    ['CREATE TABLE t USING parquet PARTITIONED BY (p) AS ', '(SELECT 1) UNION (SELECT 2)'],
    ['CACHE TABLE c AS ', 'FROM t'],
    ['CREATE VIEW v (a) WITH SCHEMA BINDING AS ', 'SELECT 1'],
  ])('finds the query of %s', (head, query) => {
    expect(classifyStatement(head + query).query).toEqual({ start: head.length, end: head.length + query.length });
  });
});

describe('looksLikeSql', () => {
  it.each([
    ['-- a\nselect 1; select 2', true],
    ['BEGIN SELECT 1; END', true],
    ['== Physical Plan ==\nScan', false],
    ['Execute InsertIntoHadoopFsRelationCommand', false],
    ['{"Event":"x"}', false],
    ['from pyspark.sql import SparkSession', false],
  ])('%s: %s', (text, expected) => {
    expect(looksLikeSql(text)).toBe(expected);
  });
});
