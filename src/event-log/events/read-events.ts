// Turns a log's lines into events, and reports the lines that are none.
import { listOf, type Damage } from '../damage.js';
import { readBatch, type Batch, type BatchReader } from '../fast/batch.js';
import type { Fields } from './fields.js';
import { parseEvent } from './parse-event.js';

/** `type` has no package: `SparkListenerSQLExecutionStart`. Returns whether to read on. */
export type OnEvent = (type: string, event: Fields) => boolean;

const EVENT_START = '{"Event":';
const BAD_LINES_KEPT = 5;

/** Most task ends and new plans go to `sifted` and not to `onEvent`, and most task starts go nowhere. */
export async function readEvents(
  batches: AsyncIterable<Batch>,
  onEvent: OnEvent,
  damage: Damage,
  sifted: Omit<BatchReader, 'line'>,
): Promise<void> {
  const badLines: number[] = [];
  let badCount = 0;
  const onLine = (line: string, number: number, terminated: boolean): boolean => {
    // Trimming also takes off a byte-order mark and a carriage return.
    const text = line.trim();
    if (text === '') return true;
    let event = parseEvent(text);
    if (!event && !terminated) {
      damage.lost(`The log ends in the middle of line ${number}: that event and any after it are missing.`);
    } else if (!event) {
      if ((badCount += 1) <= BAD_LINES_KEPT) badLines.push(number);
      // A writer that failed in mid-line leaves the next event on the same line.
      const next = text.lastIndexOf(EVENT_START);
      if (next > 0) event = parseEvent(text.slice(next));
    }
    return !event || onEvent(event.Event.slice(event.Event.lastIndexOf('.') + 1), event);
  };

  const reader = { ...sifted, line: onLine };
  for await (const batch of batches) if (!readBatch(batch, reader)) break;
  if (badCount === 0) return;
  const what = badCount === 1 ? 'is not a Spark event: whatever it' : 'are not Spark events: whatever they';
  damage.lost(`${listOf('Line', badLines, badCount)} ${what} recorded is missing.`);
}
