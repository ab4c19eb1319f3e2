// Follows SQL executions from start to end, and builds each one's plans as soon as it is over.
import { maskCredentials, maskSetting } from '../../model/credentials.js';
import { scanOf } from '../../model/operators/index.js';
import { planThatRan } from '../../model/plan-index.js';
import type { Plans } from '../../model/plan.js';
import type { QueryError } from '../../model/profile.js';
import { shortened } from '../../model/root-error.js';
import { errorOf } from '../events/error-text.js';
import { asList, asNumber, asNumbers, asText, asTexts, asTime, isFields, type Fields } from '../events/fields.js';
import { PlanCompactor } from '../plans/compactor.js';
import { PlanHistory, type MeasuredPlans } from '../plans/plan-history.js';
import { PlanTexts } from '../plans/plan-strings.js';
import type { FormatMark } from '../stages/format-jobs.js';
import type { SparkJob, StageRecord } from '../stages/scheduler.js';
import { originOf, type Origin } from './origin.js';

export interface Execution {
  id: number;
  /** This is the id of the outermost execution that it is nested in, or else its own. */
  rootId: number;
  /** It is false where only its Spark jobs tell of the execution. */
  started: boolean;
  description?: string;
  origin?: Origin;
  tags: string[];
  settings?: Record<string, string>;
  startedAt?: number;
  endedAt?: number;
  status: 'succeeded' | 'failed' | 'unfinished';
  error?: QueryError;
  sparkJobs: SparkJob[];
  /** It has those of its Spark jobs that a table format seems to have run. */
  formatMarks?: Map<SparkJob, FormatMark>;
  /** These are the values of the four lowest ids in the driver's last update that had as many. */
  lastDriverUpdate?: (number | undefined)[];
  /** It is present once the execution is over. */
  measured?: MeasuredPlans;
}

interface Running {
  history: PlanHistory;
  /** It holds its description and call stack. */
  caller: string;
  unfinishedSparkJobs: number;
  /** It is absent before Spark 3.4, where only a failed Spark job shows that an execution failed. */
  errorMessage?: string;
  ended: boolean;
  /** Its own operators ran in these stages of nested executions. */
  lent?: StageRecord[];
}

const LONGEST_DESCRIPTION = 10_000;
const WRITER_METRICS = 4;
/** Beyond this, the memory that compact plans save is worth the time that they take. */
const MANY_EXECUTIONS = 1000;

export class Executions {
  readonly all = new Map<number, Execution>();
  /** These executions have an end and nothing else. */
  readonly strayEnds: number[] = [];
  readonly planTexts = new PlanTexts();
  readonly #compactor = new PlanCompactor();
  readonly #running = new Map<Execution, Running>();
  readonly #wanted: (execution: Execution) => boolean;

  /** No plans are built for an execution that is not wanted. */
  constructor(wanted: (execution: Execution) => boolean) {
    this.#wanted = wanted;
  }

  accept(type: string, event: Fields): void {
    const id = asNumber(event['executionId']);
    if (id === undefined) return;
    switch (type) {
      case 'SparkListenerSQLExecutionStart':
        this.#start(this.#execution(id), event);
        break;
      case 'SparkListenerSQLAdaptiveExecutionUpdate':
        this.#running.get(this.#execution(id))?.history.update(event);
        break;
      case 'SparkListenerDriverAccumUpdates': {
        const execution = this.all.get(id);
        if (!execution) break;
        this.#running.get(execution)?.history.addDriverUpdates(event);
        const updates = asList(event['accumUpdates']);
        if (updates.length >= WRITER_METRICS) execution.lastDriverUpdate = firstValuesOf(updates.map(asNumbers));
        break;
      }
      case 'SparkListenerSQLExecutionEnd':
        this.#end(id, event);
        break;
    }
  }

  addPlanUpdate(id: number, line: string): void {
    this.#running.get(this.#execution(id))?.history.updateLater(line);
  }

  startSparkJob(sparkJob: SparkJob, sessionSettings?: () => Record<string, string>, formatMark?: FormatMark): void {
    if (sparkJob.executionId === undefined) return;
    const execution = this.#execution(sparkJob.executionId);
    execution.sparkJobs.push(sparkJob);
    if (formatMark) (execution.formatMarks ??= new Map()).set(sparkJob, formatMark);
    execution.settings ??= sessionSettings?.();
    if (execution.tags.length === 0) execution.tags = sparkJob.tags;
    const running = this.#running.get(execution);
    if (running && !sparkJob.implied) running.unfinishedSparkJobs += 1;
  }

  endSparkJob(sparkJob: SparkJob): void {
    const execution = this.all.get(sparkJob.executionId ?? -1);
    const running = execution && this.#running.get(execution);
    if (!execution || !running) return;
    running.unfinishedSparkJobs -= 1;
    if (running.ended && running.unfinishedSparkJobs <= 0) this.#close(execution, running);
  }

