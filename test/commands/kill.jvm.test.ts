// Whichever process is ended, and whenever, nothing is left behind.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { baselineOf, recorded } from '../gate/support.js';
import { startPlanscope } from '../support/cli.js';
import { contentsOf, folderWith } from '../support/folders.js';
import { ENDLESS, pidIn, processesIn, whenEndlessRuns, whenNothingIsLeft } from '../support/processes.js';

function startEndless(command, ...flags) {
  const temp = folderWith();
  const args = [command, '-e', `SELECT 1; ${ENDLESS}; SELECT 2`, ...flags];
  return { ...startPlanscope(args, { env: { TMPDIR: temp } }), temp };
}

it('reports what ran after Ctrl-C', async () => {
  const { child, finished, temp } = startEndless('profile', '--json');
  await whenEndlessRuns(temp);
  child.kill('SIGINT');
  const { code, stdout } = await finished;
  expect([code, JSON.parse(stdout).queries.map(({ status }) => status)]).toEqual([130, ['succeeded', 'failed']]);
  expect([readdirSync(temp), processesIn(temp)]).toEqual([[], []]);
});

it('listens on loopback alone, and takes the engine with it when it is killed in a query', async () => {
  const { child, temp } = startEndless('profile');
  await whenEndlessRuns(temp);
  if (existsSync('/proc/net/tcp6')) {
    const descriptors = execFileSync('ls', ['-l', `/proc/${await pidIn(temp, 'jvm')}/fd`], { encoding: 'utf8' });
    const sockets = ['tcp', 'tcp6']
      .flatMap((name) => readFileSync(`/proc/net/${name}`, 'utf8').split('\n'))
      .map((line) => line.trim().split(/\s+/));
    const listening = sockets.filter((fields) => fields[3] === '0A' && descriptors.includes(`socket:[${fields[9]}]`));
    expect(new Set(listening.map((fields) => fields[1].slice(-13, -5)))).toEqual(new Set(['0100007F']));
  }
  child.kill('SIGKILL');
  await whenNothingIsLeft(temp);
});

it('takes the engine with it when it is killed as that starts', async () => {
  const { child, temp } = startEndless('profile');
  await pidIn(temp, 'jvm');
  child.kill('SIGKILL');
  await whenNothingIsLeft(temp);
});

it.each([
  ['jvm', /killed from outside/],
  ['guardian', /guardian process was ended/],
] as const)('says so when the %s is killed as it starts', async (which, message) => {
  const { finished, temp } = startEndless('profile');
  await pidIn(temp, 'jvm');
  process.kill(await pidIn(temp, which), 'SIGKILL');
  expect(await finished).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  await whenNothingIsLeft(temp);
});

it('leaves the baseline as it was when the JVM is killed during --update', async () => {
  const baseline = await baselineOf(recorded('before', 'dynamic_pruning'));
  const before = contentsOf(baseline);
  const { finished, temp } = startEndless('check', '--update', '--baseline', baseline);
  await whenEndlessRuns(temp);
  process.kill(await pidIn(temp, 'jvm'), 'SIGKILL');
  expect(await finished).toMatchObject({ code: 2, stderr: expect.stringMatching(/killed from outside/) });
  expect([contentsOf(baseline), readdirSync(temp), processesIn(temp)]).toEqual([before, [], []]);
});
