// Checks and reads JSON values where they lie in the window, sixteen bytes at a time. A line's newline stops every loop.
import { anyNumberIn } from './host';
import { isAmong, literal } from './literals';

/** As a place, it holds only zeros, which match nothing. */
export const NO_MATCH: usize = 0;
export const QUOTE: u8 = 0x22;
export const COMMA: u8 = 0x2c;
export const BACKSLASH: u8 = 0x5c;

const SPACE: u8 = 0x20;
const PLUS: u8 = 0x2b;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const ZERO: u8 = 0x30;
const LOWER_A: u8 = 0x61;
const LOWER_E: u8 = 0x65;
const LOWER_U: u8 = 0x75;
const LOWER_CASE: u8 = 0x20;
const EXACT_DIGITS: usize = 15;
const ESCAPED = literal('/bfrt\\"n');

export function afterNumber(start: usize): usize {
  const length = usize(ctz(nonDigitsIn(start)));
  const next = load<u8>(start + length);
  if (length === 0 || length > EXACT_DIGITS || next === POINT || (next | LOWER_CASE) === LOWER_E)
    return afterAnyNumber(start);
  if (length > 1 && load<u8>(start) === ZERO) return afterAnyNumber(start);
  return start + length;
}

function afterAnyNumber(start: usize): usize {
  const digits = load<u8>(start) === MINUS ? start + 1 : start;
  let at = afterDigits(digits);
  if (load<u8>(digits) === ZERO && at > digits + 1) return NO_MATCH;
  if (load<u8>(at) === POINT) at = afterDigits(at + 1);
  if ((load<u8>(at) | LOWER_CASE) !== LOWER_E) return at;
  const sign = load<u8>(at + 1);
  return afterDigits(sign === PLUS || sign === MINUS ? at + 2 : at + 1);
}

/** From within a string to its closing quote, or to an escape or a control character, where it does not match. */
export function endOfString(start: usize): usize {
  let at = start;
  let stops = stopsIn(at);
  while (stops === 0) stops = stopsIn((at += 16));
  return at + ctz(stops);
}

/** From a string's opening quote to after its closing one. */
export function afterString(start: usize): usize {
  let at = endOfString(start + 1);
  while (load<u8>(at) === BACKSLASH) at = endOfString(afterEscape(at));
  return load<u8>(at) === QUOTE ? at + 1 : NO_MATCH;
}

function afterEscape(start: usize): usize {
  const letter = load<u8>(start + 1);
  if (letter !== LOWER_U) return isAmong(letter, ESCAPED) ? start + 2 : NO_MATCH;
  for (let at = start + 2; at < start + 6; at += 1) {
    const digit = load<u8>(at);
    if (u8(digit - ZERO) > 9 && u8((digit | LOWER_CASE) - LOWER_A) > 5) return NO_MATCH;
  }
  return start + 6;
}

export function numberIn(start: usize, end: usize): f64 {
  const digits = load<u8>(start) === MINUS ? start + 1 : start;
  if (end <= digits || end - digits > EXACT_DIGITS) return anyNumberIn(start, end);
  let value: i64 = 0;
  for (let at = digits; at < end; at += 1) {
    const digit = u32(load<u8>(at)) - ZERO;
    if (digit > 9) return anyNumberIn(start, end);
    value = value * 10 + digit;
  }
  return digits > start ? -f64(value) : f64(value);
}

function afterDigits(start: usize): usize {
  let at = start;
  let others = nonDigitsIn(at);
  while (others === 0) others = nonDigitsIn((at += 16));
  at += ctz(others);
  return at > start ? at : NO_MATCH;
}

function nonDigitsIn(start: usize): u32 {
  return i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(start), i8x16.splat(ZERO)), i8x16.splat(9))) ^ 0xffff;
}

function stopsIn(start: usize): u32 {
  const bytes = v128.load(start);
  const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE)), i8x16.eq(bytes, i8x16.splat(BACKSLASH)));
  return i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(SPACE))));
}
