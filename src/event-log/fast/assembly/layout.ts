// How the matcher's memory is laid out, and what it keeps. This file is read both as AssemblyScript and as TypeScript.

export const WINDOW_BYTES = 1024 * 1024;
export const MOST_TEMPLATES = 12;

/** Where the parts of a template are, in bytes. */
export enum Slot {
  TextLength = 0,
  RowLength = 4,
  /** The row of a line that differs from the text in nothing. */
  Row = 16,
  Text = 512,
  /** A `Gap` for each byte of the text. */
  Gaps = 16_384,
  Bytes = 32_768,
}

/** What a line may have at a place of a template's text. */
export enum Gap {
  None,
  String,
  Executor,
  Accumulables,
  /** A number that begins with the text's zero first differs here. */
  AfterNumber,
  Number,
  /** The numbers that are kept follow, in the order of `FIGURE_PATHS`. */
  FirstFigure,
}

/** Where the parts of a batch's row are, in numbers. */
export enum Row {
  Kind,
  Detail,
  Text,
  Figures,
}

/** Keys that begin alike for so long are kept or left out together. */
export const TELLING_KEY_BYTES = 10;

/** Of a Spark job's start and of a stage's events, only members with these keys reach the replay, at any depth. */
export const READ_KEYS: string[] = [
  '',
  'Event',
  'Job ID',
  'Stage IDs',
  'Stage Info',
  'Stage Infos',
  'Stage ID',
  'Stage Attempt ID',
  'Stage Name',
  'Number of Tasks',
  'Parent IDs',
  'Submission Time',
  'Completion Time',
  'Failure Reason',
  'Resource Profile Id',
  'RDD Info',
  'RDD ID',
  'Scope',
  'Properties',
  'spark.job.',
  'spark.jobGroup.id',
  'spark.sql.',
  'sql.streaming.',
  'streaming.',
];
