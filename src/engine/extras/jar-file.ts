// Packs files as a jar.
import { gzipSync } from 'node:zlib';

const DEFLATED = 8;
const ZIP_VERSION = 20;
const FIRST_OF_1980 = 0x21;

export function jarOf(files: ReadonlyMap<string, Buffer>): Buffer {
  let [entries, directory] = [Buffer.alloc(0), Buffer.alloc(0)];
  for (const [name, content] of files) {
    // Between its header and its trailer, gzip has the stream and the checksum that a zip entry needs.
    const gzipped = gzipSync(content);
    const [stream, checksum] = [gzipped.subarray(10, -8), gzipped.subarray(-8, -4)];
    const nameBytes = Buffer.from(name);
    const described = Buffer.concat([
      numbers(2, ZIP_VERSION, 0, DEFLATED, 0, FIRST_OF_1980),
      checksum,
      numbers(4, stream.length, content.length),
      numbers(2, nameBytes.length, 0),
    ]);
    directory = Buffer.concat([
      ...[directory, numbers(4, 0x02014b50), numbers(2, ZIP_VERSION), described],
      ...[numbers(2, 0, 0, 0), numbers(4, 0, entries.length), nameBytes],
    ]);
    entries = Buffer.concat([entries, numbers(4, 0x04034b50), described, nameBytes, stream]);
  }
  const end = [
    numbers(4, 0x06054b50),
    numbers(2, 0, 0, files.size, files.size),
    numbers(4, directory.length, entries.length),
    numbers(2, 0),
  ];
  return Buffer.concat([entries, directory, ...end]);
}

function numbers(width: number, ...values: number[]): Buffer {
  const bytes = Buffer.alloc(width * values.length);
  values.forEach((value, at) => bytes.writeUIntLE(value, at * width, width));
  return bytes;
}
