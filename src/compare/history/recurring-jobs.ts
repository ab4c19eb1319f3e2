// Tells which runs are of one job, by their names and their plans.
import { groupsBy } from '../../model/groups.js';
import { likeness } from '../snapshot.js';
import { familyOf, genericKindOf, jobNameOf, steadyWordsOf } from './job-names.js';
import { byStart, type RunSummary } from './run-summary.js';

export interface JobRuns {
  name: string;
  /** The earliest comes first. */
  runs: RunSummary[];
}

/** Two runs agree if this share of their plans is the same. */
const AGREEING = 0.7;
/** A run is held against this many of a job's latest, so that the job may change little by little. */
const LATEST = 5;
/** The last folder of a path may be only a day or an hour. */
const NO_TABLE = /^(?:LocalTableScan|Range|OneRowRelation|\(.*\)|\P{L}*)$|ExistingRDD/u;

export function recurringJobs(summaries: readonly RunSummary[]): JobRuns[] {
  const families = groupsBy(summaries.toSorted(byStart), ({ run }) => familyOf(run.name));
  return withDistinctNames(families.flatMap(jobsOfFamily));
}

function jobsOfFamily(family: RunSummary[]): JobRuns[] {
  const named = groupsBy(family, ({ run }) => jobNameOf(run.name));
  // Names that differ in a number and hardly ever come twice are counting runs. `shard_1` and `shard_2` come daily.
  const areCounted = named.length > 1 && named.length > family.length / 2;
  const jobs = areCounted
    ? [...named.filter((runs) => runs.length > 2).flatMap(jobsOfName), ...countedJobs(named)]
    : named.flatMap(jobsOfName);
  return jobs.map((runs) => ({ name: nameOf(runs), runs: runs.toSorted(byStart) }));
}

function countedJobs(named: RunSummary[][]): RunSummary[][] {
  const runs = named.filter(({ length }) => length <= 2).flat();
  const clusters = clustersOf(runs.sort(byStart), plansAgree);
  if (genericKindOf(runs[0]?.run.name)) return clusters;
  const isSuccessor = (earlier: RunSummary[], later: RunSummary[]): boolean =>
    (earlier.length > 1 && earlier.length + later.length > 3 && shareTables(earlier.at(-1), later[0])) ||
    jobNameOf(earlier.at(-1)?.run.name) === jobNameOf(later[0]?.run.name);
  const diedEarly = (cluster: RunSummary[]): boolean =>
    cluster.every(({ run, plans }) => run.status !== 'succeeded' && plans.length === 0);
  const [early, jobs] = [
    clusters.filter(diedEarly),
    chained(
      clusters.filter((each) => !diedEarly(each)),
      isSuccessor,
    ),
  ];
  // A run that died before its first plan has only its name to go by.
  const [only, rival] = jobs;
  return only && only.length > 1 && !rival ? [[...only, ...early.flat()]] : [...jobs, ...early];
}

function jobsOfName(runs: RunSummary[]): RunSummary[][] {
  const generic = genericKindOf(runs[0]?.run.name);
  // At a shell, another query on the same tables is other work. In a script, it is the same job after an edit.
  if (generic)
    return generic === 'tool' ? clustersOf(runs, plansAgree) : chained(clustersOf(runs, plansAgree), takesOver);
  // One name may serve a loader of many tables, whose runs then take turns. A job that was rewritten follows itself.
  const tells = ({ run, tables }: RunSummary): boolean => run.status === 'succeeded' && tables.length > 0;
  const isRelated = (one: RunSummary, other: RunSummary): boolean => shareTables(one, other) || plansAgree(one, other);
  const clusters = clustersOf(runs.filter(tells), isRelated);
  const recurring = clusters.filter(({ length }) => length > 1);
  const jobs = chained(recurring, () => true);
  if (jobs.length < 2) return [runs];
  const strays: RunSummary[] = [];
  const placed = new Set(recurring.flat());
  for (const run of runs.filter((each) => !placed.has(each)))
    (jobs.find((job) => job.some((other) => shareTables(run, other))) ?? strays).push(run);
  return [...jobs, ...clustersOf(strays, (one, other) => isRelated(one, other) || !(tells(one) || tells(other)))];
}

