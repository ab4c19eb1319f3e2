// Replays an event log into a profile, in one pass and without holding on to its events.
import type { Application } from '../model/application.js';
import { lastMomentOf } from '../model/last-moment.js';
import { FORMAT_VERSION, type Profile, type Query } from '../model/profile.js';
import { sizingOf } from '../model/sizing/index.js';
import type { Stage } from '../model/stage.js';
import { countOf } from '../model/units.js';
import { Damage, listOf } from './damage.js';
import { ApplicationTracker } from './events/application.js';
import { asFields, asNumber, compacted, known, unlessEmpty, type Fields } from './events/fields.js';
import { readEvents } from './events/read-events.js';
import type { Batch, BatchReader } from './fast/batch.js';
import { sift } from './fast/sift.js';
import { reportGaps } from './gaps.js';
import { glutenReasonsOf, markExecution } from './plans/gluten-reasons.js';
import { Executions } from './queries/executions.js';
import { groupsOf, queriesOf, stagesRunFor, type StatementOf } from './queries/queries.js';
import { formatMarkOf } from './stages/format-jobs.js';
import { Scheduler, stagesOf } from './stages/scheduler.js';
import { noteUncountedInput } from './stages/uncounted-input.js';
import { Streams } from './streams/streams.js';

export interface ReplayOptions {
  /** Names the query that an execution or Spark job with these tags belongs to. All that get one name are one query. */
  statementOf?: StatementOf;
  /** Drops all that `statementOf` does not name, with its stages. What is dropped may be cut off anywhere. */
  onlyStatements?: boolean;
  signal?: AbortSignal;
}

/** `chunks` are the log's decompressed bytes. The profile has no findings yet. */
export async function replayEventLog(chunks: AsyncIterable<Uint8Array>, options: ReplayOptions = {}): Promise<Profile> {
  return replayWithDamage(sift(untilAborted(chunks, options.signal)), options, new Damage());
}

/** This is for a caller that has damage of its own to report, also while the batches are read. */
export async function replayWithDamage(
  batches: AsyncIterable<Batch>,
  options: ReplayOptions,
  damage: Damage,
): Promise<Profile> {
  const replay = new Replay(options, damage);
  await readEvents(replay.takingPlans(batches), (type, event) => replay.accept(type, event), damage, replay.sifted);
  const profile = replay.finish();
  noteUncountedInput(profile);
  return profile;
}

class Replay {
  readonly #options: ReplayOptions;
  readonly #damage: Damage;
  readonly #application = new ApplicationTracker();
  readonly #scheduler = new Scheduler();
  readonly #executions: Executions;
  /** A statement is never a stream. */
  readonly #streams: Streams | undefined;
  /** It has the resource profile of each stage that does not use the default. */
  readonly #resourceProfiles = new Map<number | undefined, number>();
  readonly #glutenReasons = new Map<number | undefined, Record<string, string>>();
  readonly sifted: Omit<BatchReader, 'line'>;

  constructor(options: ReplayOptions, damage: Damage) {
    this.#options = options;
    this.#damage = damage;
    const { onlyStatements, statementOf } = options;
    this.#executions = new Executions(({ tags }) => !onlyStatements || statementOf?.(tags) !== undefined);
    this.#streams = onlyStatements ? undefined : new Streams(this.#executions, this.#scheduler);
    this.sifted = {
      task: this.#scheduler.addTask.bind(this.#scheduler),
      planUpdate: this.#executions.addPlanUpdate.bind(this.#executions),
    };
  }

  async *takingPlans(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
    for await (const batch of batches) {
      this.#executions.planTexts.readAhead = batch.plans ?? [];
      yield batch;
    }
  }

  /** Returns whether to read on. */
  accept(type: string, event: Fields): boolean {
    if (type === 'SparkListenerTaskEnd') {
      this.#scheduler.endTask(event);
    } else if (type === 'SparkListenerStageSubmitted') {
      const sparkJob = this.#scheduler.implySparkJob(event);
      if (sparkJob) this.#executions.startSparkJob(sparkJob);
      this.#scheduler.describeStage(event, false);
      const info = asFields(event['Stage Info']);
      const profile = asNumber(info['Resource Profile Id']);
      if (profile) this.#resourceProfiles.set(asNumber(info['Stage ID']), profile);
    } else if (type === 'SparkListenerStageCompleted') {
      this.#scheduler.describeStage(event, true);
    } else if (type === 'SparkListenerStageExecutorMetrics') {
      this.#scheduler.memory.addStagePeaks(event);
    } else if (type === 'SparkListenerJobStart') {
      const sparkJob = this.#scheduler.startSparkJob(event);
      if (sparkJob)
        this.#executions.startSparkJob(sparkJob, () => this.#application.sessionSettingsOf(event), formatMarkOf(event));
      if (sparkJob) this.#streams?.startSparkJob(sparkJob, event);
    } else if (type === 'SparkListenerJobEnd') {
      const sparkJob = this.#scheduler.endSparkJob(event);
      if (sparkJob) this.#executions.endSparkJob(sparkJob);
    } else if (type === 'GlutenPlanFallbackEvent') {
      this.#glutenReasons.set(asNumber(event['executionId']), glutenReasonsOf(event));
    } else if (this.#application.isForeign(type, event)) {
      this.#damage.lost('The log of another application follows this one, and was not read. Give each log on its own.');
      return false;
    } else {
      this.#application.accept(type, event);
      this.#executions.accept(type, event);
      this.#streams?.accept(type, event);
    }
    return true;
  }

