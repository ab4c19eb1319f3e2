// A stretch of a log in a form that is cheap to pass between threads: task ends as numbers, and other lines as text.
import { isDeepStrictEqual } from 'node:util';
import type { ReadText } from '../plans/plan-strings.js';
import { FIGURE_PATHS, TaskEnd, type MetricUpdates, type TaskOutcome } from '../stages/task-end.js';
import { Row } from './assembly/layout.js';

export interface Batch {
  /**
   * For a line: `LINE` or `LAST_LINE`, its number, and its text. For AQE's new plan: `PLAN_UPDATE`, its execution, and
   * its line's text. For a task: `TASK`, its outcome, its executor, its figures, the length of its updates, and those. A
   * text or an outcome is given by its place in its list.
   */
  numbers: Float64Array;
  texts: string[];
  outcomes: TaskOutcome[];
  /** Of some of the executions that end in it. */
  plans?: ReadText[];
}

export interface BatchReader {
  /** `terminated` is false for a last line with no newline. Returns whether to read on. */
  line: (text: string, number: number, terminated: boolean) => boolean;
  /** Absent for a task's end that does not say which task it was. */
  task: (task: TaskEnd | undefined, updates: MetricUpdates) => void;
  /** `line` is known to be JSON, so it can be parsed later or never. */
  planUpdate: (executionId: number, line: string) => void;
}

const [LINE, LAST_LINE, TASK, PLAN_UPDATE] = [0, 1, 2, 3];

/** Returns whether to read on. */
export function readBatch({ numbers, texts, outcomes }: Batch, reader: BatchReader): boolean {
  const tasks = outcomes.map((outcome) => new TaskEnd(outcome));
  const updates: MetricUpdates = { numbers, start: 0, end: 0 };
  for (let at = 0; at < numbers.length;) {
    const kind = numbers[at + Row.Kind];
    const detail = numbers[at + Row.Detail] ?? 0;
    const text = texts[numbers[at + Row.Text] ?? 0];
    at += Row.Figures;
    if (kind !== TASK) {
      if (kind === PLAN_UPDATE) reader.planUpdate(detail, text ?? '');
      else if (!reader.line(text ?? '', detail, kind === LINE)) return false;
      continue;
    }
    const task = tasks[detail];
    updates.start = at + FIGURE_PATHS.length + 1;
    updates.end = updates.start + ((numbers[updates.start - 1] ?? 0) | 0);
    reader.task(task?.read(numbers, at, text) ? task : undefined, updates);
    at = updates.end;
  }
  return true;
}

export class BatchWriter {
  /** Of the lines that have not been taken. */
  textLength = 0;
  #numbers = sharedNumbers(1024);
  /** Those of the batches that may still be in use, oldest first. */
  readonly #lent: Float64Array[] = [];
  readonly #inUse: number;
  #length = 0;
  #texts: string[] = [];
  readonly #outcomes: TaskOutcome[] = [];
  readonly #executors = new Map<string, number>();

  /** A batch's memory is written over once `inUse` later ones have been taken. */
  constructor(inUse = 0) {
    this.#inUse = inUse;
  }

  line(text: string, number: number, terminated: boolean): void {
    this.textLength += text.length;
    this.rows([terminated ? LINE : LAST_LINE, number, this.#texts.push(text) - 1]);
  }

  planUpdate(executionId: number, line: string): void {
    this.textLength += line.length;
    this.rows([PLAN_UPDATE, executionId, this.#texts.push(line) - 1]);
  }

  rows(numbers: ArrayLike<number>): void {
    if (this.#length + numbers.length > this.#numbers.length) {
      const larger = sharedNumbers((this.#length + numbers.length) * 2);
      larger.set(this.#numbers);
      this.#numbers = larger;
    }
    this.#numbers.set(numbers, this.#length);
    this.#length += numbers.length;
  }

  /** That of a task with no updates, for any batch. A place of -1 stands for no outcome or no executor. */
  rowOf(outcome: TaskOutcome | undefined, hasExecutor: boolean, figures: Float64Array): Float64Array {
    const isAlike = (other: TaskOutcome): boolean => isDeepStrictEqual(other, outcome);
    if (outcome && !this.#outcomes.some(isAlike)) this.#outcomes.push(outcome);
    return Float64Array.of(TASK, this.#outcomes.findIndex(isAlike), hasExecutor ? 0 : -1, ...figures, 0);
  }

  placeOfExecutor(executor: string): number {
    let place = this.#executors.get(executor);
    if (place === undefined) this.#executors.set(executor, (place = this.#texts.push(executor) - 1));
    return place;
  }

  take(): Batch {
    const batch = { numbers: this.#numbers.subarray(0, this.#length), texts: this.#texts, outcomes: this.#outcomes };
    [this.#length, this.#texts, this.textLength] = [0, [], 0];
    this.#executors.clear();
    this.#lent.push(this.#numbers);
    this.#numbers = (this.#lent.length > this.#inUse && this.#lent.shift()) || sharedNumbers(this.#numbers.length);
    return batch;
  }
}

/** Shared, so that they reach the other thread without a copy and can be used again. */
function sharedNumbers(count: number): Float64Array {
  return new Float64Array(new SharedArrayBuffer(count * Float64Array.BYTES_PER_ELEMENT));
}