/** Runs that succeeded found the clusters, since the others have only some of their plans. */
function clustersOf(runs: RunSummary[], agree: (run: RunSummary, member: RunSummary) => boolean): RunSummary[][] {
  const clusters: { whole: RunSummary[]; cut: RunSummary[] }[] = [];
  const isWhole = ({ run }: RunSummary): boolean => run.status === 'succeeded';
  for (const run of [...runs.filter(isWhole), ...runs.filter((each) => !isWhole(each))]) {
    const home = clusters.find(({ whole }) => whole.slice(-LATEST).some((member) => agree(run, member)));
    if (home) (isWhole(run) ? home.whole : home.cut).push(run);
    else clusters.push({ whole: [run], cut: [] });
  }
  return clusters.map(({ whole, cut }) => [...whole, ...cut].sort(byStart));
}

/** Joins each cluster to the one that had ended when it began, unless several could be meant. */
function chained(
  clusters: RunSummary[][],
  isSuccessor: (earlier: RunSummary[], later: RunSummary[]) => boolean,
): RunSummary[][] {
  const startOf = (run: RunSummary | undefined): number => run?.run.startedAt ?? 0;
  const chains: RunSummary[][] = [];
  for (const cluster of clusters.toSorted((one, other) => startOf(one[0]) - startOf(other[0]))) {
    const [earlier, rival] = chains.filter(
      (chain) => startOf(chain.at(-1)) < startOf(cluster[0]) && isSuccessor(chain, cluster),
    );
    if (earlier && !rival) earlier.push(...cluster);
    else chains.push([...cluster]);
  }
  return chains;
}

function takesOver(earlier: RunSummary[], later: RunSummary[]): boolean {
  const [old = '', now] = [earlier, later].map((runs) => tablesOf(runs).join());
  return earlier.length > 2 && later.length > 1 && old !== '' && old === now;
}

/** These are the real tables of the latest run that read any. */
function tablesOf(runs: RunSummary[]): string[] {
  return runs.findLast(({ tables }) => tables.length > 0)?.tables.filter((table) => !NO_TABLE.test(table)) ?? [];
}

function plansAgree({ run, plans }: RunSummary, other: RunSummary): boolean {
  if (plans.length === 0 || other.plans.length === 0) return false;
  if (run.status !== 'succeeded' && plans.every((plan) => other.plans.includes(plan))) return true;
  return likeness(plans, other.plans) >= AGREEING;
}

function shareTables(one: RunSummary | undefined, other: RunSummary | undefined): boolean {
  return Boolean(one?.tables.length) && likeness(one?.tables ?? [], other?.tables ?? []) >= 0.5;
}

function nameOf(runs: RunSummary[]): string {
  const [first = '', ...others] = new Set(runs.map(({ run }) => jobNameOf(run.name)));
  if (others.length === 0) return first;
  return steadyWordsOf(first).join(/[-_ ]/.exec(first)?.[0] ?? ' ') || first;
}

/** Jobs of one name are told apart by a table that they read, or else by the id of their first run. */
function withDistinctNames(jobs: JobRuns[]): JobRuns[] {
  return groupsBy(jobs, ({ name }) => name).flatMap((namesakes) => {
    if (namesakes.length === 1) return namesakes;
    const readers = new Map<string, number>();
    for (const table of namesakes.flatMap(({ runs }) => tablesOf(runs)))
      readers.set(table, (readers.get(table) ?? 0) + 1);
    const ids = namesakes.map(({ runs }) => runs[0]?.run.id);
    return namesakes.map((job, at) => {
      // The attempts of one application share its id.
      const id = ids.indexOf(ids[at]) === at ? ids[at] : undefined;
      const own = tablesOf(job.runs).find((table) => readers.get(table) === 1);
      return { ...job, name: `${job.name} (${own ?? id ?? at + 1})` };
    });
  });
}
