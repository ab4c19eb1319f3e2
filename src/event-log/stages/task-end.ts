// Reads a task's end event. The fast path fills in the same figures straight from the bytes.
import type { Task, TaskFailure, TaskMeasure } from '../../model/stage.js';
import { rootErrorOf } from '../events/error-text.js';
import { asFields, asList, asNumber, asText, asTime, elapsed, isFields, type Fields } from '../events/fields.js';
import { nanosToMs } from './series.js';

export interface TaskEnd extends Pick<Task, 'index' | 'attempt' | 'executor' | 'startedAt' | 'durationMs'> {
  stage: number;
  stageAttempt: number;
  /** Which partition of the stage it computed. Unlike `index`, it is the same in every attempt. From Spark 3.3. */
  partition: number | undefined;
  outcome: TaskOutcome;
  /** In the order of `MEASURES` and in Spark's units; NaN where unknown. Empty where the task reported none. */
  measures: number[];
}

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
export type MetricUpdates = number[];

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
];
const [STAGE, STAGE_ATTEMPT, INDEX, ATTEMPT, PARTITION, LAUNCH, FINISH, LOCAL_BYTES, FIRST_MEASURE] = [
  0, 1, 2, 3, 4, 5, 6, 7, 8,
];
const UNKNOWN_MEASURES = MEASURES.map(() => NaN);
const SHUFFLE_READ_BYTES = MEASURES.indexOf('shuffleReadBytes');

/** Spark's own task metrics are accumulators too, with names that begin so. */
export const INTERNAL = 'internal.';

export function readTaskEnd(event: Fields): TaskEnd | undefined {
  const outcome = readOutcome(event);
  return outcome && taskEndOf(readFigures(event), 0, outcome, asText(asFields(event['Task Info'])['Executor ID']));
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

/** From the figures at `start`. Absent if they do not say which task it was. */
export function taskEndOf(
  figures: Float64Array,
  start: number,
  outcome: TaskOutcome,
  executor: string | undefined,
): TaskEnd | undefined {
  const figure = (place: number): number => figures[start + place] ?? NaN;
  if (Number.isNaN(figure(STAGE) + figure(INDEX))) return undefined;
  const startedAt = asTime(figure(LAUNCH));
  const measures = outcome.measured ? UNKNOWN_MEASURES.slice() : [];
  for (let at = 0; at < measures.length; at += 1) {
    measures[at] = figure(FIRST_MEASURE + at) + (at === SHUFFLE_READ_BYTES ? figure(LOCAL_BYTES) || 0 : 0);
  }
  return {
    stage: figure(STAGE),
    stageAttempt: figure(STAGE_ATTEMPT) || 0,
    index: figure(INDEX),
    attempt: figure(ATTEMPT) || 0,
    executor,
    startedAt,
    durationMs: elapsed(startedAt, asTime(figure(FINISH))),
    partition: figure(PARTITION) >= 0 ? figure(PARTITION) : undefined,
    outcome,
    measures,
  };
}

export function readMetricUpdates(event: Fields): MetricUpdates {
  const updates: MetricUpdates = [];
  for (const each of asList(asFields(event['Task Info'])['Accumulables'])) {
    const { ID, Name, Update } = asFields(each);
    if (!asText(Name)?.startsWith(INTERNAL)) addMetricUpdate(updates, asNumber(ID) ?? NaN, asNumber(Update) ?? NaN);
  }
  return updates;
}

export function addMetricUpdate(updates: MetricUpdates, accumulator: number, value: number): void {
  // Sizes and times start at -1, which means that there is no value.
  if (!Number.isNaN(accumulator) && value >= 0) updates.push(accumulator, value);
}

/** Brings a value of the measure from Spark's unit to the profile's. */
export function converterOf(measure: TaskMeasure): (value: number) => number {
  return measure === 'cpuTimeMs' || measure === 'shuffleWriteTimeMs' ? nanosToMs : Number;
}

function failureMessageOf(end: Fields): string | undefined {
  const exception = [asText(end['Class Name']), asText(end['Description'])].filter(Boolean).join(': ');
  const text = [end['Full Stack Trace'], exception, end['Message'], end['Loss Reason']].map(asText).find(Boolean);
  return text === undefined ? undefined : rootErrorOf(text);
}
