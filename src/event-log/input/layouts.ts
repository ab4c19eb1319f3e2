// Puts the files that hold events together into logs: single files, Spark's rolling parts and Databricks' parts.
import path from 'node:path/posix';
import { groupsBy } from '../../model/groups.js';
import { listOf } from '../damage.js';
import type { Rollover } from './log-head.js';
import type { Member } from './member.js';

export interface LogFile {
  member: Member;
  rollover?: Rollover;
  /** What was wrong with the archives around it. */
  losses: string[];
}

export interface Layout {
  label: string;
  /** In the order of their events. */
  parts: Member[];
  /** What is known to be missing. */
  losses: string[];
  remarks: string[];
  /** Whether Spark marked it as over, so that it must have an application end. */
  closed: boolean;
}

interface Part extends LogFile {
  /** The same for all parts of one log. */
  log: string;
  number: number;
  compacted: boolean;
}

const ROLLING_PART = /^events_(\d+)_(.+?)((?:\.(?:zstd|zst|lz4|lzf|snappy|compact|gz|zip|json|txt))*)$/;
const DATED_DATABRICKS_PART = /^eventlog-\d{4}-\d\d-\d\d--/;
const LAST_DATABRICKS_PART = /^eventlog(?:\.\w+)*$/;
const MOST_GAPS_LISTED = 5;

export function isRollingPart(name: string): boolean {
  return ROLLING_PART.test(path.basename(name)) || DATED_DATABRICKS_PART.test(path.basename(name));
}

/** `markers` are the paths of Spark's `appstatus_` files. */
export function layoutsOf(files: LogFile[], markers: string[]): Layout[] {
  const layouts: Layout[] = [];
  const parts: Part[] = [];
  const ranks = ranksByName(files);
  for (const file of files) {
    const part = partOf(file, ranks.get(file));
    if (part) parts.push(part);
    else
      layouts.push({ label: file.member.name, parts: [file.member], losses: file.losses, remarks: [], closed: false });
  }
  const marked = new Set(markers);
  for (const alike of groupsBy(parts, (part) => part.log)) {
    // Archives scatter a log's parts over folders. But two folders that have the same part are two copies of the log.
    const folders = groupsBy(alike, folderOf);
    const numbers = folders.flatMap((inFolder) => [...new Set(inFolder.map((part) => part.number))]);
    for (const log of new Set(numbers).size < numbers.length ? folders : [alike]) layouts.push(assemble(log, marked));
  }
  if (layouts.length < 2) return layouts;
  const byName = new Intl.Collator('en', { numeric: true });
  return layouts.sort((a, b) => byName.compare(a.label, b.label));
}

/** For Databricks' parts that lack their numbers: the dated ones of a folder in order, and then the one with no date. */
function ranksByName(files: LogFile[]): Map<LogFile, number> {
  const nameOf = ({ member }: LogFile): string => path.basename(member.name);
  const unnumbered = files.filter((file) => !file.rollover);
  return new Map(
    groupsBy(unnumbered, folderOf).flatMap((inFolder) => {
      const dated = inFolder.filter((file) => DATED_DATABRICKS_PART.test(nameOf(file)));
      const last = dated.length > 0 ? inFolder.filter((file) => LAST_DATABRICKS_PART.test(nameOf(file))) : [];
      const ordered = dated.sort((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1));
      const stems = [...new Set([...ordered, ...last].map((file) => nameOf(file).split('.')[0]))];
      return [...ordered, ...last].map((file) => [file, stems.indexOf(nameOf(file).split('.')[0]) + 1] as const);
    }),
  );
}

function partOf(file: LogFile, rank: number | undefined): Part | undefined {
  if (rank !== undefined) return { ...file, log: folderOf(file), number: rank, compacted: false };
  if (file.rollover) return { ...file, log: file.rollover.context, number: file.rollover.number, compacted: false };
  const [, number, log, suffixes = ''] = ROLLING_PART.exec(path.basename(file.member.name)) ?? [];
  return log === undefined
    ? undefined
    : { ...file, log, number: Number(number), compacted: suffixes.includes('.compact') };
}

function assemble(found: Part[], markers: ReadonlySet<string>): Layout {
  // Of two with one number, the compacted one stands for all before it; else the larger is the later copy.
  const sorted = found.toSorted(
    (a, b) =>
      a.number - b.number || Number(b.compacted) - Number(a.compacted) || b.member.stored.size - a.member.stored.size,
  );
  const distinct = sorted.filter((part, at) => part.number !== sorted[at - 1]?.number);
  const parts = distinct.slice(
    Math.max(
      0,
      distinct.findLastIndex((part) => part.compacted),
    ),
  );
  const [first, last] = [parts[0], parts.at(-1)];
  if (!first || !last) throw new Error('A log has at least one part.');

  const losses = [...new Set(parts.flatMap((part) => part.losses)), ...gapsIn(parts, first)];
  if (first.compacted)
    losses.push('The log was compacted, which discards the jobs and queries that had finished by then.');
  if (DATED_DATABRICKS_PART.test(path.basename(last.member.name))) {
    losses.push('The last part of the log, the file named eventlog, is missing, and with it the latest events.');
  }
  const repeats = sorted.filter((part) => part.number >= first.number && !parts.includes(part) && !first.compacted);
  return {
    label:
      found.length === 1 && !path.basename(folderOf(first)).startsWith('eventlog_v2_')
        ? first.member.name
        : folderOf(first),
    parts: parts.map((part) => part.member),
    losses,
    remarks:
      repeats.length === 0
        ? []
        : [
            `Left out for repeating a part of the log: ${listOf(
              'file',
              repeats.map(({ member }) => member.name),
            )}.`,
          ],
    closed: markers.has(last.member.name.replace(/[^/]*$/, () => `appstatus_${last.log}`)),
  };
}

function gapsIn(parts: Part[], first: Part): string[] {
  const missing: number[] = [];
  let total = 0;
  // Databricks counts from 0, Spark from 1.
  let expected = first.compacted ? first.number : first.rollover ? 0 : 1;
  for (const { number } of parts) {
    total += Math.max(0, number - expected);
    for (; expected < number && missing.length < MOST_GAPS_LISTED; expected += 1) missing.push(expected);
    expected = number + 1;
  }
  if (total === 0) return [];
  const [verb, pronoun] = total === 1 ? ['is', 'it'] : ['are', 'they'];
  return [`${listOf('Part', missing, total)} of the rolling log ${verb} missing, with all that ${pronoun} recorded.`];
}

function folderOf({ member }: LogFile): string {
  return path.dirname(member.name);
}
