// Which runs `--since`, `--until` and `--app` ask for.
import { familyOf, jobNameOf, type JobRuns } from '../../compare/history/index.js';
import type { LogSummary } from '../../event-log/index.js';
import { UserError } from '../../model/errors.js';
import { HOUR_MS } from '../../model/history.js';

export interface Period {
  from: number;
  /** It is the first moment after the period. */
  to: number;
}

const DAY_MS = 24 * HOUR_MS;
const UNIT_MS: Readonly<Record<string, number>> = { m: 60_000, h: HOUR_MS, d: DAY_MS, w: 7 * DAY_MS };
const AGO = /^(\d+(?:\.\d+)?) ?(m|h|d|w)(?:in(?:ute)?s?|ours?|ays?|eeks?)?$/;
const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/;

/** A day as `until` is a part of the period. */
export function periodOf(since: string | Date | undefined, until: string | Date | undefined, now = Date.now()): Period {
  const from = since === undefined ? -Infinity : momentOf(since, '--since', now, 0);
  const to = until === undefined ? Infinity : momentOf(until, '--until', now, DAY_MS);
  if (from >= to) throw new UserError('--since is not before --until.', 'Give the earlier time to --since.');
  return { from, to };
}

export function isWithin({ from, to }: Period, { startedAt }: LogSummary): boolean {
  return startedAt === undefined ? from === -Infinity && to === Infinity : startedAt >= from && startedAt < to;
}

/** Gives a test for the applications that have to be read to tell which are wanted, going by their names alone. */
export function relativesOf(wanted: readonly string[], heads: readonly LogSummary[]): (head: LogSummary) => boolean {
  const named = heads.filter((head) => wanted.some((each) => isCalled(each, head)));
  // Jobs of one name have a word in brackets after it.
  const names = [
    ...wanted,
    ...wanted.map((each) => each.replace(/ \([^()]*\)$/, '')),
    ...named.map(({ name }) => name),
  ];
  const families = new Set(names.map(familyOf));
  return ({ name }) => families.has(familyOf(name));
}

/** A job's name gives all its runs, and an application's id or name only that run. */
export function selectJobs(jobs: readonly JobRuns[], wanted: readonly string[]): JobRuns[] {
  return jobs
    .map(({ name, runs }) => ({
      name,
      runs: runs.filter(({ run }) => wanted.some((each) => matches(each, name) || isCalled(each, run))),
    }))
    .filter(({ runs }) => runs.length > 0);
}

function isCalled(wanted: string, { id, name }: LogSummary): boolean {
  return [id, name, jobNameOf(name)].some((text) => text !== undefined && matches(wanted, text));
}

function matches(pattern: string, text: string): boolean {
  if (!pattern.includes('*')) return pattern === text;
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop() ?? '';
  let at = text.startsWith(first) ? first.length : Infinity;
  for (const part of middle) at = text.includes(part, at) ? text.indexOf(part, at) + part.length : Infinity;
  return at <= text.length - last.length && text.endsWith(last);
}

function momentOf(given: string | Date, flag: string, now: number, dayMs: number): number {
  if (given instanceof Date) return given.getTime();
  const [, amount, unit = ''] = AGO.exec(given.trim()) ?? [];
  if (amount !== undefined) return now - Number(amount) * (UNIT_MS[unit] ?? 0);
  const [, day = '', time, zone = 'Z'] = MOMENT.exec(given.trim()) ?? [];
  const moment = Date.parse(`${day}T${time ?? '00:00'}${zone}`);
  // JavaScript takes 31 February for a day in March.
  if (Number.isNaN(moment) || !new Date(`${day}T00:00Z`).toJSON().startsWith(day)) {
    throw new UserError(
      `${flag} ${given} is not a time.`,
      'Give a day such as 2025-01-31, a moment such as 2025-01-31T06:00 (UTC), or an age such as 12h, 7d or 4w.',
    );
  }
  return time === undefined ? moment + dayMs : moment;
}
