// Matches lines against templates, and writes each task's end as a row of a batch. This folder is AssemblyScript, which
// the build turns into WebAssembly: JavaScript cannot compare sixteen bytes at once, and takes twice as long.
import { abridgeTo } from './abridge';
import { afterAccumulables } from './accumulables';
import { executorIn } from './host';
import { afterNumber, endOfString, NO_MATCH, numberIn } from './json-values';
import { Gap, MOST_TEMPLATES, Row, Slot, WINDOW_BYTES } from './layout';
import { firstDifference } from './literals';

export { isJson } from './abridge';

/** Matching looks this far past the end of a line. */
const SLACK_BYTES = 32;
/** No row is five times as long as its line. */
const ROWS_BYTES = WINDOW_BYTES * 5;

export const templates = heap.alloc(MOST_TEMPLATES * Slot.Bytes);
export const window = heap.alloc(WINDOW_BYTES + SLACK_BYTES);
export const rows = heap.alloc(ROWS_BYTES);
/** Of the last call of `matchLines`. */
export let rowsEnd = rows;
export let matchedLines = 0;

/** Returns the start of the first line that matches none of the first `count` templates, or else `end`. */
export function matchLines(start: usize, end: usize, count: usize): usize {
  const last = templates + count * Slot.Bytes;
  let line = start;
  rowsEnd = rows;
  for (matchedLines = 0; line < end; matchedLines += 1) {
    let next = NO_MATCH;
    for (let slot = templates; slot < last && next === NO_MATCH; slot += Slot.Bytes) next = match(slot, line);
    if (next === NO_MATCH) break;
    line = next;
  }
  return line;
}

/** The copy takes the place of the rows. */
export function abridge(start: usize, end: usize): usize {
  return abridgeTo(rows, start, end);
}

/** Returns where the next line starts. */
function match(slot: usize, line: usize): usize {
  const text = slot + Slot.Text;
  const textEnd = text + load<u32>(slot, Slot.TextLength);
  const rowBytes = load<u32>(slot, Slot.RowLength) * sizeof<f64>();
  const row = rowsEnd;
  const updates = row + rowBytes - sizeof<f64>();
  for (let at: usize = 0; at < rowBytes; at += 16) v128.store(row + at, v128.load(slot + at, Slot.Row));
  let executor = line;
  let executorEnd = line;
  // A place in the line is `shift` more than the same place in the text.
  let shift = line - text;
  for (let at = firstDifference(text, textEnd, shift); at < textEnd; at = firstDifference(at + 1, textEnd, shift)) {
    if (load<u8>(at, Slot.Gaps - Slot.Text) === Gap.AfterNumber) at -= 1;
    const gap = i32(load<u8>(at, Slot.Gaps - Slot.Text));
    const start = at + shift;
    let end = NO_MATCH;
    if (gap >= Gap.Number) end = afterNumber(start);
    else if (gap === Gap.Accumulables) end = afterAccumulables(start, updates);
    else if (gap !== Gap.None) end = endOfString(start);
    if (gap >= Gap.Number) at += 1;
    if (end === NO_MATCH || load<u8>(end) !== load<u8>(at)) return NO_MATCH;
    if (gap >= Gap.FirstFigure)
      store<f64>(row + (Row.Figures + gap - Gap.FirstFigure) * sizeof<f64>(), numberIn(start, end));
    if (gap === Gap.Executor) {
      executor = start;
      executorEnd = end;
    }
    shift = end - at;
  }
  if (load<f64>(row, Row.Detail * sizeof<f64>()) >= 0) {
    const place = row + Row.Text * sizeof<f64>();
    if (load<f64>(place) >= 0) store<f64>(place, executorIn(executor, executorEnd));
    rowsEnd = row + rowBytes + usize(load<f64>(updates)) * sizeof<f64>();
  }
  return textEnd + shift;
}
