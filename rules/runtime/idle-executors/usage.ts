// Sets the core time that an application held against the time that its tasks ran.
import { heldBetween, mostHeld, sumKnown, type ApplicationContext, type Stage } from '../../../src/advisor/index.js';

export const MOSTLY_IDLE = 0.6;
/** By default, dynamic allocation keeps an idle executor for this long. */
const IDLE_TIMEOUT_MS = 60_000;

export interface Usage {
  /** It runs from the first executor to the end. */
  spanMs: number;
  /** It is the most at any time. */
  cores: number;
  executors: number;
  heldCoreMs: number;
  usedCoreMs: number;
  /** This much was held during the gaps. */
  gapCoreMs: number;
  /** Dynamic allocation would have given back this much of that. */
  releasableCoreMs: number;
  /** The longest comes first. */
  gaps: Gap[];
}

/** No stage ran in this time. */
export interface Gap {
  from: number;
  ms: number;
  after?: Stage;
  before?: Stage;
}

/** Gives nothing where a stage is still running, since the log has only the tasks that ended. */
export function usageOf({ application, stages, settings }: ApplicationContext): Usage | undefined {
  const executors = (application?.executors ?? []).filter(({ cores, addedAt }) => cores && addedAt !== undefined);
  if (executors.length === 0 || stages.some(({ status }) => status === 'unfinished')) return undefined;
  const start = executors.reduce((first, { addedAt = Infinity }) => Math.min(first, addedAt), Infinity);
  const gaps: Gap[] = [];
  let from = start;
  let after: Stage | undefined;
  for (const stage of stages.toSorted((one, other) => (one.startedAt ?? 0) - (other.startedAt ?? 0))) {
    const { startedAt = 0, durationMs = 0 } = stage;
    if (startedAt > from) gaps.push({ from, ms: startedAt - from, after, before: stage });
    if (startedAt + durationMs > from) [from, after] = [startedAt + durationMs, stage];
  }
  const end = Math.max(from, application?.endedAt ?? 0);
  if (end > from) gaps.push({ from, ms: end - from, after });
  const held = (since: number, until: number): number => heldBetween(executors, since, until);
  const most = mostHeld(executors);
  const heldCoreMs = held(start, end);
  if (heldCoreMs <= 0 || most.executors === 0) return undefined;
  return {
    spanMs: end - start,
    ...most,
    heldCoreMs,
    usedCoreMs: (sumKnown(stages.map(({ runTimeMs }) => runTimeMs)) ?? 0) * (settings.number('spark.task.cpus') ?? 1),
    gapCoreMs: sumKnown(gaps.map((gap) => held(gap.from, gap.from + gap.ms))) ?? 0,
    releasableCoreMs: sumKnown(gaps.map((gap) => held(gap.from + IDLE_TIMEOUT_MS, gap.from + gap.ms))) ?? 0,
    gaps: gaps.sort((one, other) => other.ms - one.ms),
  };
}
