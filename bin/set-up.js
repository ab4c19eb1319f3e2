// Brings a clone up to date: installs the dependencies and compiles, each only when it is needed.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const COMPILER = 'node_modules/typescript/bin/tsc';

const root = fileURLToPath(new URL('..', import.meta.url));
const changedAt = (file) => (existsSync(root + file) ? statSync(root + file).mtimeMs : 0);

// npm runs this as `prepare` too, after an install of its own that may have left the compiler out.
const isPreparing = process.env.npm_lifecycle_event === 'prepare';
const isStale = changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json');

if (!existsSync(root + COMPILER) || (isStale && !isPreparing)) {
  // On Windows npm is a batch file, which only a shell can start.
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--global=false'], { shell: process.platform === 'win32' });
}
run(process.execPath, [COMPILER]);
run(process.execPath, ['bin/assemble.js']);
run(process.execPath, ['bin/bundle.js']);

function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(2);
}
