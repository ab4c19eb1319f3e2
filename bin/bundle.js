// Joins the compiled command and the libraries on its main paths into one script, dist/cli/command.js, since Node takes
// longer to load six hundred small files than most commands take to run. The library stays as tsc wrote it.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

// The last two have no CommonJS form, which is what a script needs of a library that it imports statically.
const JOINED =
  /^(?:@oclif\/core|@grpc\/grpc-js|@lezer\/python|protobufjs|zod|chalk|cli-table3|diff|fastest-levenshtein|string-width|mdast-util-from-markdown)(?:\/|$)/;
const ENTRY = `export { main } from './dist/src/commands/main.js';
export { COMMANDS } from './dist/src/commands/index.js';
export const readForHistory = () => import('./dist/src/workflows/history/worker.js').then(({ serve }) => serve());`;
// The code that these run is compiled ahead of time.
const REHEARSAL = `import { main, saveCompiledCode } from './bin/command.js';
const log = 'fixtures/adaptive/log.gz';
await main(['--help']);
for (const args of [['profile', log], ['explain', '-'], ['history', log, '--no-cache']]) await main([...args, '--no-config']);
saveCompiledCode();`;

const root = fileURLToPath(new URL('..', import.meta.url));
const outdir = path.join(root, 'dist/cli');
const isOwn = (file) => file.startsWith(path.join(root, 'dist') + path.sep);

const ownCode = {
  name: 'own-code',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^.]/ }, ({ path: name, importer }) =>
      isOwn(importer) && !isBuiltin(name) && !JOINED.test(name) ? { external: true } : undefined,
    );
    // A module finds its worker and its data files from where tsc put it.
    onLoad({ filter: /\.js$/ }, ({ path: file }) => {
      if (!isOwn(file)) return undefined;
      const place = JSON.stringify(path.relative(outdir, file).replaceAll(path.sep, '/'));
      const url = `new URL(${place}, scriptUrl).href`;
      return { contents: readFileSync(file, 'utf8').replaceAll('import.meta.url', url) };
    });
  },
};

const { metafile, outputFiles } = await build({
  absWorkingDir: root,
  stdin: { contents: ENTRY, resolveDir: root },
  bundle: true,
  minifyWhitespace: true,
  lineLimit: 200,
  format: 'cjs',
  platform: 'node',
  // oclif looks for it only to run a command from its source.
  external: ['typescript'],
  define: { 'import.meta.url': 'scriptUrl' },
  banner: { js: '(({ require, importModule, scriptUrl, __filename, __dirname }, module = {}) => {' },
  footer: { js: 'return module.exports; })' },
  plugins: [ownCode],
  write: false,
  metafile: true,
  logLevel: 'error',
});
rmSync(outdir, { recursive: true, force: true });
mkdirSync(outdir);
const script = outputFiles[0].text
  // A script has no `import()` of its own.
  .replace(/(?<![\w$.])import\((?!\))/g, 'importModule(')
  // esbuild leaves these in regular expressions. ASCII loads quicker.
  .replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
writeFileSync(path.join(outdir, 'command.js'), script);
// The first thread waits while the second loads.
await build({
  absWorkingDir: root,
  entryPoints: ['dist/src/event-log/fast/worker.js'],
  outdir,
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  logLevel: 'error',
});
writeFileSync(path.join(outdir, 'LICENSES.txt'), licensesOf(Object.keys(metafile.inputs)));
execFileSync(process.execPath, ['--input-type=module', '--eval', REHEARSAL], {
  cwd: root,
  input: JSON.parse(readFileSync(path.join(root, 'fixtures/plans/pruning-aqe.json'), 'utf8')).after.formatted,
  stdio: ['pipe', 'ignore', 'pipe'],
});

function licensesOf(files) {
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  const notices = [...folders].sort().map((folder) => {
    const read = (name) => readFileSync(path.join(root, folder, name), 'utf8');
    const { name, version, license } = JSON.parse(read('package.json'));
    const texts = readdirSync(path.join(root, folder)).filter((file) => /^(?:licen[cs]e|notice)/i.test(file));
    return [`${name} ${version} (${license})`, ...texts.map(read)].join('\n\n');
  });
  return notices.join(`\n${'-'.repeat(80)}\n`);
}
