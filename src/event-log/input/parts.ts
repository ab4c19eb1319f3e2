// Reads the parts of a log, one after another, as one stream of UTF-8 lines.
import { BrokenBytes } from '../codecs/byte-reader.js';
import { NEWLINE } from '../events/lines.js';

/** `onLoss` is told of a part that cannot be decoded to its end. */
export async function* joinParts<Part extends { name: string }>(
  parts: readonly Part[],
  textOf: (part: Part) => AsyncIterable<Uint8Array>,
  onLoss: (warning: string) => void,
): AsyncGenerator<Uint8Array> {
  for (const part of parts) {
    let lastByte: number | undefined;
    try {
      for await (const chunk of textOf(part)) {
        lastByte = chunk.at(-1) ?? lastByte;
        yield chunk;
      }
    } catch (error) {
      if (!(error instanceof BrokenBytes)) throw error;
      onLoss(`In ${part.name}, the ${error.message}: events from there on are missing or not to be trusted.`);
    }
    // A part that is cut short must not spoil the first line of the next.
    if (part !== parts.at(-1) && lastByte !== undefined && lastByte !== NEWLINE) yield Uint8Array.of(NEWLINE);
  }
}
