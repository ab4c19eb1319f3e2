// The file that tells commands of the warm engine. It holds its token, so only its owner can read it.
import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, rm, stat } from 'node:fs/promises';
import path from 'node:path';
import { z } from 'zod';
import type { StartOptions } from '../../engine/index.js';
import { isRunning } from '../../engine/processes.js';
import { writeWhole } from '../write-file.js';
import { recordFile } from './record-file.js';

const WarmRecord = z.object({
  pid: z.number().int().positive(),
  port: z.number().int(),
  token: z.string(),
  /** What the keeper answers with, so that a stranger who has taken its port is not believed. */
  proof: z.string(),
  sparkVersion: z.string(),
  workingDir: z.string(),
  idleMs: z.number(),
  /** Digests, since settings may hold secrets. */
  settings: z.record(z.string(), z.string()),
});
export type WarmRecord = z.infer<typeof WarmRecord>;

// What Java, Hadoop and the cloud clients read from the environment.
const HEEDED_VARIABLES = /^(?:(?:AWS|AZURE|GOOGLE|HADOOP|YARN|_?JAVA|JDK|LC|KRB5)_?|TZ$|LANG$|TMPDIR$)/;

/** Absent if there is none, or its keeper has died. */
export async function readRecord(): Promise<WarmRecord | undefined> {
  try {
    const record = WarmRecord.parse(JSON.parse(await readFile(recordFile(), 'utf8')));
    return isRunning(record.pid) ? record : undefined;
  } catch {
    return undefined;
  }
}

export async function writeRecord(record: WarmRecord): Promise<void> {
  await mkdir(path.dirname(recordFile()), { recursive: true, mode: 0o700 });
  await removeRecord();
  await writeWhole(recordFile(), JSON.stringify(record), 0o600);
}

export function removeRecord(): Promise<void> {
  return rm(recordFile(), { force: true });
}

/** By the names that a user knows them under. Two engines with the same digests give the same results. */
export async function digestsOf(options: StartOptions): Promise<Record<string, string>> {
  const { runtime, conf = {}, jars = [], confDir } = options;
  const confFiles = confDir === undefined ? [] : await readdir(confDir).catch(() => []);
  const settings = {
    '--spark': [runtime.sparkHome, runtime.java],
    '--conf': Object.entries(conf).toSorted(),
    '--master': options.master ?? conf['spark.master'] ?? 'local[*]',
    '--driver-memory': options.driverMemory,
    '--packages': options.packages ?? [],
    '--repositories': options.repositories ?? [],
    '--jars': await Promise.all(jars.map(versionOf)),
    '--conf-dir': await Promise.all(confFiles.map((name) => versionOf(path.join(confDir ?? '', name)))),
    environment: Object.entries(process.env)
      .filter(([name]) => HEEDED_VARIABLES.test(name))
      .toSorted(),
  };
  return Object.fromEntries(
    Object.entries(settings).map(([name, value]) => [
      name,
      createHash('sha256')
        .update(JSON.stringify([value]))
        .digest('hex'),
    ]),
  );
}

export function differingSettings(record: WarmRecord, digests: Readonly<Record<string, string>>): string[] {
  return Object.keys(digests).filter((name) => record.settings[name] !== digests[name]);
}

async function versionOf(file: string): Promise<string> {
  const status = await stat(file).catch(() => undefined);
  return `${path.resolve(file)} ${status?.size} ${status?.mtimeMs}`;
}
