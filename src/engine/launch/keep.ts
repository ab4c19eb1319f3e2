// Saves an engine's logs for the user.
import { constants, createWriteStream } from 'node:fs';
import { access, mkdir, readdir, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { messageOf, UserError } from '../../model/errors.js';
import { bytesOf, sizeOf } from '../logs.js';
import type { Scratch } from './scratch.js';

export async function prepareKeepDir(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
  } catch (error) {
    throw unwritable(folder, error);
  }
}

/** Both are named after the application, so that one folder can hold many runs. */
export async function keepLogs(scratch: Scratch, folder: string): Promise<void> {
  // A job may start one application after another.
  const logs = (await readdir(scratch.events).catch(() => [])).filter((name) => !name.startsWith('.')).sort();
  const nameOf = (log: string): string => path.basename(log, '.inprogress');
  try {
    await copyWhole(scratch.driverLog, path.join(folder, `${nameOf(logs[0] ?? `local-${Date.now()}`)}-driver.log`));
    for (const log of logs) await copyWhole(path.join(scratch.events, log), path.join(folder, nameOf(log)));
  } catch (error) {
    throw unwritable(folder, error);
  }
}

async function copyWhole(from: string, to: string): Promise<void> {
  const partial = `${to}.partial`;
  const input = Readable.from(bytesOf(from, 0, await sizeOf(from)));
  try {
    await pipeline(async function* () {
      for await (const line of createInterface({ input, crlfDelay: Infinity })) yield `${line}\n`;
    }, createWriteStream(partial));
    await rename(partial, to);
  } finally {
    await rm(partial, { force: true });
  }
}

function unwritable(folder: string, error: unknown): UserError {
  return new UserError(
    `Cannot save logs in ${folder}: ${messageOf(error)}`,
    'Give --keep a folder that can be written.',
  );
}
