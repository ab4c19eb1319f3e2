// Finds the values that sorting would put at a few places, in a fraction of the time (quickselect).

/** What is left where pivots keep falling badly is sorted. */
const MOST_ROUNDS = 60;

let scratch = new Float64Array(0);

/** `places` are in rising order. */
export function valuesAt(values: readonly number[], places: readonly number[]): number[] {
  if (scratch.length < values.length) scratch = new Float64Array(values.length * 2);
  scratch.set(values);
  select(scratch, 0, values.length, places, MOST_ROUNDS);
  return places.map((place) => scratch[place] ?? NaN);
}

/** Puts the right value at each of the places from `low` up to `high`. */
function select(values: Float64Array, low: number, high: number, places: readonly number[], rounds: number): void {
  if (high - low < 2 || !hasPlace(places, low, high)) return;
  if (rounds === 0) {
    values.subarray(low, high).sort();
    return;
  }
  const pivot = values[(low + high) >> 1] ?? NaN;
  const below = gather(values, low, high, pivot, 0);
  // With none below it, those that equal the pivot are set apart, or else there would be no progress.
  const settled = below > low ? below : gather(values, low, high, pivot, 1);
  select(values, low, below, places, rounds - 1);
  select(values, settled, high, places, rounds - 1);
}

function hasPlace(places: readonly number[], low: number, high: number): boolean {
  for (const place of places) if (place >= low) return place < high;
  return false;
}

/** Brings those below the pivot to the front, and returns their end. It has no branch for the processor to guess at. */
function gather(values: Float64Array, low: number, high: number, pivot: number, orEqual: 0 | 1): number {
  let end = low;
  for (let at = low; at < high; at += 1) {
    const value = values[at] ?? NaN;
    values[at] = values[end] ?? NaN;
    values[end] = value;
    end += Number(value < pivot) | (orEqual & Number(value === pivot));
  }
  return end;
}
