// Says how a job ended, and why if it failed.
import path from 'node:path';
import { connectorRemedy } from '../../engine/extras/connectors.js';
import { causeOfDeath } from '../../engine/launch/autopsy.js';
import type { ResolvedSettings } from '../../engine/launch/settings.js';
import { maskCredentials } from '../../model/credentials.js';
import type { UserError } from '../../model/errors.js';
import type { Location } from '../../model/finding.js';
import type { JobError, JobRun } from '../../model/job.js';
import { placeText } from '../../model/place.js';
import type { Profile, Query } from '../../model/profile.js';
import type { StreamRun } from '../../model/stream.js';
import { formatDuration } from '../../model/units.js';
import type { JobCode } from './code.js';
import { packagesNamedIn } from './needs.js';
import type { Note } from './notes.js';
import type { PreparedJob } from './prepare.js';

export interface Stop {
  /** Milliseconds since 1970. */
  at: number;
  /** Absent for Ctrl-C. */
  timeoutMs?: number;
  /** The ids of the streams' runs that it ended. */
  running: ReadonlySet<string>;
}

export interface Ending {
  job: PreparedJob;
  code: JobCode;
  notes: readonly Note[];
  /** How the JVM ended by itself: `exit code 1`, `signal SIGKILL`. */
  how?: string;
  stop?: Stop;
  /** Why planscope itself ended the JVM, as it does when a cluster gives no executors. */
  death?: UserError;
  hadoopVersion?: string;
  /** The end of what the job printed, and that after the end of the driver log. */
  output: string;
  log: string;
  settings: Pick<ResolvedSettings, 'conf' | 'heapMiB'>;
}

interface Thrown {
  text: string;
  place?: Location;
}

const LONGEST_REASON = 400;
const JVM_DEATH = /Terminating due to java\.lang\.OutOfMemoryError|Error occurred during initialization of VM/;
const NOT_USERS_FRAME = /^(?:java|jdk|sun|scala|org\.apache\.(?:spark|hadoop))\./;

export async function withOutcome(profile: Profile, ending: Ending): Promise<Profile> {
  const { job, how = '', stop } = ending;
  const run = { file: job.file, language: job.language };
  if (stop) return stopped(profile, run, stop);
  const exitCode = how.startsWith('exit code ') ? Number(how.slice('exit code '.length)) : undefined;
  if (exitCode !== 0) {
    const error = await errorOf(ending, exitCode, profile);
    const queries = hasJvmDied(ending, exitCode)
      ? profile.queries.map((query) => diedOf(query, error))
      : profile.queries;
    return { ...profile, queries, job: { ...run, status: 'failed', exitCode, error } };
  }
  const error = profile.application ? undefined : neverStarted(job);
  return { ...profile, job: { ...run, status: 'succeeded', exitCode, ...(error && { error }) } };
}

function hasJvmDied({ output }: Ending, exitCode: number | undefined): boolean {
  return exitCode === undefined || JVM_DEATH.test(output);
}

/** A JVM that dies logs no end for the query that it was running. */
function diedOf(query: Query, { message }: JobError): Query {
  return query.status === 'unfinished' && !query.batches ? { ...query, status: 'failed', error: { message } } : query;
}

function stopped(profile: Profile, run: Pick<JobRun, 'file' | 'language'>, { at, timeoutMs, running }: Stop): Profile {
  // Whatever error a stream met as Spark shut down is not the job's.
  const streams = profile.streams?.map((stream) => ({
    ...stream,
    runs: stream.runs.map((each): StreamRun =>
      running.has(each.id) ? { ...each, status: 'stopped', error: undefined } : each,
    ),
  }));
  // A stream's duration is the sum of its batches, which does not tell when it ended.
  const wasRunning = ({ batches, startedAt = 0, durationMs = 0 }: Query): boolean =>
    batches
      ? running.has(streams?.find(({ name }) => name === batches.stream)?.runs.at(-1)?.id ?? '')
      : startedAt + durationMs >= at;
  const wasCut = (query: Query): boolean => query.status === 'failed' && (isShutDown(query) || wasRunning(query));
  const queries = profile.queries.map((query): Query => {
    if (!wasCut(query)) return query;
    // A stream's figures are those of the batches that ended.
    return {
      ...query,
      error: undefined,
      ...(query.batches ? { status: 'succeeded' } : { status: 'unfinished', durationMs: undefined }),
    };
  });
  // A stream has no end of its own, so stopping it loses nothing.
  const isStreaming = (streams ?? []).some(({ total, runs }) => total && runs.some(({ id }) => running.has(id)));
  const error =
    timeoutMs === undefined
      ? { message: `${run.file} was interrupted.` }
      : {
          message: `${run.file} was stopped by the time-out of ${formatDuration(timeoutMs)}.`,
          remedy: 'For a job, --timeout covers the whole run, with the start of Spark.',
        };
  return {
    ...profile,
    source: { ...profile.source, complete: isStreaming && profile.source.complete },
    queries,
    ...(streams && { streams }),
    job: { ...run, status: 'stopped', ...(!isStreaming && { error }) },
  };
}

function isShutDown({ error }: Pick<Query, 'error'>): boolean {
  return /SparkContext (?:was|has been) shut ?down|stopped SparkContext/.test(error?.message ?? '');
}

