// How much an input may ask of the reader. All are far above what real logs need; docs/event-logs.md states them.
import { MiB } from '../model/units.js';

export const LIMITS = {
  /** The longest line seen in a public log is 1 MB, and plans of 25 MB are known. */
  lineBytes: 128 * MiB,
  /** A longer line of a plan, such as a huge `IN` list, is cut short. */
  planLineLength: 250_000,
  /** A plan takes two levels of JSON for each of its own. */
  jsonDepth: 25_000,
  /** Layers of compression and archives around a log. */
  wrappers: 6,
  /** Decoded bytes for each stored one. Real logs reach 41. */
  expansion: 1000,
  /** What any input may expand to, whatever its ratio. */
  freeExpansionBytes: 64 * MiB,
  archiveEntries: 100_000,
  /** Of one compressed block. Spark's are 32 KiB unless set otherwise. */
  blockBytes: 64 * MiB,
} as const;