  /** Call once, at the log's end. */
  finish(): void {
    for (const [execution, running] of this.#running) this.#close(execution, running);
  }

  #execution(id: number): Execution {
    let execution = this.all.get(id);
    if (execution) return execution;
    execution = { id, rootId: id, started: false, tags: [], status: 'unfinished', sparkJobs: [] };
    this.all.set(id, execution);
    this.#running.set(execution, { history: new PlanHistory(), caller: '', unfinishedSparkJobs: 0, ended: false });
    return execution;
  }

  #start(execution: Execution, event: Fields): void {
    const running = this.#running.get(execution);
    if (!running || execution.started) return;
    const description = asText(event['description']) ?? '';
    const stack = asText(event['details']) ?? '';
    running.history.start(event);
    running.caller = `${description}\n${stack}`;
    const rootId = asNumber(event['rootExecutionId']);
    execution.started = true;
    execution.rootId = rootId === undefined ? this.#inferRoot(execution, running) : rootId >= 0 ? rootId : execution.id;
    execution.description = shortened(maskCredentials(description.trim()), LONGEST_DESCRIPTION) || undefined;
    execution.origin = originOf(execution.description ?? '', stack);
    execution.tags = asList(event['jobTags']).flatMap((tag) => asText(tag) ?? []);
    if (isFields(event['modifiedConfigs'])) execution.settings = asTexts(event['modifiedConfigs'], maskSetting);
    execution.startedAt = asTime(event['time']);
  }

  /**
   * Spark names the root from 3.4. Before that, a nested execution shows by starting from the same call stack while a
   * command of another kind, or a stream's batch, runs. Threads that run the same code look alike, so any doubt leaves
   * it on its own.
   */
  #inferRoot(execution: Execution, running: Running): number {
    const outer = [...this.#running].filter(
      ([other, { caller, ended }]) =>
        other !== execution && other.rootId === other.id && !ended && caller === running.caller,
    );
    const [root, { history } = running] = outer.length === 1 ? (outer[0] ?? []) : [];
    const isCommand = history.command !== undefined && history.command !== running.history.command;
    return root && (isCommand || root.origin?.streamBatch) ? root.id : execution.id;
  }

  #end(id: number, event: Fields): void {
    const execution = this.all.get(id);
    if (!execution) this.strayEnds.push(id);
    const running = execution && this.#running.get(execution);
    if (!execution || !running) return;
    execution.endedAt = asTime(event['time']);
    running.errorMessage = asText(event['errorMessage']);
    running.ended = true;
    if (running.unfinishedSparkJobs <= 0) this.#close(execution, running);
  }

  #close(execution: Execution, { history, errorMessage, ended, lent = [] }: Running): void {
    this.#running.delete(execution);
    const failedSparkJob = execution.sparkJobs.find((sparkJob) => sparkJob.status === 'failed');
    const failure = errorMessage ?? (failedSparkJob && (failedSparkJob.error ?? `Job ${failedSparkJob.id} failed.`));
    if (ended) execution.status = failure ? 'failed' : 'succeeded';
    if (ended && failure) execution.error = errorOf(failure);
    const stages = [...new Set(execution.sparkJobs.flatMap((sparkJob) => sparkJob.stages))].filter(
      (stage) => stage.owner?.executionId === execution.id,
    );
    if (this.#wanted(execution)) {
      const measured = history.measure([...stages, ...lent], execution.status, this.planTexts);
      if (this.all.size > MANY_EXECUTIONS) measured.plans = this.#compactor.compact(measured.plans);
      execution.measured = measured;
    }
    const root = this.all.get(execution.rootId);
    const batch = root?.origin?.streamBatch && readsHandedRows(execution) ? this.#running.get(root) : undefined;
    if (batch) (batch.lent ??= []).push(...stages, ...lent);
    else for (const stage of [...stages, ...lent]) stage.metrics = undefined;
  }
}

/**
 * Says whether an execution inside `foreachBatch` runs the stream's own plan. The function gets the batch as an RDD,
 * whose scan hides the operators that compute it.
 */
function readsHandedRows({ measured }: { measured?: { plans: Plans } }): boolean {
  const operators = (measured && planThatRan(measured)?.operators) ?? [];
  return operators.some((operator) => scanOf(operator)?.source === 'rdd');
}

/** `updates` are pairs of an accumulator's id and its value. */
function firstValuesOf(updates: number[][]): (number | undefined)[] {
  const first = updates.reduce((lowest, [id = Infinity]) => Math.min(lowest, id), Infinity);
  return Array.from({ length: WRITER_METRICS }, (_, step) => updates.find(([id]) => id === first + step)?.[1]);
}
