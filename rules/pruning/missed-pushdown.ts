// A selective filter wraps its column in a cast, a function or a UDF, so the source cannot skip anything by it. A filter
// that has no pushable form, such as `id % 7 = 0`, is no fault.
import {
  attributesIn,
  columnTerms,
  columnTypeOf,
  consumersOf,
  countOf,
  defineRule,
  formatShare,
  isBookkeeping,
  knownFigures,
  partitionColumnsOf,
  readable,
  roleOf,
  sameName,
  scanOf,
  suggestSettings,
  type Operator,
  type QueryContext,
  type Report,
  type Suggestion,
  type Term,
} from '../../src/advisor/index.js';
import {
  columnTestOf,
  filtersAbove,
  isBounded,
  isPythonCall,
  leavesOfTerm,
  pythonCallsIn,
  type ScanFilters,
} from './filters/column-tests.js';
import { equivalentOf } from './missed-pushdown/equivalents.js';
import { editsOf, rewritesInSql, type Rewrite } from './missed-pushdown/rewrite.js';

/** What kept a filter from the source. */
interface Obstacle extends Pick<Report, 'cause' | 'suggestions' | 'at' | 'severity' | 'causedBy'> {
  terms: Term[];
  /** The filter, for people. */
  text: string;
}

// A row from a database costs about this many from a columnar file.
const JDBC_ROW_WEIGHT = 20;

export const missedPushdown = defineRule({
  id: 'missed-pushdown',
  family: 'pruning',
  title: 'A selective filter that cannot reach the source',
  severity: 'warning',
  requires: ['plan'],
  options: {
    maxKeptShare: {
      default: 0.2,
      unit: 'share',
      reason: 'A filter that keeps more matches some row in nearly every file.',
    },
    minRows: { default: 200_000, unit: 'count', reason: 'Fewer sit in one row group. Over JDBC, a twentieth of it.' },
  },
  check(context, { maxKeptShare, minRows }) {
    return context.withRole('scan').flatMap((operator) => {
      const { source, format = '', rows, v2 } = scanOf(operator) ?? {};
      const canSkip = source === 'jdbc' || (source === 'table' && v2) || /^(?:parquet|orc|delta)$/.test(format);
      const filters = canSkip && !isBookkeeping(operator) ? filtersAbove(context, operator) : undefined;
      if (!filters || (filters.kept === undefined && context.query.status !== 'planned')) return [];
      const isLarge = (rows ?? Infinity) * (source === 'jdbc' ? JDBC_ROW_WEIGHT : 1) >= minRows;
      if (!isLarge || (filters.kept ?? 0) > maxKeptShare) return [];
      const obstacle =
        turnedOff(context, format, filters) ??
        wrapped(context, operator, filters, maxKeptShare) ??
        inUdf(context, operator, filters);
      return obstacle ? report(context, operator, filters, obstacle) : [];
    });
  },
});

function turnedOff({ settings }: QueryContext, format: string, { terms }: ScanFilters): Obstacle | undefined {
  const key = `spark.sql.${format}.filterPushdown`;
  const plain = terms.filter(isPlain);
  if (settings.get(key)?.toLowerCase() !== 'false' || plain.length === 0) return undefined;
  return {
    terms: plain,
    text: textOf(plain),
    cause: `${key} is off.`,
    suggestions: [suggestSettings('Turn pushdown on', { [key]: 'true' })],
  };
}

function wrapped(
  context: QueryContext,
  scan: Operator,
  filters: ScanFilters,
  maxKeptShare: number,
): Obstacle | undefined {
  const siblings = filters.terms.flatMap((term) => columnTestOf(term) ?? []);
  const columns = scanOf(scan)?.columns.map(readable) ?? [];
  const rewriteOf = (term: Term): Rewrite[] => {
    const test = columnTestOf(term);
    if (!test || isPlain(term) || !columns.some((name) => sameName(name, test.column.name.split('.')[0]))) return [];
    const beside = filters.terms.includes(term) ? siblings : [];
    const equivalent = equivalentOf(test, columnTypeOf(context, scan, test.column.name), beside);
    return equivalent ? [{ test, equivalent }] : [];
  };
  // An OR is pushed whole or not at all.
  const mendable = filters.terms.filter((term) =>
    leavesOfTerm(term).every((leaf) => isPlain(leaf) || rewriteOf(leaf).length > 0),
  );
  const rewrites = mendable.flatMap(leavesOfTerm).flatMap(rewriteOf);
  const covered = rewrites.flatMap(({ equivalent }) => equivalent.covers ?? []).map(({ term }) => term);
  const terms = [...mendable.filter((term) => leavesOfTerm(term).some((leaf) => !isPlain(leaf))), ...covered];
  const tests = rewrites.map(({ test }) => test);
  const isPushedAnyway = tests.every(({ column }) =>
    isBounded(siblings.filter((each) => isPlain(each.term) && each.column.text === column.text)),
  );
  if (isPushedAnyway) return undefined;
  // Beside other terms, it is not known which of them dropped the rows.
  if (terms.length < filters.terms.length && (!isBounded(tests) || (filters.kept ?? 0) > maxKeptShare / 10))
    return undefined;
  const written = rewritesInSql(context, scan, rewrites);
  const isSure =
    tests.some(({ operator }) => operator === '=') &&
    !consumersOf(context.plan, scan).some((each) => roleOf(each) === 'broadcast');
  const isHidden =
    written.length > 0 && written.every(({ test }) => test.subject === test.column && test.operator !== 'rlike');
  return {
    terms,
    text: textOf(terms),
    at: written[0]?.test.term.at,
    severity: filters.kept === undefined && !isSure ? 'info' : undefined,
    cause: isHidden
      ? "The literal's type differs from the column's, so Spark casts the column, and only a test of a bare column is pushed down."
      : 'Only a comparison, an IN or a prefix test of a bare column is pushed down.',
    suggestions: [suggestRewrites(context, scan, written.length > 0 ? written : rewrites, written.length > 0)],
  };
}

