// What the advisor says about a profile.

export const SEVERITIES = ['info', 'warning', 'critical'] as const;
export type Severity = (typeof SEVERITIES)[number];

export interface Finding {
  rule: string;
  severity: Severity;
  /** Absent where the work belongs to no query. */
  query?: string;
  /** A finding on several queries at once, such as those of a loop, lists them here. */
  queries?: string[];
  /** An operator of the plan that ran. */
  operator?: number;
  /** It stands in for `operator` where the finding is about one of the query's `otherExecutions`. */
  otherPlan?: { executionId: number; operator?: number };
  stage?: number;
  /** One sentence on what is wrong, with the numbers. */
  message: string;
  /** Why Spark did that. */
  cause?: string;
  /** What the rule could not confirm from this source. */
  unconfirmed?: string;
  /** The place in the user's SQL or code. */
  location?: Location;
  /** An estimate of the wall time lost. */
  costMs?: number;
  /** A fix that asks for fewer or smaller executors frees this much of what the run held. */
  frees?: { coreMs?: number; bytesPerExecutor?: number };
  /** For a symptom: the rule whose finding on the same query is its cause. */
  causedBy?: string;
  evidence: Evidence[];
  /** The best first. */
  suggestions: Suggestion[];
}

export interface Location {
  /** As the user spelt it. Absent for `-e` and standard input. */
  file?: string;
  /** From 1. */
  line: number;
  /** From 1. */
  column?: number;
  /** In a notebook, this is the cell and the line in it. Both count from 1. */
  cell?: { number: number; line: number };
  /** In a job whose source is at hand. */
  statement?: CodeStatement;
  /** In a PySpark job, lines that led to this one, from the nearest outwards. */
  callers?: Omit<Location, 'callers'>[];
}

/** A statement of a job's code, from the comments above it down to the line of the place. */
export interface CodeStatement {
  /** Where `text` starts. */
  line: number;
  text: string;
}

export interface Evidence {
  label: string;
  value: number | string;
  unit?: 'count' | 'bytes' | 'ms' | 'share';
}

/** Data that a program can apply. All the edits, settings and statements of one suggestion go together. */
export interface Suggestion {
  title: string;
  /** Whether the result stays the same: always, only while `assumes` holds, or it is advice that takes judgement. */
  safety: 'always' | 'conditional' | 'advice';
  assumes?: string;
  tradeOff?: string;
  /** Its gain lasts only while some data stays small enough for memory, as that of a broadcast does. */
  dependsOnSize?: boolean;
  edits?: SqlEdit[];
  settings?: Record<string, string>;
  /** SQL to run before the query. */
  statements?: string[];
  /** The change in SQL, for when the user's own text is not known and there can be no edits. */
  sql?: string;
  /** These make the whole change in the files of a PySpark job or a dbt project, its settings included. */
  codeEdits?: CodeEdit[];
  /** This is a unified diff of `codeEdits`. */
  diff?: string;
  /** Where a dbt model gets no `codeEdits`, this clause says why. */
  byHand?: string;
  /** It changes this dbt model, which the query reads, and so it is tuned there. */
  model?: string;
  /** The edits drop actions that only log, merge several into one, or have a count become a test for rows. */
  actions?: 'dropped' | 'merged' | 'tested';
  /** The edits only take work away. Any other change may make a job slower too. */
  removesWork?: boolean;
  /** Where a PySpark job gets no edits, this sentence says which of its calls to change. */
  where?: string;
  /** The same change for DataFrame code. */
  pyspark?: string;
  /** A job on the JVM has the same code in Scala, unless only Python can say it. */
  scala?: string;
  /** It is set where the query is known to be DataFrame code, so that only that code is worth showing. */
  form?: 'dataframe';
}

/** Replaces `start` up to `end`, which are offsets in the query's `sql.text`. */
export interface SqlEdit {
  start: number;
  end: number;
  text: string;
}

/** Its offsets are in the `text` of that file in the profile's `code`, or for a dbt model in an `origin`. */
export interface CodeEdit extends SqlEdit {
  file: string;
}

export interface SkippedRule {
  rule: string;
  reason: string;
}
