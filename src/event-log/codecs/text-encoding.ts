// Brings a log that an editor or a shell saved again back to Spark's UTF-8 lines.
import type { ByteReader } from './byte-reader.js';

export const SNIFFED_BYTES = 64 * 1024;

const RETURN_ONLY = /\}\r[^\n]/;

export async function* asUtf8Lines(reader: ByteReader): AsyncGenerator<Uint8Array> {
  const head = await reader.peek(SNIFFED_BYTES);
  if (isUtf8Lines(head)) {
    yield* reader.rest();
    return;
  }
  const returnsOnly = RETURN_ONLY.test(textOf(head));
  const decoder = new TextDecoder(encodingOf(head));
  for await (const chunk of reader.rest()) {
    const text = decoder.decode(chunk, { stream: true });
    yield Buffer.from(returnsOnly ? text.replaceAll('\r', '\n') : text);
  }
}

export function isUtf8Lines(head: Uint8Array): boolean {
  return encodingOf(head) === 'utf-8' && !RETURN_ONLY.test(textOf(head));
}

export function textOf(head: Uint8Array): string {
  return new TextDecoder(encodingOf(head)).decode(head, { stream: true });
}

/** A log opens with ASCII, so the place of the zero byte tells as much as a byte-order mark. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}
