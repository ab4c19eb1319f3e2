import { expect, it } from 'vitest';
import { lastPartOf } from '../../../src/event-log/queries/query-name.js';

it.each([
  ['file:/out/totals/', 'totals'],
  ['file:/out/totals/day=2025-01-31', 'totals'],
  ['file:/out/totals/2025/01/31', 'totals'],
  ['file:/out/totals/2025-01-31T10:00:00Z', 'totals'],
  ['file:/out/totals/3f2b8c1e-9a4d-4e6f-8b7a-0c1d2e3f4a5b', 'totals'],
  ['file:/out/totals_20250131.csv', 'totals.csv'],
  ['spark_catalog.shop.totals_2025_01_31', 'totals'],
  ['spark_catalog.shop.top_100', 'top_100'],
  ['file:/out/totals/part-00000-b0958706-c000.csv', 'totals'],
  ['file:/out/T', 'T'],
])('a write to %s is named after %s, as it will be tomorrow', (target, name) => {
  expect(lastPartOf(target)).toBe(name);
});
