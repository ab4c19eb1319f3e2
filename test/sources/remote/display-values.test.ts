import { expect, test } from 'vitest';
import { readDisplayed } from '../../../src/sources/remote/ui/display-values.js';

const HEADING = 'total (min, med, max (stageId: taskId))\n';

test.for([
  ['number of output rows', '4,000,120', { total: 4_000_120, unit: 'count' }],
  ['data size', '354.0 B', { total: 354, unit: 'bytes' }],
  ['scan time', '999 ms', { total: 999, unit: 'ms' }],
  ['data size', '1.5 KiB', { total: 1536, unit: 'bytes', roundedAs: '1.5 KiB' }],
  ['scan time', '1.5 m', { total: 90_000, unit: 'ms', roundedAs: '1.5 m' }],
  ['avg hash probes per key', '1.5', { total: 1.5, unit: 'average' }],
  [
    'duration',
    `${HEADING}1.2 s (5 ms, 20 ms, 1.1 s (stage 13.0: task 4))`,
    { total: 1200, unit: 'ms', roundedAs: '1.2 s', spread: { min: 5, median: 20, max: 1100 }, stage: 13 },
  ],
  [
    'partition data size',
    `${HEADING}9.0 B (4.0 B, 5.0 B, 5.0 B (driver))`,
    { total: 9, unit: 'bytes', spread: { min: 4, median: 5, max: 5 } },
  ],
  [
    'avg hash probes per key',
    '(min, med, max (stageId: taskId)):\n(1, 1.2, 1,000.5 (stage 2.1: task 9))',
    { total: 1.2, unit: 'average', spread: { min: 1, median: 1.2, max: 1000.5 }, stage: 2 },
  ],
  ['custom', 'N/A', undefined],
  ['custom', '3 apples', undefined],
] as const)('reads %s shown as %j', ([name, text, expected]) => {
  expect(readDisplayed(name, text)).toEqual(expected);
});
