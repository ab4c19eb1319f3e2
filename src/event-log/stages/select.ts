// Finds the value that sorting would put at a place, in a fraction of the time (Hoare's selection).

/** Small stretches are sorted, and so is what is left where pivots keep falling badly. */
const SORTED_LENGTH = 12;
const MOST_ROUNDS = 40;

/** Reorders `values` from `from` on, so that none before `place` is above the one there, and none after it below. */
export function select(values: Float64Array, place: number, from = 0): number | undefined {
  let [low, high] = [from, values.length - 1];
  for (let round = 0; high - low > SORTED_LENGTH && round < MOST_ROUNDS; round += 1) {
    const pivot = values[place] ?? NaN;
    let [left, right] = [low, high];
    while (left <= right) {
      while ((values[left] ?? pivot) < pivot) left += 1;
      while ((values[right] ?? pivot) > pivot) right -= 1;
      if (left > right) break;
      const value = values[left] ?? NaN;
      values[left++] = values[right] ?? NaN;
      values[right--] = value;
    }
    if (place <= right) high = right;
    else if (place >= left) low = left;
    else return values[place];
  }
  values.subarray(low, high + 1).sort();
  return values[place];
}
