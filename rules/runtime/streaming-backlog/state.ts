// Finds state that grows steadily, and that nothing will ever remove.
import {
  argumentsOf,
  countOf,
  formatBytes,
  formatCount,
  formatDuration,
  indexPlan,
  isStateful,
  kindOf,
  readable,
  type Batches,
  type Operator,
  type QueryContext,
  type Report,
  type Stream,
  type Suggestion,
} from '../../../src/advisor/index.js';
import { quartersOf, steadyRise, totalOf } from './trend.js';

type Options = Readonly<Record<'minBatches' | 'minStateRows', number>>;
type Cause = Pick<Report, 'cause' | 'unconfirmed' | 'suggestions'>;

// Keys that are drawn from a fixed set turn up new ever more rarely.
const STEADY_NEW_KEYS = 0.9;
/** Spark marks the column that carries a watermark with its delay. */
const WATERMARKED = /-T\d+ms\b/;

export function growingState(stream: Stream, context: QueryContext | undefined, options: Options): Report[] {
  const run = stream.batches.at(-1)?.run;
  const batches = stream.batches.filter((each) => each.run === run);
  const [first, last] = [batches[0], batches.at(-1)];
  const states = stream.stateOperators ?? [];
  const operators = statefulOperators(context);
  if (!first || !last || batches.length < Math.max(4, options.minBatches)) return [];
  // Without the plan there is no telling whether the state is only filling its window.
  if (operators.length !== states.length) return [];
  return states.flatMap(({ rows = 0, bytes, rowsRemoved }, at) => {
    const operator = operators[at];
    const rowsOf = (each: Batches): number | undefined => each.stateRowsByOperator?.[at] ?? each.stateRows;
    if (!operator || rows < options.minStateRows || !steadyRise(batches, rowsOf)) return [];
    const stuck = stream.sources.length > 1 ? stuckWatermark(operator, batches) : undefined;
    const cause = stuck ?? (rowsRemoved ? undefined : neverRemoved(operator, batches, rowsOf));
    if (!cause) return [];
    const size = bytes === undefined ? '' : ` (${formatBytes(bytes)})`;
    return {
      operator: context?.operators.includes(operator) ? operator.id : undefined,
      message: `The state of ${kindOf(operator)} grows steadily: from ${countOf(rowsOf(first) ?? 0, 'row')} after batch ${first.id} to ${formatCount(rows)}${size} after batch ${last.id}.`,
      ...cause,
      severity: 'warning',
      evidence: [
        { label: 'state rows', value: rows, unit: 'count' },
        ...(bytes === undefined ? [] : [{ label: 'state size', value: bytes, unit: 'bytes' } as const]),
      ],
    };
  });
}

/** In the order of Spark's reports. With `foreachBatch`, the stream's own plan may be among the other executions. */
function statefulOperators(context: QueryContext | undefined): Operator[] {
  const executions = context ? [context.query, ...(context.query.otherExecutions ?? [])] : [];
  const plan = executions
    .map(({ plans }) => plans.adaptive ?? plans.physical)
    .find((each) => each?.operators.some(isStateful));
  const index = plan && indexPlan(plan);
  return index?.root ? index.subtree(index.root).filter(isStateful) : [];
}

function stuckWatermark(operator: Operator, batches: Batches[]): Cause | undefined {
  const later = batches.slice(Math.floor(batches.length / 2));
  const times = later.flatMap(({ latestEventTime }) => latestEventTime ?? []);
  const [from = 0, to = 0] = [times[0], times.at(-1)];
  const moves = later.some(({ watermark }) => watermark !== later[0]?.watermark);
  // Rows older than the latest event so far cannot move it.
  const highest = Math.max(...batches.slice(0, -later.length).map(({ latestEventTime = 0 }) => latestEventTime));
  if (!removesByWatermark(operator) || moves || from <= highest || to <= from || times.length < 3) return undefined;
  return {
    cause: `The watermark stands still, though event time went on by ${formatDuration(to - from)}. It follows the slowest source, so one that is silent holds back all the others.`,
    suggestions: [
      {
        title: 'Have every source send a row now and then, or give the silent one a stream of its own',
        safety: 'advice',
      },
      {
        title: 'Let the watermark follow the fastest source, starting from a new checkpoint',
        safety: 'advice',
        tradeOff: "The slower sources' rows may be dropped as late.",
        pyspark: 'spark.conf.set("spark.sql.streaming.multipleWatermarkPolicy", "max")',
      },
    ],
  };
}

