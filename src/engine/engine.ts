// A running Spark: its sessions, and what it has logged.
import type { Scratch } from './launch/scratch.js';
import type { Session } from './session.js';

export interface Engine {
  readonly sparkVersion: string;
  readonly scratch: Scratch;
  /** About the settings that it was started with. */
  readonly warnings: readonly string[];
  openSession(): Session;
  /** A place in the event log that lies after everything that has run. Spark writes its events a little later. */
  markEventLog(session: Session): Promise<number>;
  /** The log's opening, and then what lies between two marks. */
  readEventLog(start: number, end: number): AsyncGenerator<Uint8Array>;
  markDriverLog(): Promise<number>;
  readDriverLogSince(mark: number): Promise<string>;
  close(): Promise<void>;
}
