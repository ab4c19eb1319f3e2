// Why one task got so much, and the cure, for each kind of operator.
import {
  addHint,
  aggregateOf,
  attributesIn,
  callsOfWindow,
  columnIn,
  columnsIn,
  exchangeOf,
  quoteName,
  removeText,
  replaceText,
  sameName,
  sizeSetting,
  sqlItems,
  suggestSettings,
  totalsWithoutWindow,
  windowOf,
  rebalanceCode,
  type HotKey,
  type Operator,
  type QueryContext,
  type Report,
  type Scan,
  type SqlEdit,
  type SqlMap,
  type Suggestion,
} from '../../../src/advisor/index.js';
import type { Imbalance } from './imbalance.js';

export interface Victim {
  kind: 'window' | 'aggregate' | 'grouped function' | 'sort' | 'write' | 'repartition';
  operator: Operator;
}

interface Case extends Victim {
  exchange: Operator;
  /** The shuffle's keys, for people. */
  names: string;
  found: Imbalance;
  key?: HotKey;
}

type Diagnosis = Pick<Report, 'cause' | 'suggestions' | 'at'>;

const ADVISORY = 'spark.sql.adaptive.advisoryPartitionSizeInBytes';
const MOST_BROADCAST_GROUPS = 5_000_000;

export function diagnoseShuffle(context: QueryContext, skewed: Case): Diagnosis {
  const { kind, names, operator } = skewed;
  const undivided = 'Neither AQE nor more partitions can divide that.';
  if (kind === 'window')
    return {
      ...forWindow(context, skewed),
      cause: `A window needs all rows of one ${names} in one task. ${undivided}`,
    };
  if (kind === 'sort')
    return {
      ...forSort(context, skewed),
      cause: `A sort cuts its rows into ranges of ${names}, and equal values stay together.`,
    };
  if (kind === 'write' || kind === 'repartition')
    return {
      suggestions: rebalance(context, skewed),
      cause: `The shuffle sends all rows of one ${names} to one task, however many they are.`,
    };
  const holder = /\b(?:collect_list|collect_set|percentile|median|mode|listagg)(?=\()/.exec(
    aggregateOf(operator)?.functions.join() ?? '',
  )?.[0];
  const cause =
    holder === undefined
      ? `One task gets every row of a group of ${names}. ${undivided}`
      : `${holder} keeps a group's values, so aggregating before the shuffle does not shrink the hot one.`;
  const approximate: Suggestion[] = /percentile|median/.test(holder ?? '')
    ? [
        {
          title: 'Use approx_percentile, which keeps a small summary',
          safety: 'advice',
          pyspark: 'F.approx_percentile("x", 0.5)',
        },
      ]
    : [];
  return { cause, suggestions: [...approximate, setApart(skewed), finerKey(names, 'GROUP BY', 'df.groupBy')] };
}

export function diagnoseScan(scan?: Scan): Diagnosis {
  if (scan?.source === 'jdbc') {
    return {
      cause:
        'JDBC cuts the range between lowerBound and upperBound into equal parts, however the rows lie in it or beyond it.',
      suggestions: [
        {
          title: 'Set the bounds to the real minimum and maximum, or partition by a column that is spread evenly',
          safety: 'advice',
          pyspark: 'spark.read.jdbc(url, table, column="id", lowerBound=low, upperBound=high, numPartitions=n)',
        },
      ],
    };
  }
  return {
    cause:
      'One file or row group holds most of the rows, and Spark cannot divide a row group or a compressed text file.',
    suggestions: [
      {
        title: 'Write the input again in files of even size',
        safety: 'advice',
        sql: 'INSERT OVERWRITE … SELECT /*+ REBALANCE */ * FROM …',
        pyspark: 'df.hint("rebalance").write.option("maxRecordsPerFile", …)',
      },
    ],
  };
}

export function diagnoseRdd(): Diagnosis {
  return {
    cause: 'A shuffle sends all records of one key to one task, and more partitions do not divide a key.',
    suggestions: [
      {
        title: 'Combine values before the shuffle, or leave the hot key out and handle it apart',
        safety: 'advice',
        pyspark: 'rdd.reduceByKey(combine)  # or aggregateByKey, in place of groupByKey',
      },
    ],
  };
}

function forWindow({ sql }: QueryContext, skewed: Case): Diagnosis {
  const { operator, names, key } = skewed;
  const calls = sql ? callsOfWindow(sql, operator) : [];
  const suggestions = [setApart(skewed), finerKey(names, 'PARTITION BY', 'Window.partitionBy')];
  if (windowOf(operator)?.orderBy.length === 0) {
    const edits =
      sql && (key?.distinctKeys ?? 0) <= MOST_BROADCAST_GROUPS ? totalsWithoutWindow(sql, calls) : undefined;
    suggestions.unshift({
      title: 'Compute the totals with GROUP BY, and join them back',
      safety: edits ? 'conditional' : 'advice',
      assumes: edits && 'The input gives the same rows each time it is read.',
      tradeOff: 'The input is read twice, and one row for each key is broadcast.',
      ...(edits ? { edits } : { sql: `… JOIN (SELECT ${names}, sum(…) FROM … GROUP BY ${names}) totals ON …` }),
      pyspark: `df.join(F.broadcast(df.groupBy(${quoted(names)}).agg(…)), [${quoted(names)}])  # NULL keys need eqNullSafe`,
    });
  }
  return { at: calls[0], suggestions };
}

function forSort({ sql }: QueryContext, { exchange, names }: Case): Diagnosis {
  const [block, ...others] = (sql?.blocks ?? []).filter(({ clauses }) => clauses.orderBy && !clauses.limit);
  const clause = others.length === 0 ? block?.clauses.orderBy : undefined;
  const keys = sqlItems(clause?.body).flatMap(columnsIn);
  const carried = attributesIn(exchange.details?.['Input'] ?? '').map(({ name }) => name);
  const selected = (block?.columns ?? []).flatMap(({ name }) => (name === '*' ? carried : (name ?? [])));
  const unused = selected.filter((name) => !keys.some(({ parts }) => sameName(parts.at(-1), name)));
  // Text turns any type into something that can be hashed, maps too.
  const tieBreaker = `hash(${unused
    .slice(0, 4)
    .map((name) => `string(${quoteName(name)})`)
    .join(', ')})`;
  const isSafe = new Set(selected).size === selected.length && unused.length > 0 && keys.length > 0 && !block?.distinct;
  const edits = clause && isSafe ? [replaceText({ start: clause.end, end: clause.end }, `, ${tieBreaker}`)] : undefined;
  return {
    at: clause,
    suggestions: [
      {
        title: 'Break the ties with a further sort key',
        safety: 'always',
        ...(edits ? { edits } : { sql: `ORDER BY ${names}, <a column with many values>` }),
        pyspark: `df.orderBy(${quoted(names)}, "id")`,
      },
    ],
  };
}

function rebalance(context: QueryContext, { exchange, names, found }: Case): Suggestion[] {
  const { settings, sql } = context;
  if (!settings.sparkAtLeast('3.2')) {
    const salted = `${names}, pmod(hash(<a column with many values>), 8)`;
    const pyspark = `df.repartition(${quoted(names)}, F.pmod(F.hash("id"), F.lit(8)))`;
    return [{ title: 'Add a salt to the key', safety: 'advice', sql: `DISTRIBUTE BY ${salted}`, pyspark }];
  }
  // AQE cuts a partition into pieces of the advisory size.
  const piece = 2 ** Math.floor(Math.log2((found.bytes ?? Infinity) / 2));
  const changes: Record<string, string> = {};
  if (!context.isAdaptive) changes['spark.sql.adaptive.enabled'] = 'true';
  if (piece < (settings.bytes(ADVISORY) ?? 0)) changes[ADVISORY] = sizeSetting(piece);
  const configured = Object.keys(changes).length > 0 ? suggestSettings('', changes) : undefined;
  if (exchangeOf(exchange)?.origin?.startsWith('REBALANCE')) {
    const title = 'Feed the rebalance from more tasks: AQE cannot divide what one task wrote for one key';
    return [{ title, safety: 'advice', pyspark: rebalanceCode(settings, 'df.repartition(n)', names.split(', ')) }];
  }
  const edits = sql && toRebalance(sql, exchange);
  return [
    {
      title: 'Rebalance instead, which lets AQE split the hot partition',
      safety: 'always',
      tradeOff: 'The rows of the hot key end in several partitions, and so in several files.',
      ...(edits ? { edits, settings: configured?.settings } : { sql: `SELECT /*+ REBALANCE(${names}) */ …` }),
      pyspark: [
        configured?.pyspark ?? [],
        `${rebalanceCode(settings, 'df', names.split(', '))}  # in place of repartition`,
      ]
        .flat()
        .join('\n'),
    },
  ];
}

function toRebalance(sql: SqlMap, exchange: Operator): SqlEdit[] | undefined {
  const places = sql.blocksOf(exchange).flatMap((block): SqlEdit[][] => {
    const { distributeBy, clusterBy } = block.clauses;
    const hinted = block.hints
      .filter(({ name }) => name === 'REPARTITION')
      .map((hint) => ({ hint, columns: hint.arguments.filter(columnIn).map(({ text }) => text) }))
      .filter(({ columns }) => columns.length > 0)
      .map(({ hint, columns }) => [replaceText(hint, `REBALANCE(${columns.join(', ')})`)]);
    const clause = distributeBy ?? clusterBy;
    const keys = sqlItems(clause?.body).map((item) => columnIn(item)?.parts.at(-1));
    // A hint takes only columns that its block gives out.
    const isGiven = keys.every((key) => key && block.columns.some(({ name }) => name === '*' || sameName(name, key)));
    const added = addHint(block, `REBALANCE(${keys.map((key) => quoteName(key ?? '')).join(', ')})`);
    if (!clause || !isGiven || !added || block.isBranch) return hinted;
    return [
      ...hinted,
      [added, distributeBy ? removeText(sql, clause) : replaceText(clause, `SORT BY ${clause.body.text}`)],
    ];
  });
  return places.length === 1 ? places[0] : undefined;
}

function setApart({ key, names }: Case): Suggestion {
  const isNull = key?.values.every((value) => value === null) ?? false;
  return {
    title: `Leave ${isNull ? `the rows without a ${names}` : 'the hot key'} out, if it is only a placeholder, and add those rows back with UNION ALL`,
    safety: 'advice',
    pyspark: 'compute(df.where(~is_hot)).unionByName(df.where(is_hot), allowMissingColumns=True)',
  };
}

function finerKey(names: string, clause: string, method: string): Suggestion {
  return {
    title: 'Add a column to the key, such as the day, and combine the parts afterwards',
    safety: 'advice',
    sql: `${clause} ${names}, day`,
    pyspark: `${method}(${quoted(names)}, "day")`,
  };
}

function quoted(names: string): string {
  return names.replace(/[^, ][^,]*/g, (name) => JSON.stringify(name));
}
