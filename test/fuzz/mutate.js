// Seeded random changes to an input. Bytes are held as Latin-1 text, so that text and binary input are changed alike.

/** Mulberry32. `below(n)` gives a whole number from 0 up to n. */
export function randomOf(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const below = (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * limit);
  };
  return { below, pick: (items) => items[below(items.length)] };
}

/** One to four changes. `words` are pieces that mean something to the reader. */
export function mutate(input, words, { below, pick }) {
  const splice = (text, length, inserted, at = below(text.length + 1)) =>
    text.slice(0, at) + inserted + text.slice(at + length);
  const pieceOf = (text, longest) => text.substr(below(text.length), 1 + below(longest));
  const replaceOne = (text, pattern, replace) => {
    const match = pick([...text.matchAll(pattern)]);
    return match ? splice(text, match[0].length, replace(match[0]), match.index) : text;
  };
  const changes = [
    (text) => splice(text, 1, String.fromCharCode(below(256))),
    (text) => splice(text, 1 + below(pick([2, 20, 400])), ''),
    (text) => splice(text, below(2), pick(words)),
    (text) => splice(text, 0, pieceOf(text, 300)),
    (text) => replaceOne(text, /\w+/g, () => pick(words)),
    (text) => replaceOne(text, /\d+/g, () => pick([String(below(30)), pick(words)])),
    (text) => replaceOne(text, /.*\n/g, (line) => pick(['', line + line, line.trimStart(), `   ${line}`])),
    (text) => text.slice(0, below(text.length)),
  ];
  let text = input;
  for (let left = 1 + below(4); left > 0; left -= 1) text = pick(changes)(text);
  return text;
}

/** Gives a function that makes the input about `length` longer, by repeating one short piece at one place. */
export function pump(input, words, { below, pick }) {
  const lineStart = input.lastIndexOf('\n', below(input.length)) + 1;
  const at = pick([0, lineStart, below(input.length), below(input.length)]);
  const piece = pick([pick(words), pick(words) + pick(words), input.substr(at, 1 + below(pick([3, 12, 200])))]) || ' ';
  return (length) => input.slice(0, at) + piece.repeat(length / piece.length) + input.slice(at);
}
