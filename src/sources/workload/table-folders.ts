// Recognises the folder of a Delta or an Iceberg table, whose data files must not be read on their own.
import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { UserError } from '../../model/errors.js';
import type { TableFormat } from '../../model/table-format.js';
import { unreadable } from '../text.js';

/** `v3.metadata.json` where the folder is its own catalog; `00003-UUID.metadata.json` where a catalog points at it. */
const METADATA_FILE = /^(v?)(\d+)(?:-[\w-]+)?(?:\.gz)?\.metadata\.json(?:\.gz)?$/;
const IS_METADATA = /\.metadata\.json(?:\.gz)?$/;

export async function tableFormatAt(location: string): Promise<TableFormat | undefined> {
  if (IS_METADATA.test(location) && path.basename(path.dirname(location)) === 'metadata') return 'iceberg';
  // A Delta table may keep Iceberg's metadata too, but that lags behind its log.
  if (await hasDeltaLog(location)) return 'delta';
  return (await entriesOf(path.join(location, 'metadata'))).some((entry) => IS_METADATA.test(entry))
    ? 'iceberg'
    : undefined;
}

async function hasDeltaLog(folder: string): Promise<boolean> {
  return (await entriesOf(path.join(folder, '_delta_log'))).some((entry) => /^\d{20}\./.test(entry));
}

/** The table that a file, a pattern's folder or a partition is part of. */
export async function tableAround(place: string): Promise<string | undefined> {
  for (let folder = place, steps = 0; ; folder = path.dirname(folder), steps += 1) {
    if (await tableFormatAt(folder)) return folder;
    const name = path.basename(folder);
    if (!(name.includes('=') || name === 'data' || (steps === 0 && name.endsWith('.parquet')))) return undefined;
  }
}

/** What Iceberg is to open: the folder if it can find the current version there, or else the newest metadata file. */
export async function icebergEntry(name: string, location: string): Promise<string> {
  if (!existsSync(location) || IS_METADATA.test(location)) return location;
  const folder = path.join(location, 'metadata');
  const versions = (await entriesOf(folder))
    .flatMap((file) => {
      const [, prefix, number] = METADATA_FILE.exec(file) ?? [];
      return number === undefined
        ? []
        : { file: path.join(folder, file), number: Number(number), isOwnCatalog: prefix === 'v' };
    })
    .sort((one, other) => other.number - one.number);
  const [newest] = versions;
  // Two first versions are two tables in one folder, and two last ones a commit that lost a race.
  const isAmbiguous = [0, newest?.number].some(
    (number) => versions.filter((each) => each.number === number).length > 1,
  );
  if (!newest || isAmbiguous) {
    throw new UserError(
      `Cannot tell which file in ${folder} is the current version of the Iceberg table ${name}.`,
      `Name the one that its catalog points at: --table ${name}=${path.join(folder, '….metadata.json')}.`,
    );
  }
  await refuseIfMoved(name, newest.file);
  return newest.isOwnCatalog ? location : newest.file;
}

async function refuseIfMoved(name: string, file: string): Promise<void> {
  let text: string;
  try {
    const bytes = await readFile(file);
    text = (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString('utf8');
  } catch (error) {
    throw unreadable(file, 'Iceberg metadata', error);
  }
  const home = /"location"\s*:\s*"(?:file:(?:\/\/(?=\/))?)?([^":\\]+)"/.exec(text)?.[1];
  if (home === undefined || existsSync(home)) return;
  throw new UserError(
    `The Iceberg table ${name} was written at ${home}, which is not there, and it finds its files by those paths.`,
    'Put it back there, or link that path to it.',
  );
}

function entriesOf(folder: string): Promise<string[]> {
  return readdir(folder).catch(() => []);
}
