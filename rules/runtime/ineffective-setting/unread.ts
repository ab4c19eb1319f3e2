// Finds keys that nothing reads: misspelt, removed, or newer than this Spark.
import { distance } from 'fastest-levenshtein';
import {
  assuming,
  commentCode,
  type Fix,
  type QueryContext,
  type Report,
  type WorkContext,
} from '../../../src/advisor/index.js';
import { evidenceOf, isSetInSession, isVendorBuild, type Fault } from './fault.js';
import { CORE_KEYS, KEYS_REMOVED, KEYS_SINCE, RELEASES } from './spark-keys.js';

const PREFIX = 'spark.sql.';
// The user names what follows these, or a plug-in that Spark does not ship does.
const OPEN_ENDED =
  /^(?:catalog|iceberg|delta|hudi|hoodie|paimon|kyuubi|auron|comet|gluten|rapids|sedona|emr|cassandra|dse|mlflow|pipelines|hive\.hiveserver2|datasource\.hive|sources\.schema|statistics\.colStats|session\.collation)\./;
// These are EMR's own, and close to Spark's.
const VENDOR_KEYS =
  /^(?:dynamicPartitionPruning\.enabled$|bloomFilterJoin\.|optimizer\.(?:flattenScalar|distinctBefore|sizeBasedJoin))/;
// Keys on how work is done leave the rows alone. Those on dates, casts or writes need not.
const TUNING_KEYS =
  /^spark\.sql\.(?:adaptive\.|shuffle\.partitions|autoBroadcast|broadcast|files\.(?:max|min|open)|cbo\.|optimizer\.dynamicPartitionPruning|join\.)/;
const PLAIN_VALUE = /^(?:true|false|-?[\d.]+(?:[kmgt]?b?|m?s|min))$/i;
const PLUG_IN_KEYS = ['spark.sql.extensions', 'spark.plugins', 'spark.jars', 'spark.jars.packages'];
const SINCE = byKey(KEYS_SINCE);
const REMOVED = byKey(KEYS_REMOVED);

export function unread(context: WorkContext | QueryContext, key: string): Fault | undefined {
  const isSql = key.startsWith(PREFIX);
  const name = key.slice(PREFIX.length);
  const found = !isSql
    ? wrongPrefix(context, key)
    : SINCE.has(name)
      ? outOfTime(context, key, name)
      : unknown(context, key, name);
  return found && { key, report: { severity: 'warning', ...found, evidence: evidenceOf(context, key) } };
}

type Verdict = Omit<Report, 'evidence'> | undefined;

function unknown(context: WorkContext | QueryContext, key: string, name: string): Verdict {
  const { settings } = context;
  const isVariable = 'query' in context && context.query.sql?.text.includes(`${key}}`);
  if (isVariable || OPEN_ENDED.test(name) || (isVendorBuild(context) && VENDOR_KEYS.test(name))) return undefined;
  const mayBeForeign =
    isVendorBuild(context) || !isSearched(context) || PLUG_IN_KEYS.some((each) => settings.get(each));
  // A platform's own defaults are spelt as it wants them.
  const isTrusted = isVendorBuild(context) && !isSetInSession(context, key);
  const meant = nearestKey(context, name, isTrusted ? 'slip' : mayBeForeign ? 'slip or segment' : 'any');
  if (meant !== undefined) return misspelt(context, key, PREFIX + meant);
  if (mayBeForeign) return undefined;
  return {
    message: `Spark ${context.source.sparkVersion ?? ''} has no setting ${key}.`,
    cause: 'Spark accepts any key without a warning.',
    unconfirmed: "The application's own code may read it.",
    severity: isSetInSession(context, key) || context.source.kind === 'run' ? 'warning' : 'info',
    fixes: [{ ...remove(key), safety: [assuming(`None of your own code reads ${key}.`)] }],
  };
}

/** Finds keys such as `spark.shuffle.partitions`, `sql.shuffle.partitions` and `spark.slq.shuffle.partitions`. */
function wrongPrefix(context: WorkContext, key: string): Verdict {
  const first = key.indexOf('.') + 1;
  const cuts = [first, key.indexOf('.', first) + 1].filter((cut) => cut > 0 && SINCE.has(key.slice(cut)));
  if (cuts.length === 0 || CORE_KEYS.includes(key)) return undefined;
  const name = cuts
    .filter(
      (cut) => ['spark.', 'sql.'].includes(key.slice(0, cut)) || distance(key.slice(0, cut).toLowerCase(), PREFIX) <= 2,
    )
    .map((cut) => key.slice(cut))
    .find((each) => isRead(context, each) && each.length > 15);
  // `spark.hive.x` is how Hive's own `hive.x` is passed on.
  return name === undefined || name.startsWith('hive.') ? undefined : misspelt(context, key, PREFIX + name);
}

