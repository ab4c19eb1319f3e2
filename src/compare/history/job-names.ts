// An application's name without what differs from run to run.

const MONTH = '(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*';
const TIME = String.raw`(?:[T _-]+\d\d(?:[:_.-]?\d\d){0,2}(?:[.,]\d+)?(?: ?(?:Z|UTC)|[+-]\d\d[:_]?\d\d)?)?`;
const DAYS = [
  String.raw`(?:19|20)\d\d[-_/.]?[01]\d[-_/.]?[0-3]\d`,
  String.raw`[0-3]?\d[-_/.][0-3]?\d[-_/.](?:19|20)\d\d`,
  String.raw`(?:[0-3]?\d[-_ ]?)?(?<![a-z])${MONTH}[-_ ]?(?:[0-3]?\d,?[-_ ])?20\d\d`,
  String.raw`20\d\d[-_/.]?(?:0[1-9]|1[0-2]|w[0-5]\d)`,
];
const DATE = new RegExp(String.raw`(?<!\d)(?:${DAYS.join('|')})${TIME}(?!\d)`, 'gi');
const UUID = /[\da-f]{8}(?:[-_][\da-f]{4}){3}[-_][\da-f]{12}/gi;
const LONG_ID = /(?<![a-z\d])(?=[a-f]*\d)[\da-f]{7,}(?![a-z\d])|\d{8,}/gi;
// Airflow and Databricks put these words before a date or an id. A job's id stays, since it names the job.
const LEAD = /(?<![a-z\d])(?:run(?:[-_ ]?id)?|attempt|scheduled|manual|backfill|dt|ds|date|id)[-_ =:#]*\0/gi;
const RUN_NUMBER = /(?<![a-z\d])(?:run|attempt|build)[-_ =:#]*\d+(?![a-z\d])|#\d+/gi;
const JOB_ID = /(?<=(?<![a-z])job[-_]\d+)(?=[-_]run)/i;
const HOLE = /[-_ .:=/@#,([]*\0(?:[-_ .:=/@#,()[\]]*\0)*[)\]]?/g;
// The number of partitions, which follows `into`, is a part of the plan.
const NUMBER = /(?<![\w.]|into )-?\d+(?:\.\d+)?(?!\w)/g;
const LIST = /\*(?:, ?\*)+/g;
const VARYING_WORD = new RegExp(String.raw`\d|^(?:mon|tues|wednes|thurs|fri|satur|sun)day$`);
const GENERIC =
  /^(?:|(?:py)?spark(?:r|ly?r|sql|ql)?(?:shell|submit|session|app|application|job|connect|connectserver)?|sparksql.*|databricksshell|livysession|zeppelin.*|(?:org.*)?(?:hive)?thrift(?:jdbcodbc)?server|ipykernel.*|jupyter.*|notebook|arrowspark|(?:my|main|app|job|run|script|driver|entrypoint|test|default|etl|application|untitled|unnamed)+(?:py|jar)?)$/;

export const UNNAMED = '(unnamed)';

/** `daily_revenue_2025-01-31` gives `daily_revenue`. A short number stays, since `step_1` and `step_2` may be two jobs. */
export function jobNameOf(name = ''): string {
  const [kept, rest] = name.split(JOB_ID);
  const marked = (rest ?? name)
    .replace(UUID, '\0')
    .replace(DATE, '\0')
    .replace(LONG_ID, '\0')
    .replace(RUN_NUMBER, '\0')
    .replace(LEAD, '\0');
  const whole = (rest === undefined ? '' : (kept ?? '')) + marked.replace(HOLE, '');
  return whole.replace(/^[-_ .:]+|[-_ .:]+$/g, '') || UNNAMED;
}

/** The words of a name that have no digit. Names that share them may be one job, if their plans say so. */
export function familyOf(name: string | undefined): string {
  return steadyWordsOf(name).join(' ').toLowerCase();
}

export function steadyWordsOf(name: string | undefined): string[] {
  return jobNameOf(name)
    .split(/[^\p{L}\p{N}]+/u)
    .map((word) => word.replace(/^(\p{L}{4,})\d+$/u, '$1'))
    .filter((word) => word !== '' && !VARYING_WORD.test(word.toLowerCase()));
}

/** Shells, servers and tools give every application the same name. */
export function isGenericName(name: string | undefined): boolean {
  return GENERIC.test(
    jobNameOf(name)
      .toLowerCase()
      .replace(/[^\p{L}]/gu, ''),
  );
}

/** For settings and tables, whose names may carry the day. */
export function undated(text: string): string {
  return text.replace(UUID, '*').replace(DATE, '*');
}

/** A plan that differs only in a day, an hour, a batch's number or an id is the same plan. */
export function withoutValues(plan: string): string {
  return undated(plan).replace(LONG_ID, '*').replace(NUMBER, '*').replace(LIST, '*');
}
