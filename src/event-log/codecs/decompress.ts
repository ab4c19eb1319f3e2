// Takes off every layer of compression, each told by its first bytes.
import { UserError } from '../../model/errors.js';
import { formatCount } from '../../model/units.js';
import { LIMITS } from '../limits.js';
import { ByteReader } from './byte-reader.js';

interface Codec {
  name: string;
  magics: string[];
  load: () => Promise<{ decode: (reader: ByteReader) => AsyncIterable<Uint8Array> }>;
}

export interface Decompressed {
  reader: ByteReader;
  /** The codecs that were taken off, outermost first. */
  codecs: string[];
}

const CODECS: readonly Codec[] = [
  // The second is a skippable frame, with which pzstd opens.
  { name: 'zstd', magics: ['\x28\xb5\x2f\xfd', '\x50\x2a\x4d\x18'], load: () => import('./zstd.js') },
  { name: 'gzip', magics: ['\x1f\x8b\x08'], load: () => import('./deflate.js') },
  { name: 'lz4', magics: ['LZ4Block'], load: () => import('./lz4.js') },
  { name: 'snappy', magics: ['\x82SNAPPY\0'], load: () => import('./snappy.js') },
  { name: 'lzf', magics: ['ZV\0', 'ZV\x01'], load: () => import('./lzf.js') },
];
export const LONGEST_MAGIC = 8;

export function codecOf(head: Uint8Array): Codec | undefined {
  const opening = String.fromCharCode(...head.subarray(0, LONGEST_MAGIC));
  return CODECS.find(({ magics }) => magics.some((magic) => opening.startsWith(magic)));
}

/** `wrappers` is how many layers were around these bytes already. */
export async function decompress(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  wrappers: number,
): Promise<Decompressed> {
  const codecs: string[] = [];
  for (let reader = new ByteReader(chunks); ;) {
    const codec = codecOf(await reader.peek(LONGEST_MAGIC));
    if (wrappers + codecs.length > LIMITS.wrappers) {
      await reader.close();
      throw new UserError(
        `${name} has more than ${formatCount(LIMITS.wrappers)} layers of compression and archives, which is the limit.`,
        'Unpack it, and give the event log inside.',
      );
    }
    if (!codec) return { reader, codecs };
    codecs.push(codec.name);
    reader = new ByteReader(decodeWith(codec, reader));
  }
}

async function* decodeWith(codec: Codec, reader: ByteReader): AsyncGenerator<Uint8Array> {
  try {
    yield* (await codec.load()).decode(reader);
  } finally {
    await reader.close();
  }
}
