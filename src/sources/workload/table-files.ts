// Tells the format of a table's files, and the options that Spark needs to read them rightly.
import { createReadStream, existsSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { constants, gunzipSync } from 'node:zlib';
import { UserError } from '../../model/errors.js';
import { KiB } from '../../model/units.js';
import { decodeText, encodingOf, unreadable } from '../text.js';
import { csvOptions, headerBelowTitle } from './csv-dialect.js';
import { tableAround } from './table-folders.js';

export interface Reader {
  format: string;
  options: Record<string, string>;
}

const SAMPLE_BYTES = 256 * KiB;
/** Exports leave the odd NUL in text. */
const STRAY_BYTES = 3;
const BY_EXTENSION: readonly (readonly [string, RegExp])[] = [
  ['parquet', /\.(?:parquet|pq)$/i],
  ['orc', /\.orc$/i],
  ['json', /\.(?:json|jsonl|ndjson)(?:\.\w+)?$/i],
  ['csv', /\.(?:csv|tsv|psv|tbl)(?:\.\w+)?$/i],
];

export const GLOB = /[*?[{]/;

/** `given` has keys in lower case. */
export async function readerFor(
  name: string,
  location: string,
  given: Readonly<Record<string, string>>,
): Promise<Reader> {
  const isRemote = /^[a-z][a-z\d+.-]+:/i.test(location);
  const file = isRemote ? undefined : await firstDataFile(name, location);
  const sample = file === undefined ? undefined : await sampleOf(file);
  const byName = formatByName(file ?? location);
  // The files of a folder elsewhere cannot be looked at, and Spark's own default is Parquet.
  const format =
    given['format']?.toLowerCase() ?? formatOf(sample?.bytes, byName) ?? (isRemote ? 'parquet' : undefined);
  if (format === undefined) {
    throw new UserError(
      `Cannot tell the format of ${file ?? location}, for the table ${name}.`,
      `--table reads Parquet, ORC, CSV, JSON, Delta and Iceberg. Say which with --table-option ${name}.format=parquet.`,
    );
  }
  if (format !== 'csv' && format !== 'json') return { format, options: {} };
  if (!sample || isBinary(sample.bytes)) return { format, options: format === 'csv' ? { header: 'true' } : {} };
  const text = decodeText(sample.bytes);
  const encoding = encodingOf(sample.bytes);
  const isSettled = format === 'json' || 'header' in given || 'comment' in given;
  const headerLine = isSettled ? undefined : headerBelowTitle(text);
  if (headerLine !== undefined) {
    throw new UserError(
      `The header of ${file ?? location} seems to be on line ${headerLine}, and Spark cannot skip the lines above it.`,
      `Remove them, or if they start with # add --table-option ${name}.comment=#. --table-option ${name}.header=true reads the file as it is.`,
    );
  }
  return {
    format,
    options: {
      ...(format === 'csv' ? csvOptions(text, sample.whole, given) : jsonOptions(text)),
      // Spark 4 takes few encodings, and finds line ends in none that has two bytes a character.
      ...(encoding === 'windows-1252' && { encoding: 'ISO-8859-1' }),
      ...(encoding.startsWith('utf-16') && { encoding: encoding.toUpperCase(), ...wideLines(format, sample.bytes) }),
    },
  };
}

export function formatByName(file: string): string | undefined {
  return BY_EXTENSION.find(([, pattern]) => pattern.test(file))?.[0];
}

function formatOf(bytes: Buffer | undefined, byName: string | undefined): string | undefined {
  if (!bytes) return byName;
  if (bytes.toString('latin1', 0, 4) === 'PAR1') return 'parquet';
  if (isBinary(bytes)) return bytes.toString('latin1', 0, 3) === 'ORC' ? 'orc' : byName;
  return byName ?? (/^\s*[[{]/.test(decodeText(bytes)) ? 'json' : 'csv');
}

/** One record a line is Spark's default. */
function jsonOptions(text: string): Record<string, string> {
  const [firstLine = '', second] = text.trimStart().split('\n', 2);
  try {
    if (second !== undefined) JSON.parse(firstLine);
    return {};
  } catch {
    return { multiLine: 'true' };
  }
}

function wideLines(format: string, bytes: Buffer): Record<string, string> {
  if (format === 'csv') return { multiLine: 'true' };
  return { lineSep: bytes.includes('\r\0\n') ? '\r\n' : '\n' };
}

function isBinary(bytes: Buffer): boolean {
  return (
    !encodingOf(bytes).startsWith('utf-16') && bytes.subarray(0, KiB).filter((byte) => byte < 9).length > STRAY_BYTES
  );
}

async function sampleOf(file: string): Promise<{ bytes: Buffer; whole: boolean }> {
  try {
    const head = await buffer(createReadStream(file, { end: SAMPLE_BYTES - 1 }));
    const isGzip = head[0] === 0x1f && head[1] === 0x8b;
    const bytes = isGzip ? gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH }) : head;
    const whole = Math.max(head.length, bytes.length) < SAMPLE_BYTES;
    // A character that is cut in two would make UTF-8 look like another encoding.
    const end = whole ? undefined : bytes.subarray(0, SAMPLE_BYTES).findLastIndex((byte) => byte < 0x80) + 1;
    return { bytes: bytes.subarray(0, end), whole };
  } catch (error) {
    throw unreadable(file, 'table file', error);
  }
}

async function firstDataFile(name: string, location: string): Promise<string> {
  const isPattern = !existsSync(location) && GLOB.test(location);
  const root = isPattern ? path.dirname(`${location.slice(0, location.search(GLOB))}x`) : location;
  const ending = isPattern ? (/\.[\w.]+$/.exec(location)?.[0] ?? '') : '';
  const table = await tableAround(root);
  if (table !== undefined) {
    throw new UserError(
      `${location} belongs to a Delta or Iceberg table, and reading its files on their own would give wrong rows.`,
      `Name the whole table and no format: --table ${name}=${table}.`,
    );
  }
  const found = await firstFileIn(root, ending).catch((error: unknown) => {
    throw unreadable(location, `path of the table ${name},`, error);
  });
  if (found !== undefined) return found;
  throw new UserError(`${location} holds no data file for the table ${name}.`, 'Check the path.');
}

async function firstFileIn(place: string, ending: string): Promise<string | undefined> {
  const status = await stat(place);
  if (!status.isDirectory()) return status.size > 0 && place.endsWith(ending) ? place : undefined;
  for (const entry of (await readdir(place)).sort()) {
    // Spark skips these too.
    if (/^(?:\.|_(?!.*=))/.test(entry)) continue;
    const found = await firstFileIn(path.join(place, entry), ending);
    if (found !== undefined) return found;
  }
  return undefined;
}
