// Finds the files of a running application's event log, in a folder that may hold many applications.
import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { unreadable } from '../../../event-log/input/stored.js';
import { maskCredentials } from '../../../model/credentials.js';
import { UserError } from '../../../model/errors.js';

export interface Part {
  number: number;
  file: string;
  size: number;
}

const ROLLING_FOLDER = 'eventlog_v2_';
const IN_PROGRESS = '.inprogress';

/** The log's file or rolling folder. `given` is that itself, or the folder that holds it. With no id, it is the newest. */
export async function findLog(given: string, applicationId: string | undefined): Promise<string> {
  if (/^[a-z][a-z\d+.-]+:\//i.test(given) && !/^file:/i.test(given)) {
    throw new UserError(
      `--event-log reads files on this machine, and ${maskCredentials(given)} is not here.`,
      "Mount that folder, or give --ui the address of the server's UI or of a History Server.",
    );
  }
  const refuse = (error: unknown): never => {
    throw unreadable(given, error);
  };
  const place = await Promise.resolve(given)
    .then((text) => (/^file:/i.test(text) ? fileURLToPath(text) : path.resolve(text)))
    .catch(refuse);
  const isLog = (await stat(place).catch(refuse)).isFile() || path.basename(place).startsWith(ROLLING_FOLDER);
  const entries = isLog ? [place] : (await readdir(place).catch(refuse)).map((name) => path.join(place, name));
  const logs = entries.filter((entry) => isLogOf(path.basename(entry), applicationId));
  const times = await Promise.all(logs.map(lastWritten));
  const newest = logs[times.indexOf(Math.max(...times))];
  if (newest !== undefined) return newest;
  throw new UserError(
    `${given} has no event log of the server's application${applicationId === undefined ? '' : `, ${applicationId}`}.`,
    'Give --event-log the folder of its spark.eventLog.dir. The server must be started with spark.eventLog.enabled=true.',
  );
}

/** In order. A compacted part stands for all before it. */
export async function partsOf(log: string): Promise<Part[]> {
  const sized = async (file: string, number: number): Promise<Part[]> =>
    stat(file).then(
      ({ size }) => [{ number, file, size }],
      () => [],
    );
  if (!path.basename(log).startsWith(ROLLING_FOLDER)) {
    const open = await sized(log, 1);
    // Spark renames it when the server stops.
    return open.length > 0 ? open : sized(log.replace(/\.inprogress$/, ''), 1);
  }
  const names = (await readdir(log).catch(() => [])).filter(
    (name) => /^events_\d+_/.test(name) && !name.endsWith(IN_PROGRESS),
  );
  const found = await Promise.all(names.map((name) => sized(path.join(log, name), Number(name.split('_')[1]))));
  const parts = found.flat().sort((a, b) => a.number - b.number || a.file.length - b.file.length);
  return parts.slice(
    Math.max(
      0,
      parts.findLastIndex(({ file }) => file.endsWith('.compact')),
    ),
  );
}

function isLogOf(name: string, applicationId: string | undefined): boolean {
  if (applicationId === undefined) return name.startsWith(ROLLING_FOLDER) || /^[^.].*\.inprogress$/.test(name);
  // How Spark makes a file's name of an id. An attempt's number and the codec may follow.
  const stem = applicationId
    .replace(/[ :/]/g, '-')
    .replace(/[.${}'"]/g, '_')
    .toLowerCase();
  const bare = name.toLowerCase().replace(ROLLING_FOLDER, '');
  return bare.startsWith(stem) && /^(?:_\d+)?(?:\.|$)/.test(bare.slice(stem.length));
}

async function lastWritten(log: string): Promise<number> {
  const last = (await partsOf(log)).at(-1);
  return last ? ((await stat(last.file).catch(() => undefined))?.mtimeMs ?? 0) : 0;
}
