// Loads the command, which bundle.js has joined into one script. V8's compiled code for it is kept beside it, since
// compiling takes longer than most commands take to run. V8 ignores code that another version of itself made.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

const url = new URL('../dist/cli/command.js', import.meta.url);
const filename = fileURLToPath(url);
const codeFile = `${filename}.compiled`;

if (!existsSync(filename)) {
  console.error('planscope is not built yet. In its folder, run: npm ci');
  process.exit(2);
}
const cachedData = existsSync(codeFile) ? readFileSync(codeFile) : undefined;
const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData });

export const { main, COMMANDS, readForHistory } = script.runInThisContext()({
  require: createRequire(url),
  importModule: (name) => import(name),
  scriptUrl: url.href,
  __filename: filename,
  __dirname: fileURLToPath(new URL('.', url)),
});

/** It holds the functions that have run so far. */
export function saveCompiledCode() {
  writeFileSync(codeFile, script.createCachedData());
}
