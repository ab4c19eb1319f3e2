// Compares bytes in the window with known text, sixteen at a time.

/** Lays out an ASCII text: its length, and then its bytes. */
export function literal(text: string): usize {
  const address = heap.alloc(text.length + 1);
  store<u8>(address, text.length);
  for (let at = 0; at < text.length; at += 1) store<u8>(address + at, text.charCodeAt(at), 1);
  return address;
}

export function lengthOf(literal: usize): usize {
  return load<u8>(literal);
}

export function isAt(start: usize, literal: usize): bool {
  const text = literal + 1;
  const end = text + lengthOf(literal);
  return firstDifference(text, end, start - text) >= end;
}

export function isAmong(byte: u8, literal: usize): bool {
  for (let at = literal + lengthOf(literal); at > literal; at -= 1) if (load<u8>(at) === byte) return true;
  return false;
}

/** The first place from `start` whose byte is not the one `shift` further on. `end` or more stands for none. */
export function firstDifference(start: usize, end: usize, shift: usize): usize {
  let at = start;
  do {
    const differences = i8x16.bitmask(i8x16.eq(v128.load(at), v128.load(at + shift))) ^ 0xffff;
    if (differences !== 0) return at + ctz(differences);
  } while ((at += 16) < end);
  return end;
}
