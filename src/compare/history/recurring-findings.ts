// Adds up each cause over the runs of its job.
import { SEVERITIES } from '../../model/finding.js';
import { groupsBy } from '../../model/groups.js';
import type { Price, RecurringFinding, Usage } from '../../model/history.js';
import { sumKnown } from '../../model/units.js';
import { jobNameOf, undated } from './job-names.js';
import type { JobRuns } from './recurring-jobs.js';
import { type FindingSummary, type RunSummary } from './run-summary.js';
import { costOf } from './usage.js';

interface Sighting {
  summary: RunSummary;
  finding: FindingSummary;
}

/** A cause that none of so many latest runs has counts as fixed. */
const LATEST_RUNS = 3;
/** Too small a heap ends a run, and a daily job may have one heavy day in a week. */
const LATEST_RUNS_FOR_HEAP = 7;
const FIGURE = /-?\d[\d,.]*(?: ?(?:[KMGT]i?B|[kmgt])\b)?/g;

/** What is still there comes first, then what is more than a remark, each by what it costs. */
export function recurringFindings(
  jobs: readonly JobRuns[],
  price: Price | undefined,
  byMoney: boolean,
): RecurringFinding[] {
  const rank = ({ current, severity }: RecurringFinding): number => 2 * Number(current) + Number(severity !== 'info');
  return jobs
    .flatMap((job) => findingsOf(job, price))
    .sort(
      (one, other) =>
        rank(other) - rank(one) ||
        (byMoney ? (other.savingCost ?? 0) - (one.savingCost ?? 0) : 0) ||
        (other.savingCoreMs ?? 0) - (one.savingCoreMs ?? 0) ||
        (other.savingMs ?? 0) - (one.savingMs ?? 0),
    );
}

function findingsOf({ name, runs }: JobRuns, price: Price | undefined): RecurringFinding[] {
  const sightings = runs.flatMap((summary) => summary.findings.map((finding) => ({ summary, finding })));
  return causesIn(sightings).flatMap((alike) => {
    const latest = alike.find(({ summary }) => summary === alike.at(-1)?.summary);
    if (!latest) return [];
    const isOfHeap = latest.finding.frees?.cores === 0;
    const recent = sinceSuccess(runs, isOfHeap ? LATEST_RUNS_FOR_HEAP : LATEST_RUNS);
    const lately = alike.filter(({ summary }) => recent.includes(summary));
    const lead = latest.finding.frees ? lately.reduce(moreCautious, latest) : latest;
    const { frees, ...words } = lead.finding;
    const seenIn = new Set(alike.map(({ summary }) => summary));
    // A run that failed may have lacked memory.
    const isExcused = ({ run }: RunSummary): boolean =>
      isOfHeap ? run.status === 'unfinished' : run.status !== 'succeeded';
    // What was grave a month ago and is now only a remark must not fail a gate.
    const severities = (lately.length > 0 ? lately : alike).map(({ finding }) => finding.severity);
    const savings = alike.flatMap((each) => savingOf(moreCautious(each, lead).finding, each.summary) ?? []);
    return {
      job: name,
      ...words,
      severity: SEVERITIES.findLast((level) => severities.includes(level)) ?? 'info',
      runs: seenIn.size,
      application: lead.summary.run.id,
      path: lead.summary.run.path,
      current: lately.length > 0 && (!frees || recent.every((each) => seenIn.has(each) || isExcused(each))),
      savingMs: sumKnown(alike.map(({ finding }) => finding.savingMs || undefined)),
      savingCoreMs: sumKnown(savings.map(({ allocatedCoreMs }) => allocatedCoreMs || undefined)),
      savingCost: sumKnown(savings.map((saving) => costOf(saving, price) || undefined)),
    };
  });
}

/** Smaller executors have to do for every day, and not only for one with little input. Other findings give `one`. */
function moreCautious(one: Sighting, other: Sighting): Sighting {
  return (other.finding.frees?.memory ?? Infinity) < (one.finding.frees?.memory ?? 0) ? other : one;
}

/** Gives so many of the latest successful runs, and all others since the first of them. */
function sinceSuccess(runs: RunSummary[], count: number): RunSummary[] {
  const first = runs.filter(({ run }) => run.status === 'succeeded').at(-count);
  return runs.slice(first ? runs.indexOf(first) : 0);
}

/** Executors are held for as long as the run lasts, so time that is saved saves its share of them. */
function savingOf({ savingMs = 0, frees }: FindingSummary, { run, findings }: RunSummary): Usage | undefined {
  const { durationMs, allocatedCoreMs, allocatedGibMs } = run;
  if (!durationMs) return undefined;
  // Smaller executors save only in the time that the other fixes leave.
  const timeLeft = Math.max(0, 1 - (sumKnown(findings.map((each) => each.savingMs)) ?? 0) / durationMs);
  // A smaller heap saves only on the executors that remain.
  const executorsLeft = frees?.cores ? 1 : 1 - Math.max(0, ...findings.map((each) => each.frees?.cores ?? 0));
  const shareOf = (what: 'cores' | 'memory'): number =>
    frees ? frees[what] * timeLeft * executorsLeft : Math.min(1, savingMs / durationMs);
  return {
    allocatedCoreMs: allocatedCoreMs && allocatedCoreMs * shareOf('cores'),
    allocatedGibMs: allocatedGibMs && allocatedGibMs * shareOf('memory'),
  };
}

/**
 * Figures differ from run to run, and a line's number with each edit of its file. So numbers count only where one run
 * has the same finding in several places, such as `query9` and `query88`.
 */
function causesIn(sightings: Sighting[]): Sighting[][] {
  const keyOf = ({ finding: { rule, query, fix = '' } }: Sighting): string =>
    JSON.stringify([rule, jobNameOf(query), undated(fix)].map((text) => text.replace(FIGURE, '')));
  const placeOf = ({ finding: { query, location } }: Sighting): string => `${jobNameOf(query)} ${location?.line ?? ''}`;
  return groupsBy(sightings, keyOf).flatMap((alike) =>
    new Set(alike.map(({ summary }) => summary)).size < alike.length ? groupsBy(alike, placeOf) : [alike],
  );
}
