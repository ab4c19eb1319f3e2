// What many applications cost, which is what `history --json` prints. An unknown value is absent, never zero.
import type { Location, Severity } from './finding.js';

export interface History {
  formatVersion: 1;
  /** False where the reading was interrupted, so that logs are missing. */
  complete: boolean;
  price?: Price;
  totals: Usage & { runs: number; failures: number; unfinished: number };
  /** The costliest comes first. */
  jobs: RecurringJob[];
  /** The earliest comes first. */
  applications: ApplicationRun[];
  /** The one to fix first comes first. */
  findings: RecurringFinding[];
  unreadable: Unreadable[];
  /** How many logs were replayed, how many came from the cache, and how many were copies of another. */
  logs: { read: number; cached: number; duplicates: number };
}

export interface Price {
  coreHour?: number;
  gibHour?: number;
  /** A sign such as `$`, which is printed before amounts. */
  currency?: string;
}

/** Over several runs, each sum is of the runs for which it is known. */
export interface Usage {
  /** Each executor's cores, times how long the application held it. */
  allocatedCoreMs?: number;
  /** The same for its memory, with the overhead. */
  allocatedGibMs?: number;
  taskTimeMs?: number;
  /** The share of `allocatedCoreMs` in which tasks ran. */
  coreUse?: number;
  cost?: number;
}

export interface ApplicationRun extends Usage {
  id?: string;
  name?: string;
  /** The name of its entry in `jobs`. */
  job: string;
  path: string;
  status: 'succeeded' | 'failed' | 'unfinished';
  /** Why it is not `succeeded`. */
  reason?: string;
  /** What its log lacks. Its figures may then be too low. */
  warnings?: string[];
  sparkVersion?: string;
  /** Milliseconds since 1970. */
  startedAt?: number;
  /** Where the log has no end, this is the time up to the last work in it. */
  durationMs?: number;
  /** The most that it had at one time. */
  executors?: number;
  cores?: number;
  inputRows?: number;
  /** It is absent where Spark did not count them all, as for Parquet from Spark 4.1. */
  inputBytes?: number;
}

export interface RecurringJob extends Usage {
  name: string;
  runs: number;
  failures: number;
  unfinished: number;
  /** How many runs `cost`, or without a price `allocatedCoreMs`, leaves out because their logs do not tell. */
  runsOfUnknownCost?: number;
  /** The durations of the runs that can be compared, the earliest first. */
  trendMs: number[];
  medianDurationMs?: number;
  regression?: Regression;
}

export interface Regression {
  /** The id of the first slow run, or its path if it has none. */
  since: string;
  startedAt?: number;
  /** The same for the last run before it. */
  lastGood: string;
  /** The paths of those two runs. */
  paths: Record<'before' | 'after', string>;
  /** The median durations before and since. */
  beforeMs: number;
  afterMs: number;
  ratio: number;
  slowRuns: number;
  /** The job slowed down little by little, so that `since` is only the middle of the change. */
  gradual?: true;
  changes: RunChange[];
}

export interface RunChange {
  kind: 'data' | 'plan' | 'setting' | 'executors' | 'spark-version' | 'work';
  message: string;
  query?: string;
}

/** One cause in one job. The words are those of the latest run that had it, or for advice on the executors' size, of the recent run that needed most. */
export interface RecurringFinding {
  job: string;
  rule: string;
  severity: Severity;
  message: string;
  query?: string;
  location?: Location;
  fix?: string;
  settings?: Record<string, string>;
  runs: number;
  /** The run whose words these are, and that run's log. */
  application?: string;
  path: string;
  /** False where the job's latest runs no longer have it, or for advice on the executors' size, where any of them lacks it. */
  current: boolean;
  /** These estimate what its fix would have saved over all those runs. */
  savingMs?: number;
  savingCoreMs?: number;
  savingCost?: number;
}

export interface Unreadable {
  path: string;
  reason: string;
}

export const HOUR_MS = 3_600_000;
