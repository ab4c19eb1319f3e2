// Decodes a log's lines, and refuses one that is too long or too deep to be parsed.
import { UserError } from '../../model/errors.js';
import { formatBytes, formatCount } from '../../model/units.js';
import { LIMITS } from '../limits.js';

export const NEWLINE = 0x0a;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** With the bit that tells a brace from a bracket set. */
const [BRACE_BIT, OPENER, CLOSER] = [0x20, 0x7b, 0x7d];

/** `number` counts from 1. */
export function textOfLine(line: Buffer, number: number): string {
  refuseLongLine(line.length, number);
  // Each open bracket costs the JSON parser memory, so they are counted before it sees them.
  if (line.length > LIMITS.jsonDepth && isTooDeep(line)) {
    throw new UserError(
      `Line ${number} of the event log nests more than ${formatCount(LIMITS.jsonDepth)} levels deep, which is the limit.`,
      `Remove that line (sed ${number}d) and read the rest.`,
    );
  }
  return line.toString();
}

export function refuseLongLine(length: number, number: number): void {
  if (length <= LIMITS.lineBytes) return;
  throw new UserError(
    `Line ${number} of the event log is longer than ${formatBytes(LIMITS.lineBytes)}, which is the limit.`,
    `Remove that line (sed ${number}d) and read the rest. If it is a plan, spark.sql.maxPlanStringLength shortens it in the next run.`,
  );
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
