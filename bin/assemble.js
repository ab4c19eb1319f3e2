// Turns the fast path's matcher into WebAssembly, unless that is up to date.
import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const SOURCES = 'src/event-log/fast/assembly';
const MATCHER = 'dist/src/event-log/fast/matcher.wasm';
const OPTIONS = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='];
const LARGEST_INLINED = 400;

/** A call costs more than most of these functions do, and `@inline` is no TypeScript. */
class InlineAll {
  afterCompile(module) {
    this.binaryen.setAlwaysInlineMaxSize(LARGEST_INLINED);
    module.runPasses(['inlining-optimizing']);
  }
}

const changedAt = (file) => statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
const inputs = readdirSync(path.join(root, SOURCES)).map((name) => `${SOURCES}/${name}`);

if ([...inputs, 'bin/assemble.js'].some((file) => changedAt(file) >= changedAt(MATCHER))) {
  const { main } = await import('assemblyscript/asc');
  const args = [`${SOURCES}/index.ts`, '--baseDir', root, '--outFile', MATCHER, ...OPTIONS];
  const { error } = await main(args, { stderr: process.stderr, transforms: [InlineAll] });
  if (error) process.exit(2);
}
