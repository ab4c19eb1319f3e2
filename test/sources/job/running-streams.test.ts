import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { runningAt } from '../../../src/sources/job/running-streams.js';
import { linesOf } from '../../event-log/streams/recorded.js';
import { folderWith } from '../../support/folders.js';

it.each(['3.5', '4.3'])('a stream of Spark %s was running if its end comes later in the log', async (version) => {
  const lines = await linesOf(`lifecycle-${version}`);
  const folder = folderWith();
  writeFileSync(path.join(folder, 'log'), `${lines.join('\n')}\n`);
  const runningBefore = (at) => runningAt(folder, new Map([['log', Buffer.byteLength(lines.slice(0, at).join('\n'))]]));
  const lastEnd = lines.findLastIndex((line) => line.includes('QueryTerminatedEvent'));
  expect(await runningBefore(lastEnd)).toEqual(new Set([JSON.parse(lines[lastEnd]).runId]));
  expect(await runningBefore(lastEnd + 1)).toEqual(new Set());
});
