// Builds planscope's own plug-ins, once, with the Janino compiler that every Spark has and against the jars in use.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { messageOf, UserError } from '../../model/errors.js';
import { cacheFolder, installOnce, isInstalled, type InstallContext } from '../install/cache.js';
import type { Runtime } from '../install/runtime.js';
import { CATALOG_CLASS, catalogSource } from './catalog-source.js';
import { DELTA_SCANS_CLASS, DELTA_SCANS_SOURCE } from './delta-scans-source.js';
import { jarOf } from './jar-file.js';

interface PlugIn {
  name: string;
  source: string;
  /** The jars that it needs beside Spark's. */
  against: readonly string[];
  failure: (reason: string) => UserError;
}

const PACKAGE = 'planscope';
export const OWN_CATALOG = `${PACKAGE}.${CATALOG_CLASS}`;
export const DELTA_SCANS = `${PACKAGE}.${DELTA_SCANS_CLASS}`;
const COMPILER = 'org.codehaus.commons.compiler.samples.CompilerDemo';
const NEEDED_OF_SPARK = /^(?:spark|scala|slf4j|log4j|json4s|hadoop-client)/;

export function ensureSessionCatalog(
  runtime: Runtime,
  icebergJars: readonly string[],
  withDelta: boolean,
  context: InstallContext,
): Promise<string> {
  const failure = (reason: string): UserError =>
    new UserError(
      `Cannot set up a catalog for Iceberg tables with these jars: ${reason}`,
      'Give Iceberg a catalog of its own: --conf spark.sql.catalog.NAME=org.apache.iceberg.spark.SparkCatalog, with its type.',
    );
  const source = catalogSource(runtime.sparkVersion, withDelta);
  return ensureJar({ name: CATALOG_CLASS, source, against: icebergJars, failure }, runtime, context);
}

export function ensureDeltaScans(runtime: Runtime, context: InstallContext): Promise<string> {
  const failure = (reason: string): UserError =>
    new UserError(`Cannot measure queries on Delta tables with this Spark: ${reason}`, 'Use --spark 4.1.');
  return ensureJar({ name: DELTA_SCANS_CLASS, source: DELTA_SCANS_SOURCE, against: [], failure }, runtime, context);
}

async function ensureJar(plugIn: PlugIn, runtime: Runtime, context: InstallContext): Promise<string> {
  const { name, source, against } = plugIn;
  const inputs = [source, runtime.scalaVersion, ...against.map((jar) => path.basename(jar))].join('\n');
  const digest = createHash('sha256').update(inputs).digest('hex').slice(0, 10);
  const folder = path.join(cacheFolder(context.env), 'jars', `${name}-${runtime.sparkVersion}-${digest}`);
  const file = `${PACKAGE}-${name}.jar`;
  if (!(await isInstalled(folder))) {
    await installOnce(folder, context, async ({ target, download }) => {
      const jar = jarOf(await compile(plugIn, path.dirname(download), runtime, context));
      await writeFile(path.join(target, file), jar);
      return { [file]: jar.length };
    });
  }
  return path.join(folder, file);
}

/** Gives the class files, by their names in a jar. */
async function compile(
  { name, source, against, failure }: PlugIn,
  folder: string,
  { java, sparkHome }: Runtime,
  { signal }: InstallContext,
): Promise<Map<string, Buffer>> {
  const file = path.join(folder, `${name}.java`);
  await writeFile(file, source);
  const sparkJars = path.join(sparkHome, 'jars');
  const needed = (await readdir(sparkJars)).filter((jar) => NEEDED_OF_SPARK.test(jar));
  const classPath = [...needed.map((jar) => path.join(sparkJars, jar)), ...against].join(path.delimiter);
  try {
    const args = ['-cp', path.join(sparkJars, '*'), COMPILER, '-d', folder, '-classpath', classPath, file];
    await promisify(execFile)(java, args, { signal });
  } catch (error) {
    signal?.throwIfAborted();
    const lines = messageOf(error).trim().split('\n');
    throw failure(lines.findLast((line) => !/^\s/.test(line)) ?? '');
  }
  const classes = new Map<string, Buffer>();
  for (const each of await readdir(path.join(folder, PACKAGE)))
    classes.set(`${PACKAGE}/${each}`, await readFile(path.join(folder, PACKAGE, each)));
  return classes;
}
