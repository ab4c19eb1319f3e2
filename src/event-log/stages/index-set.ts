// A set of task indexes that takes a bit for each.

export class IndexSet {
  size = 0;
  readonly #words: number[] = [];

  /** Returns whether the index is new. */
  add(index: number): boolean {
    // Thirty bits to a word keeps it a small integer, which V8 stores unboxed.
    const at = Math.floor(index / 30);
    const bit = 1 << (index - at * 30);
    const word = this.#words[at] ?? 0;
    if (word & bit) return false;
    this.#words[at] = word | bit;
    this.size += 1;
    return true;
  }
}
