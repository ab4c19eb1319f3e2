// Fetches a table format's jars from Maven Central or a mirror of it, once.
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { FORMAT_TITLES, type TableFormat } from '../../model/table-format.js';
import { cacheFolder, installOnce, isInstalled, type InstallContext, type Manifest } from '../install/cache.js';
import type { Runtime } from '../install/runtime.js';
import { releaseFor, type Artifact } from './releases.js';

export const MIRROR_VARIABLE = 'PLANSCOPE_MAVEN_URL';
const CENTRAL = 'https://repo.maven.apache.org/maven2/';

export async function ensureFormatJars(
  format: TableFormat,
  runtime: Runtime,
  context: InstallContext,
): Promise<string[]> {
  const release = releaseFor(format, runtime);
  const [main] = release;
  const folder = path.join(cacheFolder(context.env), 'jars', `${main.name}-${main.version}`);
  if (!(await isInstalled(folder))) {
    const title = `${FORMAT_TITLES[format]} ${main.version}`;
    await installOnce(folder, context, ({ target }) => fetchAll(title, release, target, context));
  }
  return release.map((artifact) => path.join(folder, fileOf(artifact)));
}

async function fetchAll(
  title: string,
  artifacts: readonly Artifact[],
  target: string,
  context: InstallContext,
): Promise<Manifest> {
  const [{ downloadFrom }, { serverAt }] = await Promise.all([
    import('../install/download.js'),
    import('../install/package-index.js'),
  ]);
  const mirror = context.env[MIRROR_VARIABLE];
  const server = mirror ? serverAt(MIRROR_VARIABLE, mirror, 'https://HOST/maven2/') : { url: CENTRAL };
  const manifest: Manifest = {};
  for (const artifact of artifacts) {
    const { group, name, version, sha256 } = artifact;
    const filename = fileOf(artifact);
    const source = {
      server,
      useMirror: `set ${MIRROR_VARIABLE} to a mirror of Maven Central`,
      offline: `--jars takes your own ${artifacts.map(fileOf).join(' and ')}`,
      locate: () => Promise.resolve(`${server.url}${[...group.split('.'), name, version, filename].join('/')}`),
    };
    await downloadFrom(source, { title, filename, sha256 }, path.join(target, filename), context);
    manifest[filename] = (await stat(path.join(target, filename))).size;
  }
  return manifest;
}

function fileOf({ name, version }: Artifact): string {
  return `${name}-${version}.jar`;
}
