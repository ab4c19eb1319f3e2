// Checks and reads JSON numbers and strings where they lie in a line's bytes. The line's newline stops every loop here.
import { asNumber } from '../events/fields.js';

export const NO_MATCH = -1;

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?/i;
const LONGEST_NUMBER = 32;
const EXACT_DIGITS = 15;
const ZERO = 0x30;
const POINT = 0x2e;
const LOWER_E = 0x65;
const LOWER_CASE = 0x20;
const SPACE = 0x20;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const TOP_BITS = 0x80808080 | 0;

export function endOfNumber(view: DataView, start: number): number {
  let at = start;
  for (let others = 0; others === 0; at += others === 0 ? 4 : firstMarked(others)) {
    const word = view.getInt32(at, true);
    // The sum sets the top bit of a byte above the digits, and the difference that of any other that is no digit.
    others = ((word + 0x46464646) | (word - 0x30303030)) & TOP_BITS;
  }
  if (at > start + 1 && view.getUint8(start) === ZERO) return NO_MATCH;
  const byte = view.getUint8(at);
  return at > start && byte !== POINT && (byte | LOWER_CASE) !== LOWER_E ? at : endOfAnyNumber(view, start);
}

/** The place of the closing quote. A string with an escape does not match. */
export function endOfString(view: DataView, start: number): number {
  let at = start;
  // Four bytes at a time, until one may be a quote, a backslash or a control character. A subtraction sets the top bit
  // of a byte that is below what is taken from it, and the first XOR puts the quote just after the control characters.
  for (; ; at += 4) {
    const word = view.getInt32(at, true);
    const marks = (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & TOP_BITS;
    if (marks === 0) continue;
    at += firstMarked(marks);
    break;
  }
  for (; ; at += 1) {
    const byte = view.getUint8(at);
    if (byte === QUOTE) return at;
    if (byte < SPACE || byte === BACKSLASH) return NO_MATCH;
  }
}

/** What plain parsing makes of a number or of a string's content, or else NaN. */
export function numberIn(view: DataView, start: number, end: number): number {
  let value = 0;
  let at = start;
  for (; at < end; at += 1) {
    const digit = view.getUint8(at) - ZERO;
    if (digit >>> 0 > 9) break;
    value = value * 10 + digit;
  }
  return at === end && end > start && end - start <= EXACT_DIGITS ? value : (asNumber(textIn(view, start, end)) ?? NaN);
}

export function textIn(view: DataView, start: number, end: number): string {
  return Buffer.from(view.buffer, view.byteOffset + start, end - start).toString();
}

/** Which of four bytes is the first with its top bit set. Carries spoil only those after it. */
function firstMarked(marks: number): number {
  return (31 - Math.clz32(marks & (-marks | 0))) >> 3;
}

function endOfAnyNumber(view: DataView, start: number): number {
  const number = JSON_NUMBER.exec(textIn(view, start, Math.min(start + LONGEST_NUMBER, view.byteLength)));
  return number ? start + number[0].length : NO_MATCH;
}