function neverRemoved(
  operator: Operator,
  batches: Batches[],
  rowsOf: (each: Batches) => number | undefined,
): Cause | undefined {
  const kind = kindOf(operator);
  const keys = readable(argumentsOf(operator)[0] ?? '').replace(/^\[|\]$|-T\d+ms/g, '');
  if (operator.text === undefined || removesByWatermark(operator)) return undefined;
  if (kind === 'StreamingSymmetricHashJoin') {
    return {
      cause:
        'A join of two streams keeps every row, unless watermarks and a bound on the time between the sides say when it can no longer match.',
      suggestions: [
        advice(
          'Give both sides a watermark, and bound the time between them in the condition',
          'a.withWatermark("a_time", "1 hour").join(b.withWatermark("b_time", "1 hour"), F.expr("… AND b_time BETWEEN a_time AND a_time + INTERVAL 1 HOUR"))',
        ),
      ],
    };
  }
  if (!getsNewKeysSteadily(batches, rowsOf)) return undefined;
  const unconfirmed = 'It stops growing if the keys run out, of which these batches show no sign.';
  if (kind === 'StreamingDeduplicate') {
    return {
      cause: `It remembers every ${keys} for ever. A watermark removes them only if its column is among the keys.`,
      unconfirmed,
      suggestions: [
        advice(
          'Drop duplicates only within a watermark (before Spark 3.5, add its column to the keys)',
          'df.withWatermark("event_time", "1 hour").dropDuplicatesWithinWatermark([…])',
        ),
      ],
    };
  }
  if (kind.endsWith('StateStoreSave')) {
    const isComplete = argumentsOf(operator).includes('Complete');
    return {
      cause: `It keeps a row for every ${keys}. ${isComplete ? 'In complete mode no group is ever removed.' : 'Only a watermark on one of the keys removes a group.'}`,
      unconfirmed,
      suggestions: [
        advice(
          `Group by a window on a column that has a watermark${isComplete ? ', in update or append mode' : ''}`,
          'df.withWatermark("event_time", "1 hour").groupBy(F.window("event_time", "1 day"), …)',
        ),
      ],
    };
  }
  // A timeout, a timer or a time to live may be longer than the log.
  if (!/\bNoTimeout\b/.test(operator.text)) return undefined;
  return {
    cause: 'It has no timeout, and its function has removed no key.',
    unconfirmed,
    suggestions: [advice('Set a timeout, and remove the state of a key when that fires')],
  };
}

function removesByWatermark(operator: Operator): boolean {
  const { text = '' } = operator;
  const kind = kindOf(operator);
  if (kind === 'StreamingSymmetricHashJoin') return !text.includes('state cleanup [ left = null, right = null ]');
  if (kind === 'StreamingDeduplicateWithinWatermark' || /\bEventTimeTimeout\b/.test(text)) return true;
  const values = argumentsOf(operator);
  const keys = kind.startsWith('SessionWindow') ? text : (values[0] ?? '');
  // A list of keys that Spark cut short may hide the watermark's.
  return !values.includes('Complete') && (WATERMARKED.test(keys) || keys.includes('more fields'));
}

/** Whether a row of input is as likely to bring a new key in the last quarter as in the second. The first may be a backfill. */
function getsNewKeysSteadily(batches: Batches[], rowsOf: (each: Batches) => number | undefined): boolean {
  const quarters = quartersOf(batches);
  const [early = 0, , late = 0] = quarters.slice(1).map((quarter, at) => {
    const [before = 0, after = 0] = [quarters[at]?.at(-1), quarter.at(-1)].map((each) => each && rowsOf(each));
    return (
      (after - before) /
      Math.max(
        1,
        totalOf(quarter, ({ inputRows }) => inputRows),
      )
    );
  });
  return late > 0 && late >= early * STEADY_NEW_KEYS;
}

function advice(title: string, pyspark?: string): Suggestion {
  return {
    title,
    safety: 'advice',
    tradeOff: 'It changes the result for rows that come later than that, and may need a new checkpoint.',
    pyspark,
  };
}
