// Seeded series of durations: how often a steady job is called slower, and how often a real change is found.
import { describe, expect, it } from 'vitest';
import { slowdownIn } from '../../src/compare/history/slowdown.js';

const MINUTE = 60_000;
const SERIES = 400;

function randomOf(seed: number) {
  const uniform = () => ((seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0) + 0.5) / 2 ** 32;
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}
type Noise = (random: ReturnType<typeof randomOf>) => (at: number) => number;

const spread =
  (deviation: number): Noise =>
  ({ normal }) =>
  () =>
    Math.exp(deviation * normal());
const NOISES: Record<string, Noise> = {
  'noise of 5%': spread(0.05),
  'noise of 15%': spread(0.15),
  'noise of 50%': spread(0.5),
  'one run in ten three times as slow':
    ({ normal, uniform }) =>
    () =>
      Math.exp(0.05 * normal()) * (uniform() < 0.1 ? 3 : 1),
  'a cluster that is busy for days': ({ normal }) => {
    let load = 0;
    return () => Math.exp((load = 0.6 * load + 0.08 * normal()));
  },
  'slow weekends': ({ normal, uniform }) => {
    const first = Math.floor(uniform() * 7);
    return (at) => Math.exp(0.05 * normal()) * ((first + at) % 7 > 4 ? 2 : 1);
  },
  'fast weekends': ({ normal, uniform }) => {
    const first = Math.floor(uniform() * 7);
    return (at) => Math.exp(0.05 * normal()) * ((first + at) % 7 > 4 ? 0.5 : 1);
  },
};

function shareOf(noise: Noise, levels: number[], test: (found) => boolean, changeAt?: number): number {
  const random = randomOf(levels.length);
  const outcomes = Array.from({ length: SERIES }, () => {
    const factor = noise(random);
    return test(
      slowdownIn(
        levels.map((level, at) => level * MINUTE * factor(at)),
        (at) => at === changeAt,
      ),
    );
  });
  return outcomes.filter(Boolean).length / SERIES;
}

const steps = (...parts: [level: number, runs: number][]) => parts.flatMap(([level, runs]) => Array(runs).fill(level));
const minutes = (...parts: [number, number][]) => steps(...parts).map((level) => level * MINUTE);

describe('a job that has not changed', () => {
  it.each(Object.keys(NOISES))('is called slower in at most 1 of 100 histories, with %s', (name) => {
    const shares = [7, 14, 40].map((runs) => shareOf(NOISES[name], steps([1, runs]), Boolean));
    expect(Math.max(...shares)).toBeLessThanOrEqual(0.01);
  });
});

it.each(Object.keys(NOISES))('seldom blames a harmless change of plan, with %s', (name) => {
  const shares = [5, 11].map((at) => shareOf(NOISES[name], steps([1, at + 3]), Boolean, at));
  expect(Math.max(...shares)).toBeLessThanOrEqual(0.02);
});

it('is not misled by one very slow run after a change', () => {
  const recorded = [1179, 980, 1688, 1604, 1060, 7503, 2531, 2406];
  expect(slowdownIn(recorded, (at) => at === 5)).toMatchObject({ at: 5, afterMs: 2531 });
  expect(slowdownIn(recorded)).toBeUndefined();
});

it.each([
  ['twice as slow in 3 of 7 runs', 'noise of 5%', 4, 3, 2, 0.95],
  ['half as slow again in 5 of 20 runs', 'noise of 5%', 15, 5, 1.5, 0.95],
  ['twice as slow in 10 of 30 noisy runs', 'noise of 15%', 20, 10, 2, 0.9],
  ['twice as slow in 10 of 30 runs with freaks', 'one run in ten three times as slow', 20, 10, 2, 0.8],
])('finds a job that is %s, and where that began', (_, noise, before, after, ratio, least) => {
  const isRight = (found) => Math.abs(found?.at - before) <= (noise === 'noise of 5%' ? 0 : 1);
  const share = shareOf(NOISES[noise], steps([1, before], [ratio, after]), isRight);
  expect(share).toBeGreaterThanOrEqual(least);
});

it.each([
  ['one slow run', minutes([1, 9], [5, 1])],
  ['two slow runs with no change to the job', minutes([1, 9], [5, 2])],
  ['a slow spell that is over', minutes([1, 9], [3, 5], [1, 2])],
  ['a job that got faster', minutes([3, 9], [1, 5])],
  ['a rise of a tenth', minutes([1, 9], [1.1, 9])],
  ['a rise of half a second', steps([500, 9], [1000, 9])],
  ['too few runs before', minutes([1, 2], [3, 9])],
])('sees no regression in %s', (_, durations) => {
  expect(slowdownIn(durations)).toBeUndefined();
});

it('takes two slow runs for enough if the job changed right before them', () => {
  expect(slowdownIn(minutes([1, 5], [3, 2]), (at) => at === 5)).toMatchObject({ at: 5, afterMs: 3 * MINUTE });
});

it('reports the latest change, against the level just before it', () => {
  expect(slowdownIn(minutes([1, 6], [2, 6], [4, 6]))).toMatchObject({ at: 12, beforeMs: 2 * MINUTE });
  expect(slowdownIn(minutes([3, 12], [1, 6], [3, 4]))).toMatchObject({ at: 18, beforeMs: MINUTE });
});

it('tells steady growth from a step', () => {
  expect(slowdownIn(Array.from({ length: 60 }, (_, at) => MINUTE * 1.02 ** at))?.isGradual).toBe(true);
  expect(slowdownIn(minutes([1, 30], [2, 30]))?.isGradual).toBe(false);
});
