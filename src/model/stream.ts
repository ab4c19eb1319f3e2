// A Structured Streaming query over time, from the progress that Spark reported after each batch.
import type { Counters } from './counters.js';
import type { Plans, Spread } from './plan.js';
import type { OtherExecution, QueryError } from './profile.js';
import type { Stage } from './stage.js';

export interface Stream {
  /** Unique. The query that its batches fold into has the same name. */
  name: string;
  /** Spark's id, which the checkpoint keeps over restarts. */
  id: string;
  /** One for each start, oldest first. */
  runs: StreamRun[];
  /** As Spark describes them. */
  sources: string[];
  sink?: string;
  /** Over all of its batches. Absent if none finished. */
  total?: Batches;
  batchDurationMs?: Spread;
  /** How often Spark reported that it had found no new data. */
  idleReports: number;
  /** As of the last batch, from the top of the plan down. */
  stateOperators?: StateOperator[];
  /** In order. Of a long stream, each entry stands for several batches. */
  batches: Batches[];
}

export interface StreamRun {
  id: string;
  /** Milliseconds since 1970. */
  startedAt?: number;
  /** `running` where the log has no end for it. */
  status: 'running' | 'stopped' | 'failed';
  error?: QueryError;
}

/** One batch, with Spark's own figures, or several in a row: then times and counts are sums, and levels are the last one's. */
export interface Batches extends Backlog {
  /** Spark's `batchId` of the last. */
  id: number;
  count: number;
  /** The place of the last one's run in `Stream.runs`. */
  run: number;
  /** Of the first, in milliseconds since 1970. */
  startedAt: number;
  durationMs: number;
  /** Of several, the longest. */
  longestMs?: number;
  /** By Spark's names: `addBatch`, `queryPlanning`, `walCommit`… */
  partsMs: Record<string, number>;
  inputRows?: number;
  /** The files that its plan read. */
  inputFiles?: number;
  outputRows?: number;
  /** Of several, their rows over the time in which those arrived. Absent for a run's first batch, whose rows took an unknown time. */
  inputRowsPerSecond?: number;
  processedRowsPerSecond?: number;
  stateRows?: number;
  /** Where there are several, in the order of `Stream.stateOperators`. */
  stateRowsByOperator?: number[];
  stateBytes?: number;
  stateRowsRemoved?: number;
  rowsDroppedByWatermark?: number;
  /** Milliseconds since 1970. Absent until the stream has one. */
  watermark?: number;
  latestEventTime?: number;
}

/** What the sources held beyond the batch, in the units that they report. */
export interface Backlog {
  backlogRows?: number;
  backlogFiles?: number;
  backlogBytes?: number;
  backlogMs?: number;
}

export interface StateOperator {
  /** Spark names it from 3.2: `stateStoreSave`, `dedupe`, `symmetricHashJoin`. */
  name?: string;
  rows?: number;
  bytes?: number;
  /** These two are over all batches. */
  rowsRemoved?: number;
  rowsDroppedByWatermark?: number;
  /** Fixed by the checkpoint. */
  partitions?: number;
}

/** What makes a query the sum of a stream's batches. */
export interface FoldedBatches {
  /** The stream's name. */
  stream: string;
  count: number;
  /** One of middling length, whole. Rules judge this one, and the query's plan text and stage ids are its. */
  typical?: TypicalBatch;
}

export interface TypicalBatch {
  id: number;
  startedAt?: number;
  durationMs?: number;
  counters: Counters;
  plans: Plans;
  otherExecutions?: OtherExecution[];
  stages: Stage[];
}

export function statusOf({ runs }: Stream): StreamRun['status'] {
  return runs.at(-1)?.status ?? 'running';
}