function suggestRewrites(context: QueryContext, scan: Operator, rewrites: Rewrite[], isWritten: boolean): Suggestion {
  const { sql } = context;
  const assumes = [...new Set(rewrites.flatMap(({ equivalent }) => equivalent.assumes ?? []))].join(' ');
  const names = [...new Set(rewrites.map(({ test }) => test.column.name))];
  const isTimestamp =
    scanOf(scan)?.format === 'parquet' &&
    !scanOf(scan)?.tableFormat &&
    names.some((name) => columnTypeOf(context, scan, name) === 'timestamp');
  const replacing = (render: (condition: string) => string, comment: string): string =>
    rewrites
      .map(({ test, equivalent }) => `${render(equivalent.sql)}  ${comment} for ${textOf([test.term])}`)
      .join('\n');
  return {
    title: `Test ${names.join(', ')} with nothing around ${names.length > 1 ? 'them' : 'it'}`,
    safety: assumes === '' ? 'always' : 'conditional',
    assumes: assumes === '' ? undefined : assumes,
    tradeOff: isTimestamp
      ? 'Parquet cannot skip by INT96 timestamps, which Spark writes unless spark.sql.parquet.outputTimestampType is TIMESTAMP_MICROS.'
      : undefined,
    ...(sql && isWritten ? { edits: editsOf(sql, rewrites) } : { sql: replacing(String, '--') }),
    pyspark: replacing((condition) => `df.where(${JSON.stringify(condition)})`, '#'),
  };
}

function inUdf(context: QueryContext, scan: Operator, filters: ScanFilters): Obstacle | undefined {
  const { terms, operators, kept } = filters;
  const python = operators.find(isPythonCall);
  const isUdf = (term: Term): boolean => /(?:^|\W)(?:pythonUDF\d+#|UDF[(:]|Hive\w+UDF#)/.test(term.text);
  if (kept === undefined || terms.length === 0 || !terms.every(isUdf)) return undefined;
  const call = pythonCallsIn(filters);
  const inputs =
    call === undefined
      ? terms.flatMap(columnTerms).map(({ name }) => name)
      : attributesIn(call).map(({ name }) => name);
  // Over several columns it would not be pushed in any form, and over a partition column it is missed-partition-pruning.
  if (new Set(inputs).size !== 1 || partitionColumnsOf(context, scan).some((name) => sameName(name, inputs[0])))
    return undefined;
  return {
    terms,
    text: call === undefined ? textOf(terms) : readable(call),
    cause: 'Spark cannot see into a UDF, so it reads every row to call it.',
    suggestions: [
      {
        title: `Say it as a comparison on ${inputs[0] ?? 'the column'}, or put one before the UDF`,
        safety: 'advice',
        sql: `WHERE ${inputs[0] ?? '…'} BETWEEN … AND … AND udf(…)`,
        pyspark: `df.where(F.col(${JSON.stringify(inputs[0])}).between(…, …)).where(udf(…))`,
      },
    ],
    causedBy: python && [{ rule: 'python-udf', operator: python.id }],
  };
}

function isPlain({ name, arguments: operands }: Term): boolean {
  const isPushable = /^(?:[<>]?=|[<>]|<=>|in|isnull|isnotnull|startswith)$/.test(name);
  return (
    isPushable &&
    operands
      .filter(({ kind }) => kind !== 'constant')
      .map(({ kind }) => kind)
      .join() === 'column'
  );
}

function textOf(terms: Term[]): string {
  const text = terms
    .map(({ name, text: own }) =>
      readable(name === 'or' && terms.length > 1 ? `(${own})` : own)
        .replace(/, (?:Some\([^()]*\)|None)/g, '')
        .replace(/\s+/g, ' '),
    )
    .join(' AND ');
  return text.length > 120 ? `${text.slice(0, 119)}…` : text;
}

function report(
  context: QueryContext,
  scan: Operator,
  { operators, kept, terms: all }: ScanFilters,
  obstacle: Obstacle,
): Report {
  const { terms, text, ...rest } = obstacle;
  const { label = 'its table', rows, source } = scanOf(scan) ?? {};
  const wallMs = context.wallMs(...operators);
  const together = terms.length < all.length ? ', with the rest of the filter,' : '';
  return {
    operator: scan.id,
    stage: context.stagesOf(scan)[0]?.id,
    message:
      kept === undefined || rows === undefined
        ? `(${scan.id}) reads ${label} without the filter ${text}, which is applied afterwards.`
        : `(${scan.id}) read ${countOf(rows, 'row')} of ${label} without the filter ${text}, which${together} kept ${formatShare(kept)} of them.`,
    unconfirmed:
      kept === undefined
        ? 'Without metrics, how many rows the filter drops is not known.'
        : source === 'jdbc'
          ? undefined
          : 'How much can be skipped depends on whether the files are sorted or clustered by that column.',
    costMs: wallMs === undefined || kept === undefined ? undefined : wallMs * (1 - kept),
    evidence: knownFigures(['rows read', rows, 'count'], ['rows kept', kept, 'share']),
    ...rest,
  };
}
