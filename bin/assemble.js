// Builds the two pieces of WebAssembly, unless they are up to date: the fast path's matcher, and the zstd decoder.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const SOURCES = 'src/event-log/fast/assembly';
const MATCHER = 'dist/src/event-log/fast/matcher.wasm';
const OPTIONS = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='];
const LARGEST_INLINED = 400;
const DECODER = 'dist/src/event-log/codecs/zstd.wasm';
const LARGEST_INLINED_IN_DECODER = 100;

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

if (['package.json', 'bin/assemble.js'].some((file) => changedAt(file) >= changedAt(DECODER))) await buildDecoder();

/** zstddec holds a libzstd that was compiled to be small. With its short functions inlined, it takes a seventh less time. */
async function buildDecoder() {
  const { default: binaryen } = await import('assemblyscript/binaryen');
  const script = pathToFileURL(createRequire(import.meta.url).resolve('zstddec/stream'));
  const [, base64] = /"(AGFzbQ[^"]+)"/.exec(readFileSync(script, 'utf8'));
  const module = binaryen.readBinary(Buffer.from(base64, 'base64'));
  const { BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt } = binaryen.Features;
  module.setFeatures(BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SignExt);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setAlwaysInlineMaxSize(LARGEST_INLINED_IN_DECODER);
  module.optimize();
  const file = path.join(root, DECODER);
  mkdirSync(path.dirname(file), { recursive: true });
  copyFileSync(new URL('../LICENSE', script), `${file}.LICENSE`);
  writeFileSync(file, module.emitBinary());
}
