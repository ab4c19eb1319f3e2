// What stopping a job makes of its streams, on a recorded log in which a stream's last batch fails.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { withOutcome } from '../../../src/sources/job/outcome.js';
import { profileOf, queryNamed } from '../../event-log/support.js';
import { ROOT } from '../../support/cli.js';

it.each([
  ['was still running', true, 'stopped', 'succeeded'],
  ['had failed before', false, 'failed', 'failed'],
])('gives a stream that %s and its query the same outcome', async (_, wasRunning, ofRun, ofQuery) => {
  const recorded = await profileOf(readFileSync(path.join(ROOT, 'fixtures/streams/lifecycle-4.3.zstd')));
  const runOf = ({ streams }) => streams.find(({ name }) => name === 'fails').runs[0];
  // Its batches add up to less than the time for which it ran, so their sum ends before the stop.
  const stop = { at: recorded.application.endedAt, running: new Set(wasRunning ? [runOf(recorded).id] : []) };
  const profile = await withOutcome(recorded, { job: { file: 'job.py', language: 'python' }, stop });
  expect(runOf(profile).status).toBe(ofRun);
  expect(queryNamed(profile, 'fails').status).toBe(ofQuery);
});
