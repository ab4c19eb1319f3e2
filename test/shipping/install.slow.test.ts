// planscope as a user gets it: installed outside the checkout, from a packed file and from a git URL.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { ROOT } from '../support/cli.js';
import { folderWith } from '../support/folders.js';

const NPM_INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];
const PROGRAM = `import { profile, type Profile } from 'planscope';
const made: Profile = await profile({ source: ${JSON.stringify(path.join(ROOT, 'fixtures/adaptive/log.gz'))} });
// @ts-expect-error It would compile if the types were missing.
const wrong: number = made.source.kind;
console.log(wrong);
`;

// What npm tells its scripts would point the install back at the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_(?:local_)?prefix)|^NODE_ENV$/.test(name),
  ),
);
const run = async (cwd: string, program: string, ...args: string[]) =>
  (await promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 26 })).stdout;

async function packedFile() {
  const folder = folderWith();
  // The tests' own set-up has built it.
  const [{ filename }] = JSON.parse(
    await run(ROOT, 'npm', 'pack', '--json', '--ignore-scripts', '--pack-destination', folder),
  );
  return path.join(folder, filename);
}

/** A repository of the files as they are now, committed or not. */
async function gitUrl() {
  const folder = folderWith();
  const files = (await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split('\0');
  for (const file of files.filter((each) => each !== '' && existsSync(path.join(ROOT, each))))
    cpSync(path.join(ROOT, file), path.join(folder, file));
  await run(folder, 'git', 'init', '--quiet');
  await run(folder, 'git', 'add', '.');
  await run(
    folder,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    'commit',
    '--quiet',
    '-m',
    'All',
  );
  return `git+${pathToFileURL(folder).href}`;
}

it.each([
  ['a packed file', packedFile],
  ['a git URL', gitUrl],
])('runs and imports when installed from %s', async (_, source) => {
  const project = path.join(folderWith({ 'my projéct/package.json': '{ "type": "module" }' }), 'my projéct');
  await run(project, 'npm', ...NPM_INSTALL, await source());
  const planscope = (...args) => run(project, path.join(project, 'node_modules/.bin/planscope'), ...args);

  const printed = await planscope('profile', '-e', 'SELECT count(*) FROM range(7)', '-o', '-', '-o', 'plan.svg');
  expect(printed).toContain('7 rows read');
  expect(await planscope('profile', path.join(ROOT, 'fixtures/event-logs/small.zstd'))).toContain('rows read');
  expect(await planscope('rules', 'spill')).toContain('spill');
  expect(await planscope('autocomplete', 'script', 'bash')).toContain('PLANSCOPE_AC_BASH_SETUP_PATH');
  for (const file of [
    'launcher',
    'fixtures/demo/shop.sql',
    'dist/cli/LICENSES.txt',
    'dist/src/event-log/codecs/zstd.wasm.LICENSE',
    'LICENSE',
  ])
    expect(existsSync(path.join(project, 'node_modules/planscope', file)), file).toBe(true);

  writeFileSync(path.join(project, 'main.ts'), PROGRAM);
  const types = ['--typeRoots', path.join(ROOT, 'node_modules/@types'), '--types', 'node'];
  const tsc = [
    path.join(ROOT, 'node_modules/typescript/bin/tsc'),
    '--strict',
    '--module',
    'nodenext',
    '--skipLibCheck',
  ];
  await run(project, process.execPath, ...tsc, ...types, 'main.ts');
  expect(await run(project, process.execPath, 'main.js')).toBe('event-log\n');
});
