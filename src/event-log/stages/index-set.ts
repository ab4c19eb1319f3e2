// A set of task indexes that takes a bit for each.

export class IndexSet {
  size = 0;
  /** A log may have a great many stages of a few tasks, which need no list. */
  #first = 0;
  #words: number[] | undefined;

  /** Returns whether the index is new. */
  add(index: number): boolean {
    // Thirty bits to a word keeps it a small integer, which V8 stores unboxed.
    const at = Math.floor(index / 30);
    const bit = 1 << (index - at * 30);
    const words = at === 0 ? undefined : (this.#words ??= [0]);
    const word = words ? (words[at] ?? 0) : this.#first;
    if (word & bit) return false;
    if (words) words[at] = word | bit;
    else this.#first = word | bit;
    this.size += 1;
    return true;
  }
}
