// Adds up each cause over the runs of its job.
import { SEVERITIES } from '../../model/finding.js';
import type { Price, RecurringFinding, Usage } from '../../model/history.js';
import { sumKnown } from '../../model/units.js';
import { jobNameOf, undated } from './job-names.js';
import type { JobRuns } from './recurring-jobs.js';
import { groupsBy, type FindingSummary, type RunSummary } from './run-summary.js';
import { costOf } from './usage.js';

interface Sighting {
  summary: RunSummary;
  finding: FindingSummary;
}

/** A cause that none of so many latest runs has counts as fixed. */
const LATEST_RUNS = 3;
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
  const recentFrom = runs.filter(({ run }) => run.status === 'succeeded').at(-LATEST_RUNS);
  const recent = runs.slice(recentFrom ? runs.indexOf(recentFrom) : 0);
  const sightings = runs.flatMap((summary) => summary.findings.map((finding) => ({ summary, finding })));
  return causesIn(sightings).flatMap((alike) => {
    const latest = alike.find(({ summary }) => summary === alike.at(-1)?.summary);
    if (!latest) return [];
    const { frees, ...words } = latest.finding;
    const seenIn = new Set(alike.map(({ summary }) => summary));
    // What was grave a month ago and is now only a remark must not fail a gate.
    const lately = alike.filter(({ summary }) => recent.includes(summary));
    const severities = (lately.length > 0 ? lately : alike).map(({ finding }) => finding.severity);
    const savings = alike.flatMap(({ summary, finding }) => savingOf(finding, summary) ?? []);
    return {
      job: name,
      ...words,
      severity: SEVERITIES.findLast((level) => severities.includes(level)) ?? 'info',
      runs: seenIn.size,
      application: latest.summary.run.id,
      path: latest.summary.run.path,
      // Smaller executors have to do for every day, and not only for one with little input.
      current: frees ? recent.every((each) => seenIn.has(each) || each.run.status === 'unfinished') : lately.length > 0,
      savingMs: sumKnown(alike.map(({ finding }) => finding.savingMs || undefined)),
      savingCoreMs: sumKnown(savings.map(({ allocatedCoreMs }) => allocatedCoreMs || undefined)),
      savingCost: sumKnown(savings.map((saving) => costOf(saving, price) || undefined)),
    };
  });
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
