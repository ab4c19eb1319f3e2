// Follows the events of Spark jobs, stages and tasks.
import { maskCredentials } from '../../model/credentials.js';
import type { Stage } from '../../model/stage.js';
import { withoutStack } from '../events/error-text.js';
import { asFields, asList, asNumber, asNumbers, asText, asTime, unlessEmpty, type Fields } from '../events/fields.js';
import { ExecutorMemory } from './executor-memory.js';
import { StageAttempt } from './stage-attempt.js';
import { StageMetrics } from './stage-metrics.js';
import { readMetricUpdates, readTaskEnd, type MetricUpdates, type TaskEnd } from './task-end.js';
import { SMALL_APPLICATION_TASKS } from './task-sample.js';

export interface SparkJob {
  id: number;
  executionId: number | undefined;
  tags: string[];
  stages: StageRecord[];
  startedAt: number | undefined;
  endedAt?: number;
  status: 'succeeded' | 'failed' | 'unfinished';
  error?: string;
  /** Its start is not in the log, and it is known only from the one stage. Its id is not Spark's. */
  implied?: boolean;
}

export interface StageRecord {
  id: number;
  /** All of these needed it. */
  sparkJobs: SparkJob[];
  /** It ran for this one. */
  owner?: SparkJob;
  /** It is empty for a stage that Spark skipped. */
  attempts: Map<number, StageAttempt>;
  /** This is how the Spark job announced it, which helps when the stage's own events are lost. */
  plannedTasks?: number;
  /** It computes this RDD. A skipped stage has the same one as the stage that did its work. */
  rdd?: number;
  /** Until it has succeeded, this has the ids of the codegen groups that its RDDs name. */
  codegenIds?: number[];
  /** It wrote the lost shuffle output of this earlier stage again. */
  redoes?: number;
  /** They are kept until its execution has taken them. */
  metrics?: StageMetrics;
}

/** The tasks kept of a large application are shared out among its stages. */
const SAMPLED_TASKS = 20_000;
const SMALLEST_SAMPLE = 5;

export class Scheduler {
  readonly sparkJobs = new Map<number, SparkJob>();
  readonly stages = new Map<number, StageRecord>();
  /** Counts events that lack what identifies them, and task ends that the log has twice. */
  readonly faults = { unreadable: 0, repeated: 0 };
  readonly memory = new ExecutorMemory();
  readonly #shuffleWriters = new Map<number, number>();
  /** Has the stages that each running Spark job announced. */
  readonly #announced = new Map<SparkJob, Fields[]>();
  #taskCount = 0;
  #attemptCount = 0;

