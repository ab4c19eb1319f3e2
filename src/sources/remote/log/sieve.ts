// Picks this run's events out of the log of a server that others use too.
import { asNumber, asNumbers } from '../../../event-log/events/fields.js';
import { parseEvent } from '../../../event-log/events/parse-event.js';
import { isMarker } from '../marker.js';

/** Spark writes an event's type and its ids first. */
const HEAD_BYTES = 200;
const TYPE = /^\{"Event":"(?:[\w.]*\.)?(?:SparkListener)?(\w+)"/;
const ID = /"(executionId|Job ID|Stage ID)":(\d+)/;
const OPENING = /^(?:LogStart|DBCEventLoggingListenerMetadata|EnvironmentUpdate|ApplicationStart)$/;

export class Sieve {
  readonly #sessions: string;
  /** By type. Only the latest of each is worth having. */
  readonly #opening = new Map<string, string>();
  #resources: string[] = [];
  readonly #own = new Set<string>();

  /** The ids of this run's sessions all start with `sessionPrefix`, and Spark puts them in the tags of their work. */
  constructor(sessionPrefix: string) {
    this.#sessions = `_Session_${sessionPrefix}`;
  }

  /** The lines that describe the application and its executors. */
  get surroundings(): string {
    return [...this.#opening.values(), ...this.#resources].join('');
  }

  /** For when part of the log was skipped, in which any of them may have gone. */
  forgetExecutors(): void {
    this.#resources = [];
  }

  /** Says whether the line is about this run's work. */
  keeps(line: Buffer): boolean {
    const head = line.toString('latin1', 0, HEAD_BYTES);
    const type = TYPE.exec(head)?.[1] ?? '';
    if (OPENING.test(type)) this.#opening.set(type, line.toString());
    else if (/^(?:Executor(?:Added|Removed)|ResourceProfileAdded)$/.test(type)) this.#resources.push(line.toString());
    else if (type === 'SQLExecutionStart' || type === 'JobStart')
      return line.includes(this.#sessions) && this.#adopt(line);
    const [, kind, id] = ID.exec(head) ?? [];
    return this.#own.has(`${kind ?? ''} ${id ?? ''}`);
  }

  #adopt(line: Buffer): boolean {
    const event = parseEvent(line.toString().trim());
    if (!event || isMarker(JSON.stringify(event['jobTags'] ?? ''))) return false;
    for (const kind of ['executionId', 'Job ID']) {
      const id = asNumber(event[kind]);
      if (id !== undefined) this.#own.add(`${kind} ${id}`);
    }
    for (const id of asNumbers(event['Stage IDs'])) this.#own.add(`Stage ID ${id}`);
    return true;
  }
}
