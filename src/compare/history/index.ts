// What the summaries of many runs add up to.
import type { History, Price, RecurringJob } from '../../model/history.js';
import { median } from '../ratio.js';
import { recurringFindings } from './recurring-findings.js';
import type { JobRuns } from './recurring-jobs.js';
import { regressionOf } from './regression.js';
import { byStart, type RunSummary } from './run-summary.js';
import { costOf, isAllPriced, usageOf } from './usage.js';

export { familyOf, jobNameOf, undated, withoutValues } from './job-names.js';
export { recurringJobs, type JobRuns } from './recurring-jobs.js';
export { coreChanges } from './regression.js';
export { type FindingSummary, type RunSummary } from './run-summary.js';
export { isAllPriced } from './usage.js';

export function accountOf(
  jobs: readonly JobRuns[],
  price: Price | undefined,
): Pick<History, 'totals' | 'jobs' | 'applications' | 'findings'> {
  const all = jobs
    .flatMap(({ name, runs }) => runs.map((summary) => ({ job: name, summary })))
    .sort((one, other) => byStart(one.summary, other.summary));
  const summaries = all.map(({ summary }) => summary);
  const byMoney = isAllPriced(
    summaries.map(({ run }) => run),
    price,
  );
  return {
    totals: { ...countsOf(summaries), ...usageOf(summaries, price) },
    jobs: jobs
      .map((job) => jobOf(job, price))
      .sort(
        (one, other) =>
          (byMoney ? (other.cost ?? -1) - (one.cost ?? -1) : 0) ||
          (other.allocatedCoreMs ?? -1) - (one.allocatedCoreMs ?? -1) ||
          (other.taskTimeMs ?? -1) - (one.taskTimeMs ?? -1),
      ),
    applications: all.map(({ job, summary }) => ({ job, ...summary.run, ...usageOf([summary], price) })),
    findings: recurringFindings(jobs, price, byMoney),
  };
}

function jobOf({ name, runs }: JobRuns, price: Price | undefined): RecurringJob {
  const comparable = runs.filter(({ isComparable }) => isComparable);
  const trendMs = comparable.flatMap(({ run }) => run.durationMs ?? []);
  const unknown = runs.filter(({ run }) => (price ? costOf(run, price) : run.allocatedCoreMs) === undefined);
  return {
    name,
    ...countsOf(runs),
    ...usageOf(runs, price),
    runsOfUnknownCost: unknown.length || undefined,
    trendMs,
    medianDurationMs: trendMs.length > 0 ? median(trendMs) : undefined,
    regression: regressionOf(comparable),
  };
}

function countsOf(runs: readonly RunSummary[]): Pick<RecurringJob, 'runs' | 'failures' | 'unfinished'> {
  const count = (status: string): number => runs.filter(({ run }) => run.status === status).length;
  return { runs: runs.length, failures: count('failed'), unfinished: count('unfinished') };
}