  /** Returns the Spark job if it is new. */
  startSparkJob(event: Fields): SparkJob | undefined {
    const id = this.#required(event['Job ID']);
    if (id === undefined || this.sparkJobs.has(id)) return undefined;

    const infos = asList(event['Stage Infos']).map(asFields);
    const stageIds = new Set([...asNumbers(event['Stage IDs']), ...asNumbers(infos.map((info) => info['Stage ID']))]);
    const sparkJob: SparkJob = {
      id,
      ...requesterOf(event),
      stages: [...stageIds].map((stageId) => this.#stage(stageId)),
      startedAt: asTime(event['Submission Time']),
      status: 'unfinished',
    };
    for (const stage of sparkJob.stages) {
      // A first push would make room for sixteen more.
      if (stage.sparkJobs.length === 0) stage.sparkJobs = [sparkJob];
      else stage.sparkJobs.push(sparkJob);
    }
    for (const info of infos) {
      const stage = this.stages.get(asNumber(info['Stage ID']) ?? -1);
      if (!stage) continue;
      stage.plannedTasks ??= asNumber(info['Number of Tasks']);
      stage.rdd ??= asNumber(asFields(asList(info['RDD Info'])[0])['RDD ID']);
    }
    this.sparkJobs.set(id, sparkJob);
    this.#announced.set(sparkJob, infos);
    return sparkJob;
  }

  endSparkJob(event: Fields): SparkJob | undefined {
    const sparkJob = this.sparkJobs.get(this.#required(event['Job ID']) ?? NaN);
    if (sparkJob?.status !== 'unfinished') return undefined;
    this.#announced.delete(sparkJob);
    const result = asFields(event['Job Result']);
    const message = asText(asFields(result['Exception'])['Message']);
    sparkJob.endedAt = asTime(event['Completion Time']);
    sparkJob.status = result['Result'] === 'JobFailed' ? 'failed' : 'succeeded';
    if (message) sparkJob.error = withoutStack(message);
    for (const stage of sparkJob.stages) {
      if (stage.sparkJobs.every((each) => each.status !== 'unfinished')) this.#settle(stage);
    }
    return sparkJob;
  }

  /** A stage's submission repeats its Spark job's properties, so it can stand in for a start that the log lacks. */
  implySparkJob(event: Fields): SparkJob | undefined {
    const id = asNumber(asFields(event['Stage Info'])['Stage ID']);
    const stage = id === undefined ? undefined : this.#stage(id);
    if (!stage || stage.owner || stage.sparkJobs.length > 0) return undefined;
    stage.owner = {
      id: -1 - stage.id,
      ...requesterOf(event),
      stages: [stage],
      startedAt: undefined,
      status: 'succeeded',
      implied: true,
    };
    this.sparkJobs.set(stage.owner.id, stage.owner);
    return stage.owner;
  }

  /** Takes a stage's submission or its completion, which both describe it whole. */
  describeStage(event: Fields, completed: boolean): void {
    const info = asFields(event['Stage Info']);
    const id = this.#required(info['Stage ID']);
    if (id === undefined) return;
    const stage = this.#stage(id);
    const number = asNumber(info['Stage Attempt ID']) ?? 0;
    const failure = asText(info['Failure Reason']);
    const startedAt = asTime(info['Submission Time']);
    const attempt = this.#attempt(stage, number);
    // Spark submits and completes a stage that it finds nothing to do for, but never gives it a time.
    if (completed && startedAt === undefined && failure === undefined && attempt.finished.size === 0) {
      stage.attempts.delete(number);
      return;
    }
    stage.codegenIds = completed && failure === undefined ? undefined : codegenIdsIn(info);
    const name = asText(info['Stage Name']);
    attempt.name = name === undefined ? undefined : maskCredentials(name);
    attempt.tasks = asNumber(info['Number of Tasks']) ?? attempt.tasks;
    attempt.startedAt = startedAt ?? attempt.startedAt;
    attempt.parents = [...new Set(asNumbers(info['Parent IDs']).flatMap((parent) => this.#doerOf(parent) ?? []))].sort(
      (a, b) => a - b,
    );
    if (!completed) return;
    attempt.endedAt = asTime(info['Completion Time']);
    attempt.status = failure === undefined ? 'succeeded' : 'failed';
    if (failure !== undefined) attempt.error = withoutStack(failure);
  }

  endTask(event: Fields): void {
    this.addTask(readTaskEnd(event), readMetricUpdates(event));
  }

  addTask(task: TaskEnd | undefined, updates: MetricUpdates): void {
    if (!task) {
      this.faults.unreadable += 1;
      return;
    }
    this.memory.add(task.executor, task.figures, task.memoryAt);
    const id = task.stage;
    const stage = this.#stage(id);
    const attempt = this.#attempt(stage, task.stageAttempt);
    const outcome = attempt.add(task);
    if (outcome === 'repeat') this.faults.repeated += 1;
    else this.#taskCount += 1;
    if (outcome !== 'first') return;
    if (task.outcome.writesShuffle && stage.rdd !== undefined) {
      const writer = this.#shuffleWriters.get(stage.rdd);
      if (writer === undefined) this.#shuffleWriters.set(stage.rdd, id);
      else if (writer !== id) stage.redoes = writer;
    }
    stage.metrics?.add(attempt.attempt, task, updates);
  }

  /** Call once, at the log's end. */
  finish(): void {
    for (const infos of this.#announced.values()) this.#submitNext(infos);
    for (const stage of this.stages.values()) this.#settle(stage);
  }

  /**
   * Spark flushes its log at the start of a Spark job and the end of a stage, but not when it submits one. So a JVM that
   * dies takes that event with it. Spark submits a stage as soon as its parents are done, which tells what was running.
   */
  #submitNext(infos: Fields[]): void {
    const byId = new Map(infos.map((info) => [asNumber(info['Stage ID']) ?? -1, info]));
    const attemptsOf = (id: number): StageAttempt[] => [...(this.stages.get(id)?.attempts.values() ?? [])];
    if ([...byId.keys()].flatMap(attemptsOf).some(({ status }) => status !== 'succeeded')) return;
    const lacking = (ids: number[]): number[] => ids.filter((id) => this.#doerOf(id) === undefined);
    const wanted = new Set(lacking([Math.max(...byId.keys())]));
    const ready: Fields[] = [];
    // The loop goes on to the stages that it adds.
    for (const id of wanted) {
      const info = byId.get(id);
      const parents = lacking(asNumbers(info?.['Parent IDs']));
      for (const parent of parents) wanted.add(parent);
      if (info && parents.length === 0) ready.push(info);
    }
    for (const info of ready) this.describeStage({ 'Stage Info': info }, false);
  }

  #settle(stage: StageRecord): void {
    for (const attempt of stage.attempts.values()) {
      this.#limitSample(attempt);
      attempt.settle();
    }
  }

  #limitSample({ sample }: StageAttempt): void {
    if (this.#taskCount <= SMALL_APPLICATION_TASKS) return;
    sample.limit(Math.max(SMALLEST_SAMPLE, Math.floor(SAMPLED_TASKS / this.#attemptCount)));
  }

  #stage(id: number): StageRecord {
    let stage = this.stages.get(id);
    if (!stage) this.stages.set(id, (stage = { id, sparkJobs: [], attempts: new Map() }));
    return stage;
  }

  #attempt(stage: StageRecord, number: number): StageAttempt {
    let attempt = stage.attempts.get(number);
    if (attempt) return attempt;
    attempt = new StageAttempt(stage.id, number);
    if (number === 0) attempt.tasks = stage.plannedTasks ?? 0;
    stage.attempts.set(number, attempt);
    this.#attemptCount += 1;
    this.#limitSample(attempt);
    // Spark runs a stage for the earliest Spark job that waits for it.
    stage.owner ??= stage.sparkJobs.find((sparkJob) => sparkJob.status === 'unfinished') ?? stage.sparkJobs[0];
    if (stage.owner?.executionId !== undefined) (stage.metrics ??= new StageMetrics()).startAttempt(number);
    return attempt;
  }

  /** Gives the stage itself if it ran, or else the one whose shuffle output made it needless. */
  #doerOf(id: number): number | undefined {
    const stage = this.stages.get(id);
    return stage && stage.attempts.size > 0 ? id : this.#shuffleWriters.get(stage?.rdd ?? -1);
  }

  #required(value: unknown): number | undefined {
    const id = asNumber(value);
    if (id === undefined) this.faults.unreadable += 1;
    return id;
  }
}

function requesterOf(event: Fields): Pick<SparkJob, 'executionId' | 'tags'> {
  const properties = asFields(event['Properties']);
  return {
    executionId: asNumber(properties['spark.sql.execution.id']),
    tags: asText(properties['spark.job.tags'])?.match(/[^,]+/g) ?? [],
  };
}

/** Makes one stage of the profile for each attempt. */
export function stagesOf({ attempts, sparkJobs }: StageRecord): Stage[] {
  const ordered = [...attempts.values()].sort((a, b) => a.attempt - b.attempt);
  return ordered.map((attempt) => attempt.toStage(unlessEmpty(sparkJobs.map((sparkJob) => sparkJob.id))));
}

function codegenIdsIn(stage: Fields): number[] {
  const scopes = asList(stage['RDD Info']).map((rdd) => asText(asFields(rdd)['Scope']) ?? '');
  return scopes.flatMap((scope) => /WholeStageCodegen \((\d+)\)/.exec(scope)?.[1] ?? []).map(Number);
}