function misspelt({ settings }: WorkContext, key: string, meant: string): Verdict {
  const value = settings.get(key) ?? '';
  const isSetToo = meant in settings.explicit;
  const rename: Fix = {
    title: `Set ${meant} instead`,
    safety: [
      { holds: TUNING_KEYS.test(meant) || undefined, assumes: 'The setting does not affect the result.' },
      // Spark has never checked the value, since it did not know the key.
      { holds: PLAIN_VALUE.test(value) || undefined, assumes: 'Spark accepts the value for that key.' },
    ],
    settings: { [meant]: value },
  };
  return {
    message: `${key} is not a setting of Spark's, and has no effect: ${meant} is.`,
    cause: 'Spark accepts any key without a warning, and keys are case-sensitive.',
    severity: isSetToo ? 'info' : 'warning',
    fixes: [isSetToo ? remove(key) : rename],
  };
}

function outOfTime(context: WorkContext, key: string, name: string): Verdict {
  if (isRead(context, name) || isVendorBuild(context)) return undefined;
  const version = context.source.sparkVersion ?? '';
  const removed = REMOVED.get(name);
  if (removed !== undefined && context.settings.sparkAtLeast(removed)) {
    const message = `${key} has been removed, and has no effect on Spark ${version}.`;
    return { message, cause: `Spark ${removed} and later do not read it.`, fixes: [remove(key)] };
  }
  return {
    message: `${key} came with Spark ${SINCE.get(name) ?? ''}, and has no effect on ${version}.`,
    // One set of defaults often serves several versions.
    severity: isSetInSession(context, key) ? 'warning' : 'info',
    fixes: [{ title: `Upgrade to Spark ${SINCE.get(name) ?? ''}, or remove it`, safety: 'advice' }],
  };
}

function remove(key: string): Fix {
  return {
    title: 'Remove it',
    safety: 'always',
    statements: [`RESET \`${key.replaceAll('`', '``')}\``],
    frames: commentCode(`without ${key}`),
  };
}

interface Spelling {
  known: string;
  letters: string;
  own: string[];
}

let spellings: Spelling[] | undefined;

/** A slip is a wrong case or letter or two. A segment is one part of the key left out, put in or moved. */
function nearestKey(
  context: WorkContext,
  name: string,
  allowed: 'slip' | 'slip or segment' | 'any',
): string | undefined {
  const [bare, parts] = [plain(name), name.toLowerCase().split('.')];
  spellings ??= Array.from(SINCE.keys(), (known) => ({
    known,
    letters: plain(known),
    own: known.toLowerCase().split('.'),
  }));
  const score = ({ letters, own }: Spelling): number => {
    const edits = distance(bare, letters);
    if (edits <= (name.length < 12 ? 1 : 2)) return edits;
    const [shorter, longer] = own.length < parts.length ? [own, parts] : [parts, own];
    const isSegment = longer.length - shorter.length <= 1 && shorter.every((part) => longer.includes(part));
    // Any feature has an `enabled`, so that alone ties no two keys together.
    const isTelling =
      (own.at(-1) === parts.at(-1) && own.at(-1) !== 'enabled') || (allowed === 'any' && shorter.join('').length > 14);
    if (allowed !== 'slip' && isSegment && isTelling && (allowed === 'any' || shorter === parts))
      return 3 + edits / 100;
    const isCutOff = letters.includes(bare) && edits <= 8 && name.length > 15;
    return allowed === 'any' && (edits <= name.length / 8 || isCutOff) ? 4 + edits : Infinity;
  };
  const [best] = spellings
    .map((spelling) => ({ known: spelling.known, score: score(spelling) }))
    .filter(({ known, score: each }) => each < Infinity && isRead(context, known))
    .sort((one, other) => one.score - other.score);
  return best?.known;
}

function plain(key: string): string {
  return key.toLowerCase().replace(/[._-]/g, '');
}

function isRead({ settings }: WorkContext, name: string): boolean {
  const [since, removed] = [SINCE.get(name), REMOVED.get(name)];
  return (
    since !== undefined && settings.sparkAtLeast(since) && (removed === undefined || !settings.sparkAtLeast(removed))
  );
}

/** Says whether the list can be trusted to have every key of this Spark. */
function isSearched({ source }: WorkContext): boolean {
  return RELEASES.some((release) => source.sparkVersion?.startsWith(`${release}.`));
}

function byKey(table: Readonly<Record<string, string>>): Map<string, string> {
  return new Map(
    Object.entries(table).flatMap(([release, names]) => names.split(' ').map((name) => [name, release] as const)),
  );
}
