// A few seeded cases of each target of the fuzzer. `npm run fuzz` runs many more, and looks for slowness too.
import { expect, test } from 'vitest';
import { runCase } from './cases.js';

test.each([
  ['plan text', 50],
  ['sql', 300],
  ['codecs', 20],
  ['fast path', 20],
])('%s survives %i changed inputs', async (name, count) => {
  for (let number = 0; number < count; number += 1) {
    expect(await runCase(name, number, { timed: false }), `case ${number}`).toBeUndefined();
  }
});
