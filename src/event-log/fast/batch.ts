// A stretch of a log in a form that is cheap to pass between threads: task ends as numbers, and other lines as text.
import { FIGURE_PATHS, taskEndOf, type MetricUpdates, type TaskEnd, type TaskOutcome } from '../stages/task-end.js';

export interface Batch {
  /**
   * For a line: `LINE` or `LAST_LINE`, its number, and its text. For a task: `TASK`, its outcome, its executor, its
   * figures, the length of its updates, and those. A text or an outcome is given by its place in its list.
   */
  numbers: Float64Array<ArrayBuffer>;
  texts: string[];
  outcomes: TaskOutcome[];
}

export interface BatchReader {
  /** `terminated` is false for a last line with no newline. Returns whether to read on. */
  line: (text: string, number: number, terminated: boolean) => boolean;
  /** Absent for a task's end that does not say which task it was. */
  task: (task: TaskEnd | undefined, updates: MetricUpdates) => void;
}

const [LINE, LAST_LINE, TASK] = [0, 1, 2];
const HEAD = 3;

/** Returns whether to read on. */
export function readBatch({ numbers, texts, outcomes }: Batch, reader: BatchReader): boolean {
  for (let at = 0; at < numbers.length;) {
    const kind = numbers[at];
    const detail = numbers[at + 1] ?? 0;
    const text = texts[numbers[at + 2] ?? 0];
    at += HEAD;
    if (kind !== TASK) {
      if (!reader.line(text ?? '', detail, kind === LINE)) return false;
      continue;
    }
    const outcome = outcomes[detail];
    const task = outcome && taskEndOf(numbers, at, outcome, text);
    at += FIGURE_PATHS.length;
    const updates: MetricUpdates = [];
    for (let left = numbers[at++] ?? 0; left > 0; left -= 1) updates.push(numbers[at++] ?? NaN);
    reader.task(task, updates);
  }
  return true;
}

export class BatchWriter {
  #numbers = new Float64Array(1024);
  #length = 0;
  #texts: string[] = [];
  #outcomes: TaskOutcome[] = [];
  readonly #executors = new Map<string, number>();

  line(text: string, number: number, terminated: boolean): void {
    this.#head(terminated ? LINE : LAST_LINE, number, this.#texts.push(text) - 1, 0);
  }

  task(outcome: TaskOutcome, executor: string | undefined, figures: Float64Array, updates: MetricUpdates): void {
    if (!this.#outcomes.includes(outcome)) this.#outcomes.push(outcome);
    let place = executor === undefined ? -1 : this.#executors.get(executor);
    if (place === undefined) this.#executors.set(executor ?? '', (place = this.#texts.push(executor ?? '') - 1));
    this.#head(TASK, this.#outcomes.indexOf(outcome), place, figures.length + 1 + updates.length);
    this.#numbers.set(figures, this.#length);
    this.#length += figures.length;
    this.#numbers[this.#length++] = updates.length;
    for (const value of updates) this.#numbers[this.#length++] = value;
  }

  take(): Batch {
    const batch = { numbers: this.#numbers.slice(0, this.#length), texts: this.#texts, outcomes: this.#outcomes };
    [this.#length, this.#texts, this.#outcomes] = [0, [], []];
    this.#executors.clear();
    return batch;
  }

  /** Makes room for `more` numbers after it. */
  #head(kind: number, detail: number, text: number, more: number): void {
    if (this.#length + HEAD + more > this.#numbers.length) {
      const larger = new Float64Array((this.#length + HEAD + more) * 2);
      larger.set(this.#numbers);
      this.#numbers = larger;
    }
    this.#numbers[this.#length++] = kind;
    this.#numbers[this.#length++] = detail;
    this.#numbers[this.#length++] = text;
  }
}
