// `streaming-backlog`, and the other rules, on recorded streams.
import { describe, expect, it } from 'vitest';
import { BUILT_IN_RULES } from '../../../rules/index.js';
import { streamingBacklog } from '../../../rules/runtime/streaming-backlog.js';
import { advise } from '../../../src/advisor/index.js';
import { recorded, streamNamed } from '../../event-log/streams/recorded.js';

const [state, rates, kafka, lifecycle, faults] = await Promise.all(
  ['state', 'rates', 'kafka', 'lifecycle', 'faults'].map((name) => recorded(`${name}-4.1`)),
);
const findingsOn = (profile, name, options = {}) =>
  advise(profile, [streamingBacklog], { rules: { 'streaming-backlog': { options } } }).findings.filter(
    ({ query }) => query === name,
  );
/** The profile with other batches for one stream. */
const withBatches = (profile, name, change) => {
  const stream = streamNamed(profile, name);
  return { ...profile, streams: [{ ...stream, batches: change(stream.batches) }] };
};

describe('streaming-backlog', () => {
  it.each([
    ['falls_behind', rates, /batches grew from .* with no pause/, /faster than it handles/, /Make a batch cheaper/],
    ['lags', kafka, /grew from 20 records after batch 1 to \d+ records/, /about 40 rows/, /maxOffsetsPerTrigger/],
    ['dedupe_forever', state, /from 200 rows after batch 0 to 2,800/, /every value for ever/, /within a watermark/],
    [
      'dedupe_ignores_watermark',
      state,
      /StreamingDeduplicate/,
      /only if its column is among the keys/,
      /within a watermark/,
    ],
    ['join_forever', state, /from 400 rows after batch 0 to 5,600/, /keeps every row/, /bound the time/],
    ['new_keys', state, /StateStoreSave/, /a row for every value/, /Group by a window/],
    ['stuck_watermark', state, /StateStoreSave/, /watermark stands still/, /every source send a row/],
  ])('fires on %s', (name, profile, message, cause, fix) => {
    const findings = findingsOn(profile, name);
    expect(findings).toMatchObject([
      { severity: 'warning', message: expect.stringMatching(message), cause: expect.stringMatching(cause) },
    ]);
    expect(findings[0].suggestions[0].title).toMatch(fix);
  });

  it.each([
    ['a slow first batch, and the catch-up after it', rates, 'slow_start'],
    ['a stream that waits for its trigger', rates, 'keeps_up'],
    ['availableNow over ever larger files', rates, 'backfill'],
    ['a rate limit whose backlog holds level', kafka, 'holds_level'],
    ['a backlog that shrinks', kafka, 'catches_up'],
    ['state that levels off', state, 'levels_off'],
    ['state that is still filling its window', state, 'still_filling'],
    ['a bounded set of keys', state, 'bounded_keys'],
  ])('is quiet on %s', (_, profile, name) => {
    expect(streamNamed(profile, name).total!.count).toBeGreaterThan(9);
    expect(findingsOn(profile, name, { minBatchMs: 0, minStateRows: 0 })).toEqual([]);
  });

  it.each([
    ['falls_behind', rates],
    ['lags', kafka],
    ['dedupe_forever', state],
  ])('is quiet on %s with too few batches to tell, in all or since a restart', (name, profile) => {
    expect(
      findingsOn(
        withBatches(profile, name, (all) => all.slice(0, 7)),
        name,
      ),
    ).toEqual([]);
    const restarted = (all) => all.map((each, at) => ({ ...each, run: at < all.length - 4 ? 0 : 1 }));
    expect(findingsOn(withBatches(profile, name, restarted), name)).toEqual([]);
  });

  it.each([
    ['one burst at the end', [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 900, 900]],
    ['a rise that has levelled off', [0, 100, 400, 700, 800, 850, 880, 890, 890, 895, 895, 896]],
    ['a rise that is being worked off', [0, 100, 200, 300, 400, 500, 600, 700, 800, 1200, 1100, 300]],
    ['a rise of less than one batch', [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]],
  ])('is quiet on a backlog with %s', (_, backlog) => {
    const changed = (all) => backlog.map((backlogRows, at) => ({ ...all[at], backlogRows }));
    expect(findingsOn(withBatches(kafka, 'lags', changed), 'lags')).toEqual([]);
  });
});

describe('the other rules', () => {
  it('find nothing in streams that have nothing for them', () => {
    for (const profile of [state, rates, kafka, lifecycle]) {
      const { findings, skipped } = advise(profile, BUILT_IN_RULES);
      expect(findings.filter(({ rule }) => rule !== 'streaming-backlog')).toEqual([]);
      expect(skipped.filter(({ reason }) => reason.includes('failed'))).toEqual([]);
    }
  });

  it('judge one batch, and give no advice that needs AQE or other partitions', () => {
    const findings = advise(faults, BUILT_IN_RULES).findings.filter(({ query }) => query === 'hot_key');
    expect(findings.map(({ rule }) => rule).sort()).toEqual(['missed-broadcast', 'skewed-join']);
    // Nine in ten of a batch's 400,000 rows have one key.
    expect(findings.find(({ rule }) => rule === 'skewed-join')!.message).toMatch(
      /^In batch \d, .* read 36\d,\d{3} rows/,
    );
    for (const { suggestions } of findings) {
      expect(suggestions[0].title).toBe('Broadcast products');
      expect(JSON.stringify(suggestions)).not.toMatch(/AQE|adaptive|shuffle\.partitions/);
    }
  });

  it('say that another number of partitions takes a new checkpoint', () => {
    const settings = { 'spark.sql.shuffle.partitions': '64' };
    const suggestions = [{ title: 'Use 64 partitions', safety: 'always', settings }];
    const rule = {
      id: 'mine',
      severity: 'info',
      requires: [],
      check: () => [{ message: 'Few.', evidence: [], suggestions }],
    };
    const byQuery = Object.fromEntries(
      advise(faults, [rule]).findings.map((each) => [each.query, each.suggestions[0]]),
    );
    expect(byQuery.hot_key).toMatchObject({
      safety: 'advice',
      title: 'Use 64 partitions, starting from a new checkpoint',
    });
    expect(byQuery.hot_key).not.toHaveProperty('settings');
    expect(byQuery['write-products']).toEqual(suggestions[0]);
  });
});

it("python-udf counts a stream's rows over all of its batches, each of which has too few", () => {
  expect(advise(faults, BUILT_IN_RULES).findings.filter(({ query }) => query === 'python_udf')).toMatchObject([
    { rule: 'python-udf', message: expect.stringContaining('sends 90,000 rows') },
  ]);
});
