// Brings a log that an editor or a shell saved again back to Spark's UTF-8 lines.
import { NEWLINE } from '../events/lines.js';
import type { ByteReader } from './byte-reader.js';

export const SNIFFED_BYTES = 64 * 1024;

const [RETURN, BRACE, QUOTE] = [0x0d, 0x7b, 0x22];
const RETURN_ONLY = /\}\r[^\n]/;

export async function* asUtf8Lines(reader: ByteReader): AsyncGenerator<Uint8Array> {
  const head = await reader.peek(SNIFFED_BYTES);
  const returnsOnly = !opensWithUtf8Line(head) && RETURN_ONLY.test(textOf(head));
  if (encodingOf(head) === 'utf-8' && !returnsOnly) {
    yield* reader.rest();
    return;
  }
  const decoder = new TextDecoder(encodingOf(head));
  for await (const chunk of reader.rest()) {
    const text = decoder.decode(chunk, { stream: true });
    yield Buffer.from(returnsOnly ? text.replaceAll('\r', '\n') : text);
  }
}

/** It is false where the head is too short to tell. */
export function opensWithUtf8Line(head: Uint8Array): boolean {
  const end = head.indexOf(NEWLINE);
  return end > 0 && head[0] === BRACE && head[1] === QUOTE && !head.subarray(0, end - 1).includes(RETURN);
}

export function textOf(head: Uint8Array): string {
  return new TextDecoder(encodingOf(head)).decode(head, { stream: true });
}

/** A log opens with ASCII, so the place of the zero byte tells as much as a byte-order mark. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}
