// What many applications cost, which got slower, and what to fix first.
import { accountOf, recurringJobs } from '../../compare/history/index.js';
import { UserError } from '../../model/errors.js';
import type { History, Price } from '../../model/history.js';
import { gather, type Choice, type GatherOptions } from './gather.js';
import { faultText, unreadRemark } from './listing.js';
import { isWithin, periodOf, relativesOf, selectJobs } from './selection.js';

export interface HistoryOptions extends GatherOptions {
  /** A day, a moment or an age, such as `2025-01-31` or `7d`. A run counts by when it started. */
  since?: string | Date;
  until?: string | Date;
  /** Names of jobs, or ids or names of applications. `*` stands for any text. */
  applications?: readonly string[];
  price?: Price;
}

/** Once the signal is aborted, it gives what has been read, as not `complete`. */
export async function history(options: HistoryOptions): Promise<History> {
  const { since, until, applications = [], price, signal, onProgress } = options;
  const period = periodOf(since, until);
  const choose: Choice = (heads) => {
    const isRelative = applications.length > 0 ? relativesOf(applications, heads) : () => true;
    return heads.filter((head) => isWithin(period, head) && isRelative(head));
  };
  const isNarrowed = since !== undefined || until !== undefined || applications.length > 0;
  const gathered = await gather(options, isNarrowed ? choose : undefined);
  const all = recurringJobs(gathered.summaries.filter(({ run }) => isWithin(period, run)));
  const jobs = applications.length > 0 ? selectJobs(all, applications) : all;
  if (jobs.length === 0) {
    signal?.throwIfAborted();
    const [first] = gathered.unreadable;
    throw isNarrowed || !first
      ? new UserError(
          `No application fits --since, --until and --app.${unreadRemark(gathered.unreadable)}`,
          'Leave them out to see all the jobs and their days.',
        )
      : new UserError(
          `No log could be read. ${faultText(first)}`,
          'For the way out, give that file to planscope profile.',
        );
  }
  const complete = !signal?.aborted;
  const account = accountOf(jobs, price);
  for (const job of account.jobs) {
    // With runs missing, neither a change nor the run where it began is sure.
    if (!complete) job.regression = undefined;
    if (!job.regression || signal?.aborted) continue;
    onProgress?.({ activity: `Comparing runs of ${job.name}` });
    const { causesOf } = await import('./causes.js');
    job.regression.changes = await causesOf(job.regression, gathered, signal);
  }
  return { formatVersion: 1, complete, price, ...account, unreadable: gathered.unreadable, logs: gathered.counts };
}
