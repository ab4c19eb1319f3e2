// Reads a task's end event. The fast path fills in the same figures straight from the bytes.
import type { Task, TaskFailure, TaskMeasure } from '../../model/stage.js';
import { rootErrorOf } from '../../model/root-error.js';
import { asFields, asList, asNumber, asText, isFields, type Fields } from '../events/fields.js';
import { MEMORY_METRICS } from './executor-memory.js';
import { nanosToMs } from './series.js';

/** All that is no figure, and so is the same for many tasks. */
export interface TaskOutcome {
  status: Task['status'];
  speculative: boolean;
  writesShuffle: boolean;
  /** A second end for a task that had succeeded: its executor was lost, and its output with it. */
  resubmitted: boolean;
  measured: boolean;
  failure: Omit<TaskFailure, 'count'> | undefined;
}

/** What a task added to each SQL metric that it touched: an accumulator's id and then the value, again and again. */
export interface MetricUpdates {
  numbers: Float64Array;
  start: number;
  end: number;
}

/** Where in `Task Metrics` each measure is. */
const MEASURE_PATHS = {
  runTimeMs: ['Executor Run Time'],
  cpuTimeMs: ['Executor CPU Time'],
  gcTimeMs: ['JVM GC Time'],
  inputBytes: ['Input Metrics', 'Bytes Read'],
  inputRows: ['Input Metrics', 'Records Read'],
  outputBytes: ['Output Metrics', 'Bytes Written'],
  outputRows: ['Output Metrics', 'Records Written'],
  shuffleReadBytes: ['Shuffle Read Metrics', 'Remote Bytes Read'],
  shuffleReadRows: ['Shuffle Read Metrics', 'Total Records Read'],
  shuffleFetchWaitMs: ['Shuffle Read Metrics', 'Fetch Wait Time'],
  shuffleWriteBytes: ['Shuffle Write Metrics', 'Shuffle Bytes Written'],
  shuffleWriteRows: ['Shuffle Write Metrics', 'Shuffle Records Written'],
  shuffleWriteTimeMs: ['Shuffle Write Metrics', 'Shuffle Write Time'],
  spillMemoryBytes: ['Memory Bytes Spilled'],
  spillDiskBytes: ['Disk Bytes Spilled'],
  peakMemoryBytes: ['Peak Execution Memory'],
} satisfies Record<TaskMeasure, string[]>;

export const MEASURES = Object.keys(MEASURE_PATHS) as readonly TaskMeasure[];

/** Where in the event each figure is. */
export const FIGURE_PATHS: readonly (readonly string[])[] = [
  ['Stage ID'],
  ['Stage Attempt ID'],
  ...['Index', 'Attempt', 'Partition ID', 'Launch Time', 'Finish Time'].map((key) => ['Task Info', key]),
  ['Task Metrics', 'Shuffle Read Metrics', 'Local Bytes Read'],
  ...Object.values(MEASURE_PATHS).map((path) => ['Task Metrics', ...path]),
  ...MEMORY_METRICS.map((name) => ['Task Executor Metrics', name]),
];
const FIRST_MEMORY = FIGURE_PATHS.length - MEMORY_METRICS.length;
const NO_FIGURES = new Float64Array(0);
const [STAGE, STAGE_ATTEMPT, INDEX, ATTEMPT, PARTITION, LAUNCH, FINISH, LOCAL_BYTES, FIRST_MEASURE] = [
  0, 1, 2, 3, 4, 5, 6, 7, 8,
];
export const UNKNOWN_MEASURES: readonly number[] = Array.from(MEASURES, () => NaN);
const SHUFFLE_READ_BYTES = MEASURES.indexOf('shuffleReadBytes');

/** Spark's own task metrics are accumulators too, with names that begin so. */
const INTERNAL = 'internal.';

/** One object is filled in for task after task. Whoever holds on to a task takes a `copy`. */
export class TaskEnd {
  stage = 0;
  stageAttempt = 0;
  index = 0;
  attempt = 0;
  /** Which partition of the stage it computed. Unlike `index`, it is the same in every attempt. From Spark 3.3. */
  partition = NaN;
  startedAt = NaN;
  durationMs = NaN;
  executor: string | undefined;
  outcome: TaskOutcome;
  /** In the order of `MEASURES` and in Spark's units. Like the other figures, they are NaN where unknown. */
  readonly measures = UNKNOWN_MEASURES.slice();
  /** Its executor's `MEMORY_METRICS` start at `memoryAt` in these. Few tasks have any, so they are not copied. */
  figures: Float64Array = NO_FIGURES;
  memoryAt = 0;

  constructor(outcome: TaskOutcome) {
    this.outcome = outcome;
  }