async function errorOf(ending: Ending, exitCode: number | undefined, { application }: Profile): Promise<JobError> {
  const { job, code, how = '', output, log, settings } = ending;
  if (ending.death) return { message: ending.death.message, remedy: ending.death.remedy };
  if (hasJvmDied(ending, exitCode)) {
    const { message, remedy } = causeOfDeath(how, log, settings.heapMiB, application !== undefined);
    return { message, remedy };
  }
  const thrown = thrownInPython(ending.notes) ?? thrownInJvm(output);
  if (!thrown) return { message: `${job.file} ended with exit code ${exitCode}.` };
  // With no line of the job's, it is spark-submit that failed, as over a package.
  if (
    !thrown.place &&
    !application &&
    output.includes('org.apache.spark.deploy.SparkSubmit.prepareSubmitEnvironment')
  ) {
    const { message, remedy } = causeOfDeath(how, log, settings.heapMiB, false);
    return { message, remedy };
  }
  const location = thrown.place && (await code.locate(thrown.place));
  const reason = maskCredentials(thrown.text).slice(0, LONGEST_REASON);
  return {
    message: `${location ? `The job failed at ${placeText(location)}` : `${job.file} failed`}: ${reason}`,
    remedy: remedyFor(thrown.text, ending),
    location,
  };
}

function thrownInPython(notes: readonly Note[]): Thrown | undefined {
  const failure = notes.findLast((note) => note.kind === 'failure');
  if (!failure) return undefined;
  const { type, message, file, line } = failure;
  // Only the SQL below the first line shows whether that line quotes a credential.
  const lines = maskCredentials(message)
    .split('\n')
    .filter((each) => each.trim() !== '');
  // A worker's error comes as a traceback, and Py4J puts a line of its own above the JVM's.
  const inWorker = message.includes('Traceback (most recent')
    ? lines.findLast((each) => /^[\w.]+(?:Error|Exception)\b/.test(each))
    : undefined;
  const said = inWorker ?? lines.find((each) => each.startsWith(': '))?.slice(2) ?? lines[0];
  return {
    text: said === undefined ? type : `${type}: ${said.trim()}`,
    place: line === undefined ? undefined : { file, line },
  };
}

function thrownInJvm(output: string): Thrown | undefined {
  const start = output.lastIndexOf('Exception in thread "main" ');
  if (start < 0)
    return /^Error: (?!A JNI)(.+)/m.test(output) ? { text: /^Error: (.+)/m.exec(output)?.[1] ?? '' } : undefined;
  const trace = output.slice(start).replace('Exception in thread "main" ', '');
  const frames = Array.from(trace.matchAll(/^\s+at (?:\S+\/)?(\S+)\((\S+):(\d+)\)/gm));
  const [, , file, line] = frames.find(([, method = '']) => !NOT_USERS_FRAME.test(method)) ?? [];
  return {
    text: maskCredentials(trace).split('\n', 1)[0]?.trim() ?? '',
    place: line === undefined ? undefined : { file, line: Number(line) },
  };
}

function remedyFor(thrown: string, { job, settings, hadoopVersion }: Ending): string | undefined {
  const connector = hadoopVersion && connectorRemedy(thrown, hadoopVersion);
  if (connector) return connector;
  const module = /No module named '([\w.]+)'/.exec(thrown)?.[1];
  const own = module && path.resolve(path.dirname(job.file), module.replaceAll('.', path.sep));
  if (own && [...job.sources.keys()].some((file) => file === `${own}.py` || file.startsWith(own + path.sep)))
    return `Spark's Python workers do not look beside the job. Add ${module} with --py-files (a package as a zip), or run from the job's folder.`;
  if (module !== undefined || /PACKAGE_NOT_INSTALLED|must be installed|PackageNotFoundError/.test(thrown))
    return `The job ran on ${job.python?.program ?? 'Python'}. Install the package there, or choose another Python with --python. --py-files adds modules of your own.`;
  if (/NoSuchMethodError|NoClassDefFoundError: scala|UnsupportedClassVersionError/.test(thrown))
    return 'The JAR may be built for another Spark, Scala or Java. Choose its Spark with --spark.';
  if (
    !/ClassNotFound|NoClassDefFound|DATA_SOURCE_NOT_FOUND|Failed to find|No suitable driver|Cannot find catalog plugin/.test(
      thrown,
    )
  )
    return undefined;
  const late = packagesNamedIn(job.sources.values()).filter(
    (each) => !settings.conf['spark.jars.packages']?.includes(each),
  );
  return late.length > 0
    ? `Under spark-submit, spark.jars.packages in the code comes too late. Add --packages ${late.join(',')}`
    : 'Add the library that it needs with --packages or --jars.';
}

function neverStarted({ file, language }: PreparedJob): JobError {
  return {
    message: `${file} ended without starting Spark, so there is nothing to profile.`,
    remedy:
      language === 'python'
        ? 'Check that it reaches SparkSession.builder.getOrCreate(). Its own arguments go after --.'
        : 'Its own arguments go after --. If it did start Spark, it must leave spark.extraListeners or spark.eventLog.* alone.',
  };
}