  finish(): Profile {
    const { onlyStatements, statementOf } = this.#options;
    this.#scheduler.finish();
    this.#executions.finish();
    for (const execution of this.#executions.all.values())
      markExecution(execution, this.#glutenReasons.get(execution.id));
    const { application } = this.#application;
    this.#streams?.close(application.ended === true, this.#damage);
    const allSparkJobs = [...this.#scheduler.sparkJobs.values()];
    const groups = groupsOf(this.#executions.all, allSparkJobs, statementOf).filter(
      ({ name }) => !onlyStatements || name !== undefined,
    );
    const sparkJobs = onlyStatements ? groups.flatMap((group) => group.sparkJobs) : allSparkJobs;
    const records = (onlyStatements ? sparkJobs.flatMap(stagesRunFor) : [...this.#scheduler.stages.values()])
      .filter((record) => record.attempts.size > 0)
      .sort((a, b) => a.id - b.id);
    const stages = new Map(records.map((record) => [record, stagesOf(record)]));
    const queries = queriesOf(groups, (sparkJob) =>
      stagesRunFor(sparkJob).flatMap((record) => stages.get(record) ?? []),
    );

    const executions = groups.flatMap((group) => group.executions);
    // A statement's result does not wait for the Spark jobs that AQE cancels, so a slice may end before they do.
    const awaited = sparkJobs.filter((sparkJob) => !onlyStatements || sparkJob.executionId === undefined);
    reportGaps({ executions, sparkJobs: awaited, stages: records }, this.#damage);
    if (!onlyStatements) this.#reportStrayEvents();
    const { streams = [], folded = [] } = this.#streams?.finish(queries) ?? {};
    const allStages = [...stages.values(), ...folded.map((each) => each.stages)].flat().sort((a, b) => a.id - b.id);
    if (application.resourceProfiles)
      for (const stage of allStages) stage.resourceProfile = this.#resourceProfiles.get(stage.id) ?? 0;
    return known({
      formatVersion: FORMAT_VERSION,
      source: known({ kind: 'event-log', sparkVersion: this.#application.sparkVersion, ...this.#damage.verdict }),
      application: onlyStatements ? application : this.#sized(application, queries, allStages, streams.length > 0),
      queries: inRunOrder(
        queries,
        folded.map(({ query }) => query),
      ),
      stages: allStages,
      streams: unlessEmpty(streams),
      findings: [],
      skipped: [],
    });
  }

  #sized(bare: Application, queries: Query[], stages: Stage[], hasStreams: boolean): Application {
    const { memory } = this.#scheduler;
    const executors = bare.executors.map((each) => known({ ...each, peakMemory: memory.peakOf(each.id) }));
    const application = { ...bare, executors };
    const isPartial = !this.#damage.verdict.complete;
    const unusable = hasStreams ? 'a stream waits for its data' : isPartial ? 'the log is incomplete' : undefined;
    const endedAt = lastMomentOf({ application, queries, stages });
    const sizing = sizingOf({ ...application, endedAt }, stages, unusable);
    return sizing ? { ...application, sizing: compacted(sizing) } : application;
  }

  #reportStrayEvents(): void {
    const { unreadable, repeated } = this.#scheduler.faults;
    const { strayEnds } = this.#executions;
    const damage = this.#damage;
    if (!this.#application.started) damage.lost('The log has no application start: its beginning may be missing.');
    if (strayEnds.length > 0) damage.lost(`The log has only the end of ${listOf('SQL execution', strayEnds)}.`);
    if (unreadable > 0)
      damage.lost(`${countOf(unreadable, 'event')} of jobs, stages or tasks had no id and could not be counted.`);
    if (repeated > 0) damage.harmless(`The log repeats the end of ${countOf(repeated, 'task')}. Each is counted once.`);
  }
}

function inRunOrder(queries: Query[], streams: Query[]): Query[] {
  const all = [...queries];
  for (const stream of streams) {
    const later = all.findIndex(({ startedAt = 0 }) => startedAt > (stream.startedAt ?? Infinity));
    all.splice(later < 0 ? all.length : later, 0, stream);
  }
  return all;
}

async function* untilAborted(chunks: AsyncIterable<Uint8Array>, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    signal?.throwIfAborted();
    yield chunk;
  }
}
