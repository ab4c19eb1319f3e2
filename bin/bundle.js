// Joins the compiled command and the libraries on its main paths into a few files under dist/cli, since Node takes
// longer to load six hundred small ones than most commands take to run. The library stays as tsc wrote it.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const JOINED =
  /^(?:@oclif\/core|@grpc\/grpc-js|protobufjs|zod|chalk|cli-table3|diff|fastest-levenshtein|string-width)(?:\/|$)/;
const COMMON_JS = `import { createRequire as requireFrom } from 'node:module';
const require = requireFrom(import.meta.url), __dirname = import.meta.dirname, __filename = import.meta.filename;`;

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
      const url = `new URL(${place}, import.meta.url).href`;
      return { contents: readFileSync(file, 'utf8').replaceAll('import.meta.url', url) };
    });
  },
};

rmSync(outdir, { recursive: true, force: true });
const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: { main: 'dist/src/commands/main.js', commands: 'dist/src/commands/index.js' },
  outdir,
  bundle: true,
  splitting: true,
  minifyWhitespace: true,
  lineLimit: 200,
  format: 'esm',
  platform: 'node',
  // oclif looks for it only to run a command from its source.
  external: ['typescript'],
  banner: { js: COMMON_JS },
  plugins: [ownCode],
  metafile: true,
  logLevel: 'error',
});
writeFileSync(path.join(outdir, 'LICENSES.txt'), licensesOf(Object.keys(metafile.inputs)));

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
