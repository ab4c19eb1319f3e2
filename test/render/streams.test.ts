// The tables and charts of streams.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { profileMarkdown, profileText, reportHtml } from '../../src/render/index.js';
import { countAxis, durationAxis, rateAxis, sizeAxis, timeAxis } from '../../src/render/streams/axes.js';
import { drawStream } from '../../src/render/streams/index.js';
import { selectQueries } from '../../src/sources/select.js';
import { recorded, streamNamed } from '../event-log/streams/recorded.js';

const profile = await recorded('lifecycle-4.1');

test('text and Markdown have a row for each stream, its state and its errors', () => {
  for (const output of [profileText(profile, {}), profileMarkdown(profile, {})]) {
    expect(output).toMatch(/windows\W+stopped\W+5\W+8\W/);
    expect(output).toMatch(/windows\W+1\W+[\d.]+ KiB\W+1\W+2026-01-01 00\W+00:55/);
    expect(output).toContain('Run 1 failed: ValueError: the sink is down.');
    expect(output).toContain('It found no data.');
  }
  expect(selectQueries(profile, ['fails']).streams!.map(({ name }) => name)).toEqual(['fails']);
});

test('a stream gets the charts that it has figures for', async () => {
  const titlesOf = (name) =>
    [...drawStream(streamNamed(profile, name))!.markup.matchAll(/bold"[^>]*>([^<]+)/g)].map(([, title]) => title);
  expect(titlesOf('fails')).toEqual(['Rows a second', 'Batch duration', 'Input']);
  expect(titlesOf('windows').slice(3)).toEqual([
    'State rows',
    'State size',
    'Event time (UTC)',
    'Dropped by the watermark',
  ]);
  expect(drawStream(streamNamed(profile, 'never_fed'))).toBeUndefined();
  const html = await reportHtml(profile);
  expect(html).toContain('>restart<');
  expect(html).not.toMatch(/NaN|Infinity/);
});

test('an axis holds its values, with a few ticks that differ', () => {
  const check = ({ from, to, ticks }, least, most) => {
    expect(from <= least && most <= to * (1 + 1e-9)).toBe(true);
    expect(ticks.length).toBeGreaterThan(0);
    expect(ticks.length).toBeLessThanOrEqual(7);
    expect(new Set(ticks.map(({ label }) => label)).size).toBe(ticks.length);
  };
  const amount = fc.tuple(fc.nat(999), fc.integer({ min: -3, max: 9 })).map(([digits, power]) => digits * 10 ** power);
  fc.assert(
    fc.property(amount, (most) => {
      for (const axisOf of [countAxis, rateAxis, sizeAxis, durationAxis]) check(axisOf(0, most), 0, most);
      const start = Date.parse('2026-01-01T23:59:58.500Z');
      check(timeAxis(start, start + most), start, start + most);
    }),
    { seed: 1, numRuns: 300 },
  );
});