  /** From the figures at `start`. Returns whether they say which task it was. */
  read(figures: Float64Array, start: number, executor: string | undefined): boolean {
    const partition = figures[start + PARTITION] ?? NaN;
    const launch = figures[start + LAUNCH] ?? NaN;
    const finish = figures[start + FINISH] ?? NaN;
    this.stage = figures[start + STAGE] ?? NaN;
    this.stageAttempt = (figures[start + STAGE_ATTEMPT] ?? 0) || 0;
    this.index = figures[start + INDEX] ?? NaN;
    this.attempt = (figures[start + ATTEMPT] ?? 0) || 0;
    this.partition = partition >= 0 ? partition : NaN;
    // Spark writes 0 or -1 for a time that it does not know, and clocks can step back.
    this.startedAt = launch > 0 ? launch : NaN;
    this.durationMs = launch > 0 && finish >= launch ? finish - launch : NaN;
    this.executor = executor;
    this.figures = figures;
    this.memoryAt = start + FIRST_MEMORY;
    if (this.outcome.measured) {
      const { measures } = this;
      for (let at = 0; at < measures.length; at += 1) measures[at] = figures[start + FIRST_MEASURE + at] ?? NaN;
      measures[SHUFFLE_READ_BYTES] = (measures[SHUFFLE_READ_BYTES] ?? NaN) + ((figures[start + LOCAL_BYTES] ?? 0) || 0);
    }
    return !Number.isNaN(this.stage + this.index);
  }

  copy(): KeptTask {
    const { index, attempt, startedAt, durationMs, executor, outcome, measures } = this;
    return { index, attempt, startedAt, durationMs, executor, outcome, measures: measures.slice() };
  }
}

export type KeptTask = Pick<
  TaskEnd,
  'index' | 'attempt' | 'startedAt' | 'durationMs' | 'executor' | 'outcome' | 'measures'
>;

/** Absent if the event does not say which task it was. */
export function readTaskEnd(event: Fields): TaskEnd | undefined {
  const outcome = readOutcome(event);
  const task = outcome && new TaskEnd(outcome);
  return task?.read(readFigures(event), 0, asText(asFields(event['Task Info'])['Executor ID'])) ? task : undefined;
}

/** In the order of `FIGURE_PATHS`, and NaN where unknown. */
export function readFigures(event: Fields): Float64Array {
  const valueAt = (path: readonly string[]): unknown => path.reduce<unknown>((at, key) => asFields(at)[key], event);
  return new Float64Array(FIGURE_PATHS.map((path) => asNumber(valueAt(path)) ?? NaN));
}

export function readOutcome(event: Fields): TaskOutcome | undefined {
  const end = asFields(event['Task End Reason']);
  const reason = asText(end['Reason']);
  if (reason === undefined) return undefined;
  const status =
    reason === 'Success' ? 'succeeded' : /^Task(?:Killed|CommitDenied)$/.test(reason) ? 'killed' : 'failed';
  const resubmitted = reason === 'Resubmitted';
  return {
    status,
    speculative: asFields(event['Task Info'])['Speculative'] === true,
    writesShuffle: event['Task Type'] === 'ShuffleMapTask',
    resubmitted,
    measured: isFields(event['Task Metrics']) && !resubmitted,
    failure: status === 'failed' ? { reason, message: failureMessageOf(end) } : undefined,
  };
}

export function readMetricUpdates(event: Fields): MetricUpdates {
  const updates: number[] = [];
  for (const each of asList(asFields(event['Task Info'])['Accumulables'])) {
    const { ID, Name, Update } = asFields(each);
    if (!asText(Name)?.startsWith(INTERNAL)) updates.push(asNumber(ID) ?? NaN, asNumber(Update) ?? NaN);
  }
  return { numbers: new Float64Array(updates), start: 0, end: updates.length };
}

/** Brings a value of the measure from Spark's unit to the profile's. */
export function converterOf(measure: TaskMeasure): (value: number) => number {
  return measure === 'cpuTimeMs' || measure === 'shuffleWriteTimeMs' ? nanosToMs : Number;
}

/** It gives the figures that are known, less any whose place in `totals` has a zero. Both are in the order of `MEASURES`. */
export function addMeasures(
  target: Partial<Record<TaskMeasure, number>>,
  figures: readonly number[],
  totals?: readonly number[],
): void {
  for (let at = 0; at < MEASURES.length; at += 1) {
    const measure = MEASURES[at];
    const value = figures[at] ?? NaN;
    // Adding zero takes the sign off a zero, as JSON would.
    if (measure && totals?.[at] !== 0 && Number.isFinite(value)) target[measure] = converterOf(measure)(value) + 0;
  }
}

function failureMessageOf(end: Fields): string | undefined {
  const exception = [asText(end['Class Name']), asText(end['Description'])].filter(Boolean).join(': ');
  const text = [end['Full Stack Trace'], exception, end['Message'], end['Loss Reason']].map(asText).find(Boolean);
  return text === undefined ? undefined : rootErrorOf(text);
}
