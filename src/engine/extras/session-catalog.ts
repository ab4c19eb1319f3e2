// Builds planscope's session catalog, once, with the Janino compiler that every Spark has and against the jars in use.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { messageOf, UserError } from '../../model/errors.js';
import { lineOf } from '../../model/spark-version.js';
import { cacheFolder, installOnce, isInstalled, type InstallContext } from '../install/cache.js';
import type { Runtime } from '../install/runtime.js';
import { catalogSource, CLASS_NAME } from './catalog-source.js';
import { jarOf } from './jar-file.js';

export const OWN_CATALOG = `planscope.${CLASS_NAME}`;
const JAR = 'planscope-catalog.jar';
const COMPILER = 'org.codehaus.commons.compiler.samples.CompilerDemo';

export async function ensureSessionCatalog(
  runtime: Runtime,
  icebergJars: readonly string[],
  withDelta: boolean,
  context: InstallContext,
): Promise<string> {
  const source = catalogSource(runtime.sparkVersion, withDelta);
  const inputs = [source, ...icebergJars.map((jar) => path.basename(jar))].join('\n');
  const digest = createHash('sha256').update(inputs).digest('hex').slice(0, 10);
  const folder = path.join(cacheFolder(context.env), 'jars', `catalog-${lineOf(runtime.sparkVersion)}-${digest}`);
  if (!(await isInstalled(folder))) {
    await installOnce(folder, context, async ({ target, download }) => {
      const compiled = await compile(source, path.dirname(download), runtime, icebergJars, context);
      const jar = jarOf(`planscope/${CLASS_NAME}.class`, compiled);
      await writeFile(path.join(target, JAR), jar);
      return { [JAR]: jar.length };
    });
  }
  return path.join(folder, JAR);
}

async function compile(
  source: string,
  folder: string,
  { java, sparkHome }: Runtime,
  icebergJars: readonly string[],
  { signal }: InstallContext,
): Promise<Buffer> {
  const file = path.join(folder, `${CLASS_NAME}.java`);
  await writeFile(file, source);
  const sparkJars = path.join(sparkHome, 'jars');
  const needed = (await readdir(sparkJars)).filter((jar) => /^(?:spark|scala|slf4j|hadoop-client)/.test(jar));
  const classPath = [...needed.map((jar) => path.join(sparkJars, jar)), ...icebergJars].join(path.delimiter);
  try {
    const args = ['-cp', path.join(sparkJars, '*'), COMPILER, '-d', folder, '-classpath', classPath, file];
    await promisify(execFile)(java, args, { signal });
    return await readFile(path.join(folder, 'planscope', `${CLASS_NAME}.class`));
  } catch (error) {
    signal?.throwIfAborted();
    const lines = messageOf(error)
      .trim()
      .split('\n')
      .filter((line) => !/^\s/.test(line));
    throw new UserError(
      `Cannot set up a catalog for Iceberg tables with these jars: ${lines.at(-1) ?? ''}`,
      'Give Iceberg a catalog of its own: --conf spark.sql.catalog.NAME=org.apache.iceberg.spark.SparkCatalog, with its type.',
    );
  }
}
