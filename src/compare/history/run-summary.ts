// The little that is kept of each log.
import type { ApplicationRun, RecurringFinding } from '../../model/history.js';

export interface RunSummary {
  run: Omit<ApplicationRun, 'job' | 'cost' | 'coreUse'>;
  /** The task time, times the cores that each task takes. */
  busyCoreMs?: number;
  /** It succeeded, its log is whole, and it is no stream, so its duration says how fast the job is. */
  isComparable: boolean;
  /** The digests of its distinct plans, or for RDD code of its stages' call sites. */
  plans: string[];
  /** The tables that it read, without dates in their names. */
  tables: string[];
  findings: FindingSummary[];
}

export type FindingSummary = Pick<
  RecurringFinding,
  'rule' | 'severity' | 'message' | 'query' | 'location' | 'fix' | 'settings' | 'savingMs'
> & {
  /** A fix that asks for fewer or smaller executors frees these shares of what the run held. */
  frees?: Record<'cores' | 'memory', number>;
};

export function byStart({ run: one }: RunSummary, { run: other }: RunSummary): number {
  return (one.startedAt ?? 0) - (other.startedAt ?? 0) || (one.path < other.path ? -1 : 1);
}
