// Resource profiles and GPUs, on a log that Spark wrote while it scheduled what a discovery script reported.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { GiB } from '../../src/model/units.js';
import { profileText, reportHtml } from '../../src/render/index.js';
import { decoded, isEvent, replayLines, SMALL_LINES } from './support.js';

const LOG = readFileSync(path.resolve(import.meta.dirname, '../../fixtures/accelerators/gpus.gz'));
const lines = (await decoded(LOG)).toString().trimEnd().split('\n');

test('has what each stage asked for, and what the executor was given', async () => {
  const profile = await replayLines(lines);
  expect(profile.application).toMatchObject({
    resourceProfiles: [
      { id: 0, executor: { gpu: 2, memory: GiB }, task: { cpus: 1, gpu: 0.5 } },
      { id: 1, executor: {}, task: { cpus: 1, gpu: 1 } },
    ],
    executors: [{ id: '0', resources: { gpu: ['0', '1'] }, resourceProfile: 0 }],
  });
  expect(profile.stages.map(({ resourceProfile }) => resourceProfile)).toEqual([0, 1]);
  for (const output of [profileText(profile, {}), await reportHtml(profile)]) {
    for (const words of ['0.5 GPU, 1 CPU', '1 GPU, 1 CPU', '2 GPUs (0, 1)']) expect(output).toContain(words);
  }
});

test('where no profile is logged, as in Spark 3.0, the settings tell the default', async () => {
  const { application } = await replayLines(lines.filter((line) => !isEvent(line, 'ResourceProfileAdded')));
  expect(application!.resourceProfiles).toEqual([{ id: 0, executor: { gpu: 2 }, task: { gpu: 0.5 } }]);
});

test('an application with only cores and memory shows nothing of it', async () => {
  const profile = await replayLines(SMALL_LINES);
  expect(JSON.stringify(profile)).not.toMatch(/"resource(?:s|Profiles?)"/);
  expect(profileText(profile, {}) + (await reportHtml(profile))).not.toContain('Resources');
});
