// Reads the `Accumulables` of a task, in the form that Spark has given each since 2.0:
// {"ID":7,"Name":"data size","Update":"120","Value":"360","Internal":true,"Count Failed Values":true,"Metadata":"sql"}
import { addMetricUpdate, INTERNAL, type MetricUpdates } from '../stages/task-end.js';
import { endOfNumber, endOfString, NO_MATCH, numberIn } from './json-values.js';

const QUOTE = 0x22;
const COMMA = 0x2c;

// Text is compared as doubles, since JavaScript has no quicker way to compare eight bytes. Two doubles are equal only if
// their bits are, but for the zeros, and these texts have no zero byte. Pieces overlap where the length is not eight.
const word = (text: string): number => Buffer.from(text).readDoubleLE();
const ID = '{"ID":';
const ID_START = Buffer.from(ID).readInt32LE();
const ID_END = Buffer.from(ID).readInt16LE(4);
const NAME = word(',"Name":');
const UPDATE = word('","Updat');
const UPDATE_END = word('Update":');
const VALUE = word('"Value":');
const INTERNAL_START = word(INTERNAL);
const INTERNAL_END = word(INTERNAL.slice(1));
const ENDINGS = [
  ',"Internal":true,"Count Failed Values":true}',
  ',"Internal":true,"Count Failed Values":true,"Metadata":"sql"}',
  ',"Internal":false,"Count Failed Values":false}',
  ',"Internal":true,"Count Failed Values":false}',
  ',"Internal":false,"Count Failed Values":true}',
].map((text) => ({
  length: text.length,
  last: word(text.slice(-8)),
  words: Array.from({ length: Math.ceil(text.length / 8) - 1 }, (_, at) => word(text.slice(at * 8))),
}));

/** From the first item to the end of the last. */
export function endOfAccumulables(view: DataView, start: number, updates: MetricUpdates): number {
  for (let at = start; ; at += 1) {
    if (view.getInt32(at, true) !== ID_START || view.getInt16(at + 4, true) !== ID_END) return NO_MATCH;
    const id = at + ID.length;
    const idEnd = endOfNumber(view, id);
    if (idEnd < 0 || view.getFloat64(idEnd, true) !== NAME || view.getUint8(idEnd + 8) !== QUOTE) return NO_MATCH;
    const name = idEnd + ',"Name":"'.length;
    const internal = view.getFloat64(name, true) === INTERNAL_START && view.getFloat64(name + 1, true) === INTERNAL_END;
    at = endOfString(view, internal ? name + INTERNAL.length : name);
    if (at < 0 || view.getFloat64(at, true) !== UPDATE || view.getFloat64(at + 3, true) !== UPDATE_END) return NO_MATCH;
    const update = at + '","Update":'.length;
    at = endOfValue(view, update);
    if (at < 0 || view.getUint8(at) !== COMMA || view.getFloat64(at + 1, true) !== VALUE) return NO_MATCH;
    if (!internal) {
      const quotes = view.getUint8(update) === QUOTE ? 1 : 0;
      addMetricUpdate(updates, numberIn(view, id, idEnd), numberIn(view, update + quotes, at - quotes));
    }
    at = endOfValue(view, at + ',"Value":'.length);
    if (at >= 0) at = endOfItem(view, at);
    if (at < 0 || view.getUint8(at) !== COMMA) return at;
  }
}

function endOfValue(view: DataView, start: number): number {
  if (view.getUint8(start) !== QUOTE) return endOfNumber(view, start);
  const end = endOfString(view, start + 1);
  return end < 0 ? NO_MATCH : end + 1;
}

function endOfItem(view: DataView, start: number): number {
  for (const { length, last, words } of ENDINGS) {
    if (view.getFloat64(start + length - 8, true) !== last) continue;
    let at = 0;
    while (at < words.length && view.getFloat64(start + at * 8, true) === words[at]) at += 1;
    if (at === words.length) return start + length;
  }
  return NO_MATCH;
}
