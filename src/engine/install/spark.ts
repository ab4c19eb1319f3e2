// The Spark to run: one that planscope fetches, or the user's own.
import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import path from 'node:path';
import { UserError } from '../../model/errors.js';
import { isAtLeast, lineOf } from '../../model/spark-version.js';
import { cacheFolder, installOnce, isInstalled, type InstallContext } from './cache.js';
import { ARCHIVE_SHA256, DEFAULT_SPARK_VERSION, RELEASE_LINES, releaseNamed } from './releases.js';

export interface Spark {
  version: string;
  scalaVersion: string;
  home: string;
  /** The archives of PySpark and Py4J that came with it. */
  pythonPath: string[];
  managed: boolean;
}

const WANTED = /^(?:deps\/(?:jars|bin|licenses)\/[^/]+|lib\/[^/]+\.zip)$/;
const CHOICES = `--spark takes ${RELEASE_LINES.join(', ')}, a full version such as 3.5.1, or the folder of a Spark or of an installed pyspark.`;
const USE_ITS_LOG = 'For an older Spark, run the job there with spark.eventLog.enabled=true and profile its event log.';

/** Gives the version alone for a release that has yet to be fetched. */
export async function findSpark(choice = DEFAULT_SPARK_VERSION, env: NodeJS.ProcessEnv): Promise<Spark | string> {
  const version = releaseNamed(choice);
  if (version === undefined) return ownSpark(choice);
  const folder = folderOf(version, env);
  return (await isInstalled(folder)) ? sparkIn(folder, true) : version;
}

export async function fetchSpark(version: string, context: InstallContext): Promise<Spark> {
  const folder = folderOf(version, context.env);
  await installOnce(folder, context, async (places) => {
    const [{ download }, { unpackTar }] = await Promise.all([import('./download.js'), import('./unpack.js')]);
    const title = `Spark ${version}`;
    const sha256 = ARCHIVE_SHA256.get(version) ?? '';
    // Python mirrors are found in more networks than Apache's.
    await download(
      { title, project: 'pyspark', filename: `pyspark-${version}.tar.gz`, sha256 },
      places.download,
      context,
    );
    context.onProgress?.({ activity: `Unpacking ${title}` });
    return unpackTar(places.download, places.target, WANTED);
  });
  return sparkIn(folder, true);
}

async function ownSpark(choice: string): Promise<Spark> {
  if (!existsSync(choice)) throw unknownChoice(choice);
  const spark = await sparkIn(choice, false);
  if (!isAtLeast(spark.version, '3.5')) {
    throw new UserError(`${choice} is Spark ${spark.version}, and planscope runs Spark 3.5 and later.`, USE_ITS_LOG);
  }
  return spark;
}

function unknownChoice(choice: string): UserError {
  if (!/^v?\d+(?:\.[\w.-]+)?$/.test(choice)) return new UserError(`There is no folder ${choice}.`, CHOICES);
  const newest = releaseNamed(lineOf(choice));
  const isOld = /^\d+\.\d/.test(choice) && !isAtLeast(choice, '3.5');
  return new UserError(
    `planscope cannot fetch Spark ${choice}.`,
    newest === undefined
      ? `${CHOICES}${isOld ? ` ${USE_ITS_LOG}` : ''}`
      : `The newest ${lineOf(choice)} that it knows is ${newest}. Any other can be named by its folder: --spark PATH.`,
  );
}

async function sparkIn(folder: string, managed: boolean): Promise<Spark> {
  for (const home of await homesIn(path.resolve(folder))) {
    const core = (await namesIn(path.join(home, 'jars'))).map((jar) => /^spark-core_([\d.]+)-(.+)\.jar$/.exec(jar));
    const [, scalaVersion, version] = core.find(Boolean) ?? [];
    if (scalaVersion === undefined || version === undefined) continue;
    return { version, scalaVersion, home, pythonPath: await pythonPathOf(home), managed };
  }
  throw new UserError(`${folder} is not a Spark: it has no jars/spark-core jar.`, CHOICES);
}

/** A distribution, PySpark's source archive, Homebrew's folder, `site-packages`, or a virtual environment. */
async function homesIn(folder: string): Promise<string[]> {
  const pythons = (await namesIn(path.join(folder, 'lib'))).filter((name) => name.startsWith('python'));
  const libraries = [...pythons.map((name) => path.join('lib', name)), 'Lib'];
  const inner = ['.', 'deps', 'libexec', 'pyspark', ...libraries.map((lib) => path.join(lib, 'site-packages/pyspark'))];
  return inner.map((each) => path.join(folder, each));
}

async function pythonPathOf(home: string): Promise<string[]> {
  // The source archive keeps them beside `deps`, and pip moves them to where a distribution has them.
  const folder = path.join(home, path.basename(home) === 'deps' ? '../lib' : 'python/lib');
  const archives = (await namesIn(folder)).filter((name) => /^(?:pyspark|py4j-.*)\.zip$/.test(name));
  return archives.map((name) => path.join(folder, name));
}

function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch((): string[] => []);
}

function folderOf(version: string, env: NodeJS.ProcessEnv): string {
  return path.join(cacheFolder(env), `spark-${version}`);
}
