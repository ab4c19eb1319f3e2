// Compiles the listener that runs in a job's driver, once for each Spark, with the compiler that Spark ships.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdir, readFile, stat } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import type { LaunchOptions } from '../../engine/index.js';
import { cacheFolder, installOnce, isInstalled } from '../../engine/install/cache.js';

export const LISTENER = 'planscope.JobListener';
const CLASS_FILE = 'planscope/JobListener.class';

/** Gives the folder for the class path. `launcher` is the folder that planscope ships. */
export async function ensureListener(
  launcher: string,
  { runtime, signal, onProgress }: LaunchOptions,
): Promise<string> {
  const source = path.join(launcher, 'java/planscope/JobListener.java');
  const digest = createHash('sha256')
    .update(await readFile(source))
    .digest('hex')
    .slice(0, 12);
  const name = `listener-${runtime.sparkVersion}-${runtime.scalaVersion}-${digest}`;
  const folder = path.join(cacheFolder(process.env), name);
  if (await isInstalled(folder)) return folder;
  await installOnce(folder, { env: process.env, signal, onProgress }, async ({ target }) => {
    onProgress?.({ activity: `Preparing Spark ${runtime.sparkVersion} for jobs` });
    const file = path.join(target, CLASS_FILE);
    await mkdir(path.dirname(file));
    const janino = ['-cp', path.join(runtime.sparkHome, 'jars', '*'), 'org.codehaus.janino.SimpleCompiler'];
    const args = [...janino, path.join(launcher, 'java/Compile.java'), 'Compile', source, file];
    await promisify(execFile)(runtime.java, args, { signal, windowsHide: true });
    return { [CLASS_FILE]: (await stat(file)).size };
  });
  return folder;
}
