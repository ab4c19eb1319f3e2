// Unpacks the wanted parts of an archive whose checksum is already known to be right.
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { createGunzip } from 'node:zlib';
import * as tar from 'tar';
import yauzl from 'yauzl';
import { MiB } from '../../model/units.js';
import type { Manifest } from './cache.js';

/** Of a `.tar.gz`. `wanted` sees paths without the archive's top folder, which is dropped. */
export async function unpackTar(file: string, target: string, wanted: RegExp): Promise<Manifest> {
  const manifest: Manifest = {};
  const files = tar.extract({
    cwd: target,
    strip: 1,
    strict: true,
    preserveOwner: false,
    filter: (entryPath, entry) => {
      const inner = entryPath.slice(entryPath.indexOf('/') + 1);
      const take = 'type' in entry && entry.type === 'File' && wanted.test(inner);
      if (take) manifest[inner] = entry.size;
      return take;
    },
  });
  // Left to itself, tar inflates on this thread and writes 16 KiB at a time, which takes twice as long.
  await pipeline(createReadStream(file, { highWaterMark: MiB }), createGunzip({ chunkSize: MiB }), files);
  return manifest;
}

/** Takes what is under `prefix`. Wheels keep no run bits, so `runnable` says which files get one. */
export async function unpackZip(file: string, target: string, prefix: string, runnable: RegExp): Promise<Manifest> {
  const zip = await promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open)(file, { autoClose: false });
  try {
    const entries: yauzl.Entry[] = [];
    await new Promise((resolve, reject) => {
      zip.on('entry', (entry: yauzl.Entry) => entries.push(entry));
      zip.on('end', resolve).on('error', reject);
    });
    const open = promisify<yauzl.Entry, Readable>(zip.openReadStream.bind(zip));
    const manifest: Manifest = {};
    for (const entry of entries) {
      if (!entry.fileName.startsWith(prefix) || entry.fileName.endsWith('/')) continue;
      const inner = entry.fileName.slice(prefix.length);
      await mkdir(path.dirname(path.join(target, inner)), { recursive: true });
      const mode = runnable.test(inner) ? 0o755 : 0o644;
      await pipeline(await open(entry), createWriteStream(path.join(target, inner), { mode }));
      manifest[inner] = entry.uncompressedSize;
    }
    return manifest;
  } finally {
    zip.close();
  }
}
