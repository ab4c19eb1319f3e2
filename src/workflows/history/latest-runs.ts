// Finds a job's latest runs, for `diff SOURCE --app NAME` and for `--like SOURCE --app NAME`.
import { advise } from '../../advisor/index.js';
import { coreChanges, recurringJobs, type JobRuns, type RunSummary } from '../../compare/history/index.js';
import type { Side } from '../../compare/index.js';
import { UserError } from '../../model/errors.js';
import type { Profile } from '../../model/profile.js';
import { countOf } from '../../model/units.js';
import { withTimes } from '../../sources/times.js';
import { rulesOf } from '../rules.js';
import { gather, type GatherOptions } from './gather.js';
import { shownSource, unreadRemark } from './listing.js';
import { relativesOf, selectJobs } from './selection.js';

type Options = Omit<GatherOptions, 'sources'>;

interface FoundJob {
  /** It has only the runs that were asked for. */
  job: JobRuns;
  /** These are all its runs. */
  runs: RunSummary[];
  replay: (summary: RunSummary) => Promise<Profile>;
}

const JOBS_NAMED = 5;

/** `wanted` is a job, or one of its runs, which is then compared with the run before it. */
export async function latestRuns(source: string, wanted: string, options: Options): Promise<[Side, Side]> {
  const { onWarning, config } = options;
  const { job, runs, replay } = await findJob(source, wanted, options);
  // Half of a run would show as queries that are gone.
  const isOver = ({ run }: RunSummary): boolean => run.status !== 'unfinished';
  const last = job.runs.findLast(isOver) ?? job.runs.at(-1);
  const earlier = runs.slice(0, last && runs.indexOf(last)).findLast(isOver);
  if (!last || !earlier) {
    throw new UserError(
      `${shownSource(source)} holds no finished run of ${job.name} before ${last?.run.id ?? 'its latest'}.`,
      'Name a second source to compare it with.',
    );
  }
  const passed = runs.slice(runs.indexOf(earlier), runs.indexOf(job.runs.at(-1) ?? last) + 1);
  for (const { run } of passed.filter((each) => each !== last && !isOver(each)))
    onWarning?.(`Left out ${run.id ?? run.path}, which did not finish.`);
  // A comparison of queries shows no cause for this.
  for (const { message } of coreChanges([earlier], [last])) onWarning?.(`In the later run, ${message}.`);
  const sideOf = async (summary: RunSummary): Promise<Side> => ({
    label: summary.run.id ?? summary.run.path,
    profile: advise(await replay(summary), rulesOf(config, options.rules), config),
  });
  return [await sideOf(earlier), await sideOf(last)];
}

/** A run that failed may not have read all of the job's tables. */
export async function latestSuccess(source: string, wanted: string, options: Options): Promise<Profile> {
  const { job, replay } = await findJob(source, wanted, options);
  const latest = job.runs.findLast(({ run }) => run.status === 'succeeded');
  if (latest) return replay(latest);
  throw new UserError(
    `${shownSource(source)} holds no run of ${job.name} that succeeded.`,
    `To take one that did not, give --app its id, such as ${job.runs.at(-1)?.run.id ?? 'ID'}.`,
  );
}

async function findJob(source: string, wanted: string, options: Options): Promise<FoundJob> {
  const { signal, onProgress } = options;
  const gathered = await gather({ ...options, sources: [source] }, (heads) =>
    heads.filter(relativesOf([wanted], heads)),
  );
  signal?.throwIfAborted();
  const jobs = recurringJobs(gathered.summaries);
  const matching = selectJobs(jobs, [wanted]);
  const exact = matching.filter(({ name }) => name === wanted);
  const [job, ...others] = exact.length > 0 ? exact : matching;
  const place = shownSource(source);
  if (!job) {
    throw new UserError(
      `${place} holds no job called "${wanted}".${unreadRemark(gathered.unreadable)}`,
      `planscope history ${place} lists its jobs.`,
    );
  }
  if (others.length > 0) {
    const names = matching.slice(0, JOBS_NAMED).map(({ name }) => `"${name}"`);
    throw new UserError(
      `${place} holds ${countOf(matching.length, 'different job')} called "${wanted}".`,
      `Give --app the id of a run, or the name of one job, such as ${names.join(', ')}.`,
    );
  }
  const replay = async ({ run }: RunSummary): Promise<Profile> => {
    const log = gathered.logsByPath.get(run.path);
    if (!log) throw new Error('Each summary has its log.');
    return withTimes(await log.replay({ signal, onProgress }));
  };
  return { job, runs: jobs.find(({ name }) => name === job.name)?.runs ?? [], replay };
}
