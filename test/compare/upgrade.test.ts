// One workload as each version of Spark ran it: see fixtures/versions/queries.sql.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { CHANGED_DEFAULTS } from '../../src/compare/changed-defaults.js';
import { differenceOf } from '../../src/compare/index.js';
import { check, diff } from '../../src/index.js';
import { differenceSvg, differenceText } from '../../src/render/difference/index.js';
import { ROOT } from '../support/cli.js';
import { folderWith } from '../support/folders.js';

const fileOf = (version) => path.join(ROOT, `fixtures/versions/${version}.json.gz`);
const recorded = (version) => JSON.parse(gunzipSync(readFileSync(fileOf(version))).toString());
const between = (before, after) =>
  differenceOf({ label: 'a', profile: before }, { label: 'b', profile: after }, () => []);
const changedIn = ({ queries }) => queries.filter(({ changed }) => changed).map(({ name }) => name);
const queryOf = (profile, wanted) => profile.queries.find(({ name }) => name === wanted);
const saved = (version) => path.join(folderWith({ 'profile.json': JSON.stringify(recorded(version)) }), 'profile.json');
const ANSI = 'spark.sql.ansi.enabled';

describe.each(['3.5', '4.1', '4.2', '4.3'])('Spark %s', (version) => {
  const profile = recorded(version);

  it('gives the counters that follow from the tables', () => {
    // sales has 4 files of 1,000 rows, and stores 1 file of 4 rows.
    expect(Object.fromEntries(profile.queries.map(({ name, counters }) => [name, counters]))).toMatchObject({
      flagship: { filesRead: 5, rowsRead: 4004, shuffles: 1 },
      pruned: { filesRead: 3, rowsRead: 2004, shuffles: 1 },
      merged: { filesRead: 8, rowsRead: 8000, shuffles: 3 },
      subqueries: { filesRead: 10, rowsRead: 8008, shuffles: 1 },
      load: { filesWritten: 4, rowsWritten: 100 },
      copy: { filesWritten: 1, rowsWritten: 10 },
      recall: { rowsRead: 1232 },
    });
    expect(queryOf(profile, 'flagship').counters).not.toHaveProperty('rowsWritten');
  });
});

describe('a diff of two versions', () => {
  it.each([
    ['3.5', '4.1', ['division', 'text_key']],
    ['3.5', '4.3', ['division', 'text_key']],
    ['4.1', '4.2', []],
    ['4.2', '4.3', []],
  ])('from %s to %s shows the real changes, and no respelling', (before, after, changed) => {
    expect(changedIn(between(recorded(before), recorded(after)))).toEqual(changed);
  });

  it('names both versions, what now fails, and the one line of a plan that changed', async () => {
    const { difference, profiles } = await diff({ before: saved('3.5'), after: saved('4.3') });
    expect(await differenceSvg(difference, profiles)).toMatch(/Before, on Spark 3.5.10.*After, on Spark 4.3.0/s);
    const text = differenceText(difference, { width: 200 });
    expect(text).toContain('Spark: 3.5.10 → 4.3.0');
    expect(text).toMatch(/it fails on Spark 4.3.0, and did not on 3.5.10: \[DIVIDE_BY_ZERO\]/);
    expect(text).toMatch(/spark.sql.ansi.enabled false → true.*\s+.*It\s+bears\s+on\s+division/);
    expect(text.match(/^[-+] .*/gm)).toEqual([
      expect.stringContaining('[product = cast(code as int)]'),
      expect.stringContaining('[cast(product as bigint) = cast(code as bigint)]'),
    ]);
  });

  it('does not take a query that fails on both for a change', async () => {
    const { difference } = await diff({ before: saved('4.1'), after: saved('4.3') });
    expect(changedIn(difference)).toEqual([]);
    expect(differenceText(difference)).toContain('Failed both times: division');
  });

  it('lists a default only between the versions that changed it, for the queries that it acts on', () => {
    const keys = (before, after) => between(recorded(before), recorded(after)).defaults;
    expect(keys('3.5', '4.1')).toMatchObject([
      {
        key: ANSI,
        before: 'false',
        after: 'true',
        queries: expect.arrayContaining(['division', 'text_key', 'arithmetic']),
      },
      { key: 'spark.sql.legacy.timeParserPolicy', queries: ['dates'] },
      { key: 'spark.sql.unionOutputPartitioning', queries: ['combined'] },
    ]);
    // It has no arithmetic, and its only cast is the one with which Spark broadcasts an INT key.
    expect(keys('3.5', '4.1')[0].queries).not.toContain('pruned');
    expect(keys('3.5', '4.1')[0].queries).not.toContain('range_join');
    expect(keys('4.1', '3.5')[0]).toMatchObject({ key: ANSI, before: 'true', after: 'false' });
    expect(keys('4.1', '4.2')).toEqual([]);
  });

  it('blames the default format for a query that only reads a Hive table', () => {
    const { touches } = CHANGED_DEFAULTS.find(({ key }) => key.endsWith('createHiveTableByDefault'));
    const scan = (name) => [{ id: 1, name, children: [] }];
    expect([touches(scan('Scan hive db.days')), touches(scan('Scan parquet db.days'))]).toEqual([true, false]);
  });

  it('sees no change in a setting that keeps the old default', () => {
    const after = recorded('4.1');
    after.application.settings[ANSI] = 'false';
    const { settings, defaults } = between(recorded('3.5'), after);
    expect([settings, defaults.filter(({ key }) => key === ANSI)]).toEqual([[], []]);
  });

  it('still shows an edit of the SQL', () => {
    const after = recorded('4.3');
    const edited = JSON.stringify(queryOf(after, 'top_of_each')).replaceAll('<= 2', '<= 9');
    Object.assign(queryOf(after, 'top_of_each'), JSON.parse(edited));
    expect(changedIn(between(recorded('3.5'), after))).toContain('top_of_each');
  });
});

it('check says that its baseline is from another version, and fails only what now fails', async () => {
  const baseline = folderWith();
  await check({ source: saved('3.5'), baseline, update: true });
  const { queries } = await check({ source: saved('4.1'), baseline });
  expect(queries.filter(({ outcome }) => outcome !== 'inconclusive').map(({ name }) => name)).toEqual(['division']);
  expect(queries[0].changes).toContainEqual(
    expect.objectContaining({
      message: expect.stringContaining('the baseline is from Spark 3.5.10, and this is Spark 4.1.4'),
      fix: expect.stringContaining('--spark 3.5.10'),
    }),
  );
});

it('refuses to take one remote server for two versions', async () => {
  const options = { before: 'a.sql', after: 'a.sql', sparks: { before: '3.5', after: '4.1' } };
  await expect(diff({ ...options, remote: 'sc://localhost:0' })).rejects.toThrow('has one version of Spark');
});
