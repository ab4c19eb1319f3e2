// Input past each stated limit is refused by the real command, in a heap far too small to hold what it asks for.
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { MiB } from '../../src/model/units.js';
import { SMALL_LINES } from '../event-log/support.js';
import { planscope } from '../support/cli.js';
import { folderWith } from '../support/folders.js';

const HEAP_CAP = '--max-old-space-size=160';
const MEMBER_BYTES = 4 * MiB;
const LOG = `${SMALL_LINES[0]}\n`;
const PLAN = '== Physical Plan ==\nUnion\n';

/** `piece` repeated up to `bytes`, as gzip members. At level 1 they stay within the limit on expansion. */
function packed(head: string, piece: string, bytes: number, level = 1): Buffer {
  const member = gzipSync(piece.repeat(MEMBER_BYTES / piece.length), { level });
  return Buffer.concat([gzipSync(head), ...Array<Buffer>(bytes / MEMBER_BYTES).fill(member)]);
}

test.each<[string, () => string | Buffer]>([
  ['Line 2 of the event log is longer than 128 MiB', () => packed(LOG, 'x', 1024 * MiB)],
  // Large enough to be read, and refused, on the second thread.
  ['Line 2 of the event log nests more than 25,000 levels', () => `${LOG}{"Event":"x","a":${'['.repeat(20 * MiB)}}\n`],
  ['expands to more than 1,000 times its size', () => packed(LOG, '\n', 4096 * MiB, 9)],
  ['is larger than 128 MiB', () => packed(PLAN, ':- Range (0, 1)\n', 1024 * MiB)],
  ['has a line of more than 10,000,000 characters', () => packed(PLAN, 'x', 20 * MiB)],
  ['has more than 1,000,000 lines', () => PLAN + 'a line of a driver log\n'.repeat(1_000_000)],
  ['has more than 200,000 operators', () => PLAN + ':- Range (0, 1)\n'.repeat(200_000)],
  ['is more than 5,000 operators deep', () => `== Physical Plan ==\n${'Project [a#1]\n'.repeat(5001)}Range (0, 1)\n`],
])('%s', async (cause, make) => {
  const file = path.join(folderWith({ input: make() }), 'input');
  const { code, stdout, stderr } = await planscope(['profile', file, '--no-config'], {
    env: { NODE_OPTIONS: HEAP_CAP },
  });
  expect(stderr.replace(/\s+/g, ' ')).toContain(cause);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
});
