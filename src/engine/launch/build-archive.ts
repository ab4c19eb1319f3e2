// Builds the class-data archive, from the classes that a short run on real Spark loads.
import { execFile } from 'node:child_process';
import { readdir, rm, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { messageOf } from '../../model/errors.js';
import { installOnce, isInstalled, type InstallContext, type Manifest } from '../install/cache.js';
import type { Runtime } from '../install/runtime.js';
import { ARCHIVE_FILES, archiveFolder } from './class-archive.js';
import { exercise } from './exercise.js';
import { startServer } from './start.js';

// The archive is written as the JVM exits, and Windows has no signal that lets it do so.
const EXIT = "SELECT java_method('java.lang.System', 'exit', code) FROM VALUES (0) AS exits(code)";
const DUMP_MS = 5 * 60_000;
const FAILURE_NOTE = 'failed.txt';

/** Where Java cannot write an archive, a note is left in its place, so that no command tries again. */
export async function ensureArchive(runtime: Runtime, context: InstallContext): Promise<void> {
  const folder = await archiveFolder(runtime, context.env);
  if (context.env['PLANSCOPE_NO_ARCHIVE'] || runtime.javaVersion < 17 || (await isInstalled(folder))) return;
  await installOnce(folder, context, async ({ target }) => {
    await removeOutdated(folder);
    context.onProgress?.({ activity: 'Preparing Spark to start faster, once only' });
    try {
      await dump(runtime, target, context.signal);
      return await manifestOf(target, Object.values(ARCHIVE_FILES));
    } catch (error) {
      context.signal?.throwIfAborted();
      for (const name of await readdir(target)) await rm(path.join(target, name), { force: true });
      await writeFile(path.join(target, FAILURE_NOTE), `${messageOf(error)}\nRemove this folder to try again.\n`);
      return manifestOf(target, [FAILURE_NOTE]);
    }
  });
}

async function dump(runtime: Runtime, target: string, signal?: AbortSignal): Promise<void> {
  const base = `-XX:SharedArchiveFile=${path.join(target, ARCHIVE_FILES.base)}`;
  await promisify(execFile)(runtime.java, ['-Xshare:dump', '-XX:-UsePerfData', base], { signal, windowsHide: true });
  const top = `-XX:ArchiveClassesAtExit=${path.join(target, ARCHIVE_FILES.top)}`;
  // With only its quick compiler, Java would keep a fifth of the usual room for compiled code, which Spark can fill.
  const javaOptions = [base, top, '-XX:TieredStopAtLevel=1', '-XX:ReservedCodeCacheSize=240m'];
  // The archive fits only a class path that never changes, and the fence's jar changes with planscope.
  const { engine, launched } = await startServer({
    runtime,
    master: 'local[2]',
    javaOptions,
    isUnfenced: true,
    sampling: false,
    signal,
  });
  try {
    await exercise(engine, signal);
    // No answer can come.
    engine
      .openSession()
      .explain(EXIT, 'simple')
      .catch(() => undefined);
    const how = await Promise.race([launched.ended, sleep(DUMP_MS, 'no end', { signal, ref: false })]);
    if (how !== 'exit code 0') throw new Error(`Java did not write its archive (${how}).`);
  } finally {
    await engine.close();
  }
}

async function manifestOf(folder: string, names: readonly string[]): Promise<Manifest> {
  const manifest: Manifest = {};
  for (const name of names) manifest[name] = (await stat(path.join(folder, name))).size;
  return manifest;
}

/** Those for the same Spark and Java as they were before an update. */
async function removeOutdated(folder: string): Promise<void> {
  const [parent, name] = [path.dirname(folder), path.basename(folder)];
  const prefix = name.slice(0, name.lastIndexOf('-') + 1);
  const outdated = (await readdir(parent)).filter((other) => other.startsWith(prefix) && !other.startsWith(name));
  for (const other of outdated) await rm(path.join(parent, other), { recursive: true, force: true });
}
