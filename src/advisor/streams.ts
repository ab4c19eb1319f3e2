// Fits rules that were written for one run of a query to a stream, whose query is the sum of many batches.
import type { Suggestion } from '../model/finding.js';
import { isStateful, kindOf, scanOf } from '../model/operators/index.js';
import type { Operator } from '../model/plan.js';
import { QueryContext } from './context/query-context.js';
import { sidesOf } from './derived/join-sides.js';
import { scansUnder } from './derived/walks.js';
import type { Report, Rule } from './rule.js';

const PARTITIONS = 'spark.sql.shuffle.partitions';
const NEEDS_AQE = /\bAQE\b|spark\.sql\.adaptive\.|rebalance/i;
// Below this a gain is lost in the noise between two batches.
const MIN_COST_MS = 100;

/** These count what happened, in whichever batch. */
const ON_TOTALS = new Set(['task-failures', 'ineffective-setting', 'streaming-backlog', 'python-udf']);

/** What a stream cannot do otherwise, or what one batch cannot show. */
const INHERENT: Readonly<Record<string, (context: QueryContext, operator: Operator | undefined) => boolean>> = {
  'small-files-read': readsStream,
  'missed-dpp': readsStream,
  'missed-partition-pruning': readsStream,
  // Spark has no estimate for a batch.
  'missing-statistics': () => true,
  // State is kept by partition, so each stateful operator needs its shuffle.
  'redundant-shuffle': hasState,
  'excessive-shuffles': hasState,
  // One batch being small says nothing of the next.
  'missed-broadcast': (context, join) => {
    const sides = (join && sidesOf(context.plan, join)) ?? [];
    const [smaller] = sides.filter((side) => side.canBroadcast).sort((a, b) => (a.dataBytes ?? 0) - (b.dataBytes ?? 0));
    return !smaller || scansUnder(context.plan, smaller.input).some((scan) => readsStream(context, scan));
  },
};

/** The rule judges a stream by its typical batch, and gives only advice that a stream can follow. */
export function fitToStreams(rule: Rule): Rule {
  const onTotals = ON_TOTALS.has(rule.id);
  return {
    ...rule,
    check(context, options) {
      if (!context.query.batches) return rule.check?.(context, options) ?? [];
      const batch = onTotals ? context : typicalBatchOf(context);
      return (batch ? (rule.check?.(batch, options) ?? []) : [])
        .filter(({ operator }) => !INHERENT[rule.id]?.(context, context.plan.get(operator)))
        .map((report) => followable(batch === context ? report : forAllBatches(report, context), context));
    },
    checkApplication:
      rule.checkApplication &&
      ((context, options) => {
        const folded = new Set(context.queries.flatMap(({ query }) => (query.batches ? [query.name] : [])));
        const reports = rule.checkApplication?.(context, options) ?? [];
        // Such rules compare queries with each other, and would take a stream's many batches for one run.
        return onTotals ? reports : reports.filter(({ query }) => query === undefined || !folded.has(query));
      }),
  };
}

function typicalBatchOf(context: QueryContext): QueryContext | undefined {
  const { query, source, application, streams } = context;
  if (query.batches?.count === 1) return context;
  if (!query.batches?.typical) return undefined;
  const { startedAt, durationMs, counters, plans, otherExecutions, stages } = query.batches.typical;
  return new QueryContext(
    { ...query, status: 'succeeded', error: undefined, startedAt, durationMs, counters, plans, otherExecutions },
    { source, application, streams, stages },
  );
}

function forAllBatches(report: Report, { query }: QueryContext): Report {
  const { id = 0, durationMs } = query.batches?.typical ?? {};
  const times = durationMs && query.durationMs ? query.durationMs / durationMs : 1;
  const scaled = (ms: number | undefined): number | undefined => (ms === undefined ? undefined : ms * times);
  return {
    ...report,
    message: `In batch ${id}, a typical one: ${report.message.replace(/^[A-Z](?=[a-z]* )/, (first) => first.toLowerCase())}`,
    costMs: scaled(report.costMs),
    atStakeMs: scaled(report.atStakeMs),
    severity: report.severity ?? ((report.atStakeMs ?? report.costMs ?? Infinity) < MIN_COST_MS ? 'info' : undefined),
  };
}

function followable(report: Report, context: QueryContext): Report {
  const { isAdaptive, settings } = context;
  const needsAqe = ({ title, settings: changes = {}, sql = '', pyspark = '' }: Suggestion): boolean =>
    NEEDS_AQE.test([title, ...Object.keys(changes), sql, pyspark].join(' '));
  const possible = report.suggestions.filter((each) => isAdaptive || !needsAqe(each));
  const isFixed = hasState(context) || !settings.sparkAtLeast('4.1');
  const needsCheckpoint = (each: Suggestion): boolean => isFixed && each.settings?.[PARTITIONS] !== undefined;
  return {
    ...report,
    cause: isAdaptive ? report.cause : withoutAqe(report.cause),
    suggestions: [
      ...possible.filter((each) => !needsCheckpoint(each)),
      ...possible.filter(needsCheckpoint).map(withNewCheckpoint),
    ],
  };
}

function withoutAqe(cause: string | undefined): string | undefined {
  const sentences = cause?.split(/(?<=\.) (?=[A-Z(])/) ?? [];
  const kept = sentences.filter((sentence) => !NEEDS_AQE.test(sentence));
  return kept.length === sentences.length ? cause : [...kept, 'Spark runs this stream without AQE.'].join(' ');
}

function withNewCheckpoint({ title, pyspark }: Suggestion): Suggestion {
  return {
    title: `${title}, starting from a new checkpoint`,
    safety: 'advice',
    tradeOff: `The checkpoint fixes ${PARTITIONS}. With a new one, the stream loses its state and its place in the source.`,
    pyspark,
  };
}

function hasState({ operators }: QueryContext): boolean {
  return operators.some(isStateful);
}

/** Whether it scans the batch's new rows, rather than a table that they are joined to. */
function readsStream({ streams = [], query }: QueryContext, operator: Operator | undefined): boolean {
  const scan = operator && scanOf(operator);
  if (!operator || !scan) return false;
  const sources = streams.find(({ name }) => name === query.batches?.stream)?.sources ?? [];
  const folders = sources.flatMap((source) => /\[([^\]*{]+)/.exec(source)?.[1] ?? []);
  const place = `${scan.path ?? ''} ${operator.details?.['Location'] ?? ''}`;
  return (
    kindOf(operator) === 'MicroBatchScan' ||
    /\bTahoeBatchFileIndex\b/.test(place) ||
    folders.some((folder) => place.includes(folder))
  );
}
