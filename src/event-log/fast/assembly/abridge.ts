// Checks that a line is JSON, and copies it without the members that nothing reads. Parsing those would cost far more.
import { afterNumber, afterString, BACKSLASH, COMMA, NO_MATCH, QUOTE } from './json-values';
import { READ_KEYS, TELLING_KEY_BYTES } from './layout';
import { isAt, lengthOf, literal } from './literals';

const COLON: u8 = 0x3a;
const BRACKET: u8 = 0x5b;
const BRACKET_END: u8 = 0x5d;
const BRACE: u8 = 0x7b;
const BRACE_END: u8 = 0x7d;
const TRUE = literal('true');
const FALSE = literal('false');
const NULL = literal('null');
/** A deeper line is left to plain parsing, since this recurses. */
const DEEPEST = 500;

/** By the hash of a key's first bytes, whether it is kept. To keep one too many does no harm. */
const HASHES: u32 = 4096;
const isKept = heap.alloc(HASHES);
for (let at = 0; at < READ_KEYS.length; at += 1) {
  const key = literal(unchecked(READ_KEYS[at]));
  store<bool>(isKept + hashOf(key + 1, key + 1 + lengthOf(key)), true);
}

/** The line has been dealt with up to here. */
let copied: usize = 0;
let copyEnd: usize = 0;

/** It says no to a line with spaces between its values too, which Spark does not write. */
export function isJson(start: usize, end: usize): bool {
  return afterValue(start, 0, false) === end;
}

/** Returns the length of the copy, or 0 if the line is no JSON. */
export function abridgeTo(copy: usize, start: usize, end: usize): usize {
  copied = start;
  copyEnd = copy;
  if (afterValue(start, 0, true) !== end) return 0;
  leaveOut(end, end);
  return copyEnd - copy;
}

function afterValue(start: usize, depth: i32, isCopied: bool): usize {
  const first = load<u8>(start);
  if (first === QUOTE) return afterString(start);
  if (depth > DEEPEST) return NO_MATCH;
  if (first === BRACE) return afterObject(start, depth + 1, isCopied);
  if (first === BRACKET) return afterList(start, depth + 1, isCopied);
  const word = first === load<u8>(TRUE, 1) ? TRUE : first === load<u8>(FALSE, 1) ? FALSE : NULL;
  return first > BRACKET_END && isAt(start, word) ? start + lengthOf(word) : afterNumber(start);
}

function afterList(start: usize, depth: i32, isCopied: bool): usize {
  if (load<u8>(start + 1) === BRACKET_END) return start + 2;
  let at = start;
  do at = afterValue(at + 1, depth, isCopied);
  while (load<u8>(at) === COMMA);
  return load<u8>(at) === BRACKET_END ? at + 1 : NO_MATCH;
}

function afterObject(start: usize, depth: i32, isCopied: bool): usize {
  if (load<u8>(start + 1) === BRACE_END) return start + 2;
  let at = start;
  let hasMembers = false;
  do {
    const key = at + 1;
    if (load<u8>(key) !== QUOTE) return NO_MATCH;
    const colon = afterString(key);
    if (load<u8>(colon) !== COLON) return NO_MATCH;
    const keeps = isCopied && load<bool>(isKept + hashOf(key + 1, colon - 1));
    at = afterValue(colon + 1, depth, keeps);
    if (at === NO_MATCH) return NO_MATCH;
    // A member goes with the comma before it, or with that after it if it would be the first.
    if (keeps) hasMembers = true;
    else if (isCopied) leaveOut(hasMembers ? key - 1 : key, !hasMembers && load<u8>(at) === COMMA ? at + 1 : at);
  } while (load<u8>(at) === COMMA);
  return load<u8>(at) === BRACE_END ? at + 1 : NO_MATCH;
}

function leaveOut(start: usize, end: usize): void {
  if (start > copied) memory.copy(copyEnd, copied, start - copied);
  copyEnd += start - copied;
  copied = end;
}

/** A key with an escape may spell any other, so it gets the hash of the empty key, which is kept. */
function hashOf(start: usize, end: usize): usize {
  const last = min(end, start + TELLING_KEY_BYTES);
  let hash: u32 = 0;
  for (let at = start; at < last; at += 1) {
    if (load<u8>(at) === BACKSLASH) return 0;
    hash = hash * 31 + load<u8>(at);
  }
  return hash % HASHES;
}
