// The private folder that holds everything an engine writes.
import { mkdir, mkdtemp, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { messageOf, UserError } from '../../model/errors.js';
import { isRunning } from '../processes.js';

export type Scratch = Record<'root' | 'warehouse' | 'events' | 'temp' | 'conf' | 'driverLog', string>;

const OWNER_FILE = 'owner';
const ABANDONED_MS = 24 * 3_600_000;

export function scratchAt(root: string): Scratch {
  return {
    root,
    warehouse: path.join(root, 'warehouse'),
    events: path.join(root, 'events'),
    temp: path.join(root, 'temp'),
    conf: path.join(root, 'conf'),
    driverLog: path.join(root, 'driver.log'),
  };
}

export async function createScratch(): Promise<Scratch> {
  try {
    const scratch = scratchAt(await mkdtemp(path.resolve(os.tmpdir(), 'planscope-')));
    for (const folder of [scratch.warehouse, scratch.events, scratch.temp, scratch.conf]) await mkdir(folder);
    await writeFile(path.join(scratch.root, OWNER_FILE), `${process.pid} ${os.hostname()}`);
    void removeAbandoned().catch(() => undefined);
    return scratch;
  } catch (error) {
    throw unwritableScratch(error);
  }
}

export function unwritableScratch(error: unknown): UserError {
  return new UserError(
    `Cannot write scratch files in ${os.tmpdir()}: ${messageOf(error)}`,
    'Free some disk there, or point TMPDIR at another folder.',
  );
}

/** Those whose guardian never started, or was killed together with its command. */
async function removeAbandoned(): Promise<void> {
  for (const name of await readdir(os.tmpdir())) {
    if (!/^planscope-\w{6}$/.test(name)) continue;
    const ownerFile = path.join(os.tmpdir(), name, OWNER_FILE);
    const [pid, host] = (await readFile(ownerFile, 'utf8').catch(() => '')).split(' ');
    if (host !== os.hostname() || isRunning(Number(pid))) continue;
    // A container may share the folder and the host's name, and hide its processes.
    if (Date.now() - (await stat(ownerFile)).mtimeMs > ABANDONED_MS)
      await rm(path.dirname(ownerFile), { recursive: true, force: true });
  }
}
