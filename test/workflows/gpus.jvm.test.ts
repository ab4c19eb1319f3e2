// A real job on a cluster whose discovery script reports GPUs.
import path from 'node:path';
import { expect, it } from 'vitest';
import { planscope, ROOT } from '../support/cli.js';
import { findProgram } from '../support/programs.js';

const RECORD = path.join(ROOT, 'fixtures/record');
const SETTINGS = [
  'spark.worker.resource.gpu.amount=2',
  `spark.worker.resource.gpu.discoveryScript=${path.join(RECORD, 'find-gpus.sh')}`,
  'spark.executor.resource.gpu.amount=2',
  'spark.task.resource.gpu.amount=0.5',
];

it.skipIf(!findProgram('python3', 'python') || process.platform === 'win32')('a job shows the GPUs that it asked for and got', async () => {
  const job = ['profile', path.join(RECORD, 'gpus.py'), '--json', '--master', 'local-cluster[1,2,1024]'];
  const { code, stdout, stderr } = await planscope([...job, ...SETTINGS.flatMap((setting) => ['--conf', setting])]);
  expect(code, stderr).toBe(0);
  const { application, stages } = JSON.parse(stdout);
  expect(application.resourceProfiles.map(({ task }) => task.gpu)).toEqual([0.5, 1]);
  expect(application.executors).toMatchObject([{ resources: { gpu: ['0', '1'] } }]);
  expect(stages.map(({ resourceProfile }) => resourceProfile)).toEqual([0, 1]);
});
