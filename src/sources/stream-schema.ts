// The shape of streams and accelerators in a saved profile.
import { z } from 'zod';
import type { ResourceProfile } from '../model/application.js';
import type { Acceleration, Plans } from '../model/plan.js';
import type { QueryError } from '../model/profile.js';
import type { Stage } from '../model/stage.js';
import type { FoldedBatches, Stream } from '../model/stream.js';

const number = z.number().optional();
const text = z.string().optional();
const amounts = z.record(z.string(), z.number());

const batches = z.object({
  id: z.number(),
  count: z.number().positive(),
  run: z.number(),
  startedAt: z.number(),
  durationMs: z.number(),
  longestMs: number,
  partsMs: amounts,
  inputRows: number,
  inputFiles: number,
  outputRows: number,
  inputRowsPerSecond: number,
  processedRowsPerSecond: number,
  stateRows: number,
  stateRowsByOperator: z.array(z.number()).optional(),
  stateBytes: number,
  stateRowsRemoved: number,
  rowsDroppedByWatermark: number,
  watermark: number,
  latestEventTime: number,
  backlogRows: number,
  backlogFiles: number,
  backlogBytes: number,
  backlogMs: number,
});

export function streamsOf(error: z.ZodType<QueryError | undefined>): z.ZodOptional<z.ZodType<Stream[]>> {
  const status = z.enum(['running', 'stopped', 'failed']);
  const state = { rows: number, bytes: number, rowsRemoved: number, rowsDroppedByWatermark: number };
  const stream = z.object({
    name: z.string(),
    id: z.string(),
    runs: z.array(z.object({ id: z.string(), startedAt: number, status, error: error.optional() })),
    sources: z.array(z.string()),
    sink: text,
    total: batches.optional(),
    batchDurationMs: z.object({ min: z.number(), median: z.number(), max: z.number() }).optional(),
    idleReports: z.number(),
    stateOperators: z.array(z.object({ name: text, ...state, partitions: number })).optional(),
    batches: z.array(batches),
  });
  return z.array(stream).optional();
}

export function foldedBatchesOf(
  plans: z.ZodType<Plans>,
  stage: z.ZodType<Stage>,
): z.ZodOptional<z.ZodType<FoldedBatches>> {
  const typical = z.object({
    id: z.number(),
    startedAt: number,
    durationMs: number,
    counters: amounts,
    plans,
    otherExecutions: z.array(z.object({ executionId: z.number(), durationMs: number, plans })).optional(),
    stages: z.array(stage),
  });
  return z.object({ stream: z.string(), count: z.number(), typical: typical.optional() }).optional();
}

export const acceleration: z.ZodOptional<z.ZodType<Acceleration>> = z
  .object({ runs: z.enum(['native', 'fallback', 'to-rows', 'to-columns']), reason: text })
  .optional();

export const resources = z.record(z.string(), z.array(z.string())).optional();

export const resourceProfiles: z.ZodOptional<z.ZodType<ResourceProfile[]>> = z
  .array(z.object({ id: z.number(), executor: amounts, task: amounts }))
  .optional();
