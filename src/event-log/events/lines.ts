// Gathers chunks of bytes into whole lines, and refuses a line that is too long or too deep to be parsed.
import { UserError } from '../../model/errors.js';
import { formatBytes, formatCount } from '../../model/units.js';
import { LIMITS } from '../limits.js';

export const NEWLINE = 0x0a;

/** The fast path looks this far past the end of a line. */
const SLACK_BYTES = 128;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** With the bit that tells a brace from a bracket set. */
const [BRACE_BIT, OPENER, CLOSER] = [0x20, 0x7b, 0x7d];

export class Lines {
  /** That of the line that is next to be read, from 1. The reader counts them. */
  number = 1;
  bytes = Buffer.alloc(0);
  view = new DataView(this.bytes.buffer);
  /** The whole lines are at the start of `bytes`, up to here. */
  end = 0;
  /** After them comes a line that has been begun, up to here. */
  filled = 0;

  /** Drops the whole lines, which have been read. */
  add(chunk: Uint8Array): void {
    const begun = this.filled - this.end;
    this.#refuseLong(begun);
    if (this.end > 0) this.bytes.copyWithin(0, this.end, this.filled);
    this.filled = begun + chunk.length;
    if (this.filled + SLACK_BYTES > this.bytes.length) {
      const larger = Buffer.alloc(Math.min(this.filled * 4, LIMITS.lineBytes + this.filled) + SLACK_BYTES);
      this.bytes.copy(larger, 0, 0, begun);
      [this.bytes, this.view] = [larger, new DataView(larger.buffer, larger.byteOffset, larger.length)];
    }
    this.bytes.set(chunk, begun);
    const last = this.bytes.subarray(begun, this.filled).lastIndexOf(NEWLINE);
    this.end = last < 0 ? 0 : begun + last + 1;
  }

  text(start: number, end: number): string {
    this.#refuseLong(end - start);
    // Each open bracket costs the JSON parser memory, so they are counted before it sees them.
    if (end - start > LIMITS.jsonDepth && isTooDeep(this.bytes.subarray(start, end))) {
      throw new UserError(
        `Line ${this.number} of the event log nests more than ${formatCount(LIMITS.jsonDepth)} levels deep, which is the limit.`,
        `Remove that line (sed ${this.number}d) and read the rest.`,
      );
    }
    return this.bytes.toString('utf8', start, end);
  }

  #refuseLong(length: number): void {
    if (length <= LIMITS.lineBytes) return;
    throw new UserError(
      `Line ${this.number} of the event log is longer than ${formatBytes(LIMITS.lineBytes)}, which is the limit.`,
      `Remove that line (sed ${this.number}d) and read the rest. If it is a plan, spark.sql.maxPlanStringLength shortens it in the next run.`,
    );
  }
}

function isTooDeep(line: Buffer): boolean {
  // Searching is far quicker than looking at each byte, and settles it for most lines.
  if (countOf(line, '{') + countOf(line, '[') <= LIMITS.jsonDepth) return false;
  let depth = 0;
  let inString = false;
  for (let at = 0; at < line.length && depth <= LIMITS.jsonDepth; at += 1) {
    const byte = line[at] ?? 0;
    if (byte === QUOTE) inString = !inString;
    else if (inString) at += byte === BACKSLASH ? 1 : 0;
    else if ((byte | BRACE_BIT) === OPENER) depth += 1;
    else if ((byte | BRACE_BIT) === CLOSER) depth -= 1;
  }
  return depth > LIMITS.jsonDepth;
}

function countOf(line: Buffer, character: string): number {
  const byte = character.charCodeAt(0);
  let count = 0;
  for (let at = line.indexOf(byte); at >= 0 && count <= LIMITS.jsonDepth; at = line.indexOf(byte, at + 1)) count += 1;
  return count;
}
