// Reads the `Accumulables` of a task, in the form that Spark has given each since 2.0:
// {"ID":7,"Name":"data size","Update":"120","Value":"360","Internal":true,"Count Failed Values":true,"Metadata":"sql"}
import { afterNumber, COMMA, endOfString, NO_MATCH, numberIn, QUOTE } from './json-values';
import { isAt, lengthOf, literal } from './literals';

const ID = literal('{"ID":');
const NAME = literal(',"Name":"');
/** Spark's own task metrics are accumulators too, with names that begin so. */
const TASK_METRIC = literal('internal.');
const UPDATE = literal('","Update":');
const VALUE = literal(',"Value":');
const OF_TASK_METRIC = literal(',"Internal":true,"Count Failed Values":true}');
const OF_SQL_METRIC = literal(',"Internal":true,"Count Failed Values":true,"Metadata":"sql"}');
const OTHER_ENDINGS = [
  literal(',"Internal":false,"Count Failed Values":false}'),
  literal(',"Internal":true,"Count Failed Values":false}'),
  literal(',"Internal":false,"Count Failed Values":true}'),
];

/**
 * From the first item to the end of the last. `updates` is the address of a count, and the id and value of each SQL
 * metric are added to the numbers that follow it.
 */
export function afterAccumulables(start: usize, updates: usize): usize {
  let next = updates + sizeof<f64>();
  let at = start - 1;
  do {
    if (!isAt(at + 1, ID)) return NO_MATCH;
    const id = at + 1 + lengthOf(ID);
    const idEnd = afterNumber(id);
    if (!isAt(idEnd, NAME)) return NO_MATCH;
    const name = idEnd + lengthOf(NAME);
    at = endOfString(name);
    if (!isAt(at, UPDATE)) return NO_MATCH;
    const update = at + lengthOf(UPDATE);
    const updateEnd = afterValue(update);
    if (!isAt(updateEnd, VALUE)) return NO_MATCH;
    at = afterEnding(afterValue(updateEnd + lengthOf(VALUE)));
    if (at === NO_MATCH) return NO_MATCH;
    if (isAt(name, TASK_METRIC)) continue;
    const quotes: usize = load<u8>(update) === QUOTE ? 1 : 0;
    store<f64>(next, numberIn(id, idEnd));
    store<f64>(next + sizeof<f64>(), numberIn(update + quotes, updateEnd - quotes));
    next += 2 * sizeof<f64>();
  } while (load<u8>(at) === COMMA);
  store<f64>(updates, f64((next - updates) / sizeof<f64>() - 1));
  return at;
}

function afterValue(start: usize): usize {
  if (load<u8>(start) !== QUOTE) return afterNumber(start);
  const end = endOfString(start + 1);
  if (load<u8>(end) === QUOTE) return end + 1;
  return NO_MATCH;
}

function afterEnding(start: usize): usize {
  if (isAt(start, OF_TASK_METRIC)) return start + lengthOf(OF_TASK_METRIC);
  if (isAt(start, OF_SQL_METRIC)) return start + lengthOf(OF_SQL_METRIC);
  for (let at = 0; at < OTHER_ENDINGS.length; at += 1) {
    const ending = unchecked(OTHER_ENDINGS[at]);
    if (isAt(start, ending)) return start + lengthOf(ending);
  }
  return NO_MATCH;
}
