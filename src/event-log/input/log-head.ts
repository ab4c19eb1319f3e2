// Tells an event log by its first lines, and reads there what it is the log of.
import { UserError } from '../../model/errors.js';
import { MiB } from '../../model/units.js';
import type { ByteReader } from '../codecs/byte-reader.js';
import { SNIFFED_BYTES, textOf } from '../codecs/text-encoding.js';
import { ApplicationTracker } from '../events/application.js';
import { known } from '../events/fields.js';
import { parseEvent } from '../events/parse-event.js';

export interface LogSummary {
  id?: string;
  name?: string;
  /** Milliseconds since 1970. */
  startedAt?: number;
  /** As stored, over all its parts. */
  sizeBytes?: number;
}

/** Databricks opens each part of a log with these. */
export interface Rollover {
  context: string;
  number: number;
}

/** Far enough to pass the environment, which comes before the application's start and can be 350 KB long. */
export const LONG_HEAD_BYTES = 4 * MiB;

const EVENT =
  /^[^\S\n\r\u2028\u2029]*\{(?:.*?[\s,])??"Event"\s*:\s*"(?:SparkListener|DBCEventLogging|org\.apache\.spark\.)/m;
const PRETTY_PRINTED =
  /^\s*(?:\[\s*)?\{\s*\n\s*"Event"\s*:\s*"SparkListener|^\s*\[\s*\{\s*"Event"\s*:\s*"SparkListener/;
const OPENINGS = ['{"Event":"SparkListener', '{"Event":"DBCEventLogging'];
export const SHORTEST_OPENING = '{"E'.length;

/** Any line will do, since the first may be damaged. */
export function isEventLog(head: Uint8Array, name: string): boolean {
  const text = textOf(head);
  if (PRETTY_PRINTED.test(text)) {
    throw new UserError(
      `${name} holds Spark's events, but reformatted. An event log has one event on each line.`,
      'Use the file as Spark wrote it, or undo the formatting: jq -c \'if type == "array" then .[] else . end\' FILE',
    );
  }
  return EVENT.test(text) || (text.length >= SHORTEST_OPENING && OPENINGS.some((opening) => opening.startsWith(text)));
}

export function rolloverOf(head: Uint8Array): Rollover | undefined {
  const [line = ''] = textOf(head).split('\n', 1);
  // The context's id has more digits than a number holds.
  const context = /"SparkContext Id"\s*:\s*"?(-?\d+)/.exec(line)?.[1];
  const number = /"Rollover Number"\s*:\s*"?(\d+)/.exec(line)?.[1];
  return context === undefined || number === undefined ? undefined : { context, number: Number(number) };
}

/** Takes nothing out of the reader. */
export async function summaryOf(reader: ByteReader): Promise<LogSummary> {
  const tracker = new ApplicationTracker();
  for (let length = SNIFFED_BYTES; length <= LONG_HEAD_BYTES && !tracker.started; length *= 4) {
    for (const line of textOf(await reader.peek(length)).split(/[\r\n]/)) {
      const event = line.includes('"SparkListenerApplicationStart"') ? parseEvent(line.trim()) : undefined;
      if (event && !tracker.application.id) tracker.accept(event.Event, event);
    }
  }
  const { id, name, startedAt } = tracker.application;
  return known({ id, name, startedAt });
}
