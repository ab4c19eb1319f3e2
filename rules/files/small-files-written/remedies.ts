// Ways to bring a write's rows together into fewer files.
import {
  addHint,
  isPartitioningHint,
  quoteName,
  rebalanceCode,
  removeHints,
  removeText,
  replaceText,
  roleOf,
  sameName,
  suggestSettings,
  type Operator,
  type QueryBlock,
  type QueryContext,
  type SqlEdit,
  type SqlMap,
  type Stage,
  type Suggestion,
} from '../../../src/advisor/index.js';

export interface Writing {
  /** Absent where only the tasks tell of the write. */
  operator?: Operator;
  stage?: Stage;
  label?: string;
  files: number;
  /** Whether `files` counts only the tasks that wrote. */
  isLowerBound?: boolean;
  bytes: number;
  partitions: number;
  /** The partition columns. */
  columns: string[];
  buckets?: { count: number; columns: string[] };
  /** A `maxRecordsPerFile` that made most of the files. */
  cap?: { rows: number; isOption: boolean };
  /** How many files would do. */
  needed: number;
}

interface Arrangement {
  hint: 'REBALANCE' | 'REPARTITION' | 'COALESCE';
  count?: number;
  columns: string[];
}

export function remedies(context: QueryContext, writing: Writing): Suggestion[] {
  const { columns, buckets, needed, cap, stage } = writing;
  const { settings } = context;
  if (cap) return [liftCap(cap.isOption)];
  const arrange = (title: string, arrangement: Arrangement, tradeOff: string): Suggestion =>
    suggestArrangement(context, writing, arrangement, { title, tradeOff });
  if (buckets) {
    const arrangement = { hint: 'REPARTITION', count: buckets.count, columns: buckets.columns } as const;
    return [arrange('Give each bucket to one task', arrangement, 'It adds a shuffle.')];
  }
  if (columns.length > 0) {
    const canSplit = settings.isOn('spark.sql.adaptive.enabled') && settings.sparkAtLeast('3.2');
    const tradeOff = canSplit
      ? 'It adds a shuffle. AQE splits a partition that is too large for one task.'
      : 'It adds a shuffle, and a partition that holds most of the rows is written by one task.';
    const arrangement = { hint: canSplit ? 'REBALANCE' : 'REPARTITION', columns } as const;
    return [arrange(`Bring the rows of each ${columns.join(', ')} together before the write`, arrangement, tradeOff)];
  }
  if (writing.partitions > 0) {
    return [
      {
        title: 'Bring the rows of each partition together before the write',
        safety: 'always',
        sql: 'SELECT … DISTRIBUTE BY …  -- the partition columns',
        pyspark: 'df.repartition(*partition_columns).write.…',
      },
    ];
  }
  const tasks = needed === 1 ? 'one task' : `${needed} tasks`;
  const work = stage ? context.operatorsIn(stage).map(roleOf) : [];
  // A coalesce narrows all the work of its stage, so it is offered only where there is next to none.
  const isLight = !work.some((role) => ['join', 'aggregate', 'window', 'python', 'generate', 'sort'].includes(role));
  return [
    arrange(
      `Shuffle the rows into ${tasks} before the write`,
      { hint: 'REPARTITION', count: needed, columns },
      'The count must grow with the data.',
    ),
    ...(isLight
      ? [
          arrange(
            `Merge the partitions into ${tasks}`,
            { hint: 'COALESCE', count: needed, columns },
            'It saves the shuffle, but the read is narrowed too.',
          ),
        ]
      : []),
  ];
}

export function partitionCoarsely({ columns }: Writing): Suggestion {
  return {
    title: `Partition by something coarser than ${columns.join(', ') || 'this'}, or not at all, and sort within files instead`,
    safety: 'advice',
    tradeOff: 'A filter on the old partition column then skips row groups, not folders.',
    sql: `CREATE TABLE … USING parquet AS SELECT … CLUSTER BY ${columns.join(', ') || '…'}`,
    pyspark: `df.repartitionByRange(${columns.map((name) => JSON.stringify(name)).join(', ') || '…'}).write.parquet(…)`,
  };
}

function liftCap(isOption: boolean): Suggestion {
  if (!isOption)
    return suggestSettings('Lift the limit on rows in a file', { 'spark.sql.files.maxRecordsPerFile': '0' });
  return {
    title: 'Raise or drop the option maxRecordsPerFile',
    safety: 'advice',
    sql: 'OPTIONS (maxRecordsPerFile 0)',
    pyspark: 'df.write.option("maxRecordsPerFile", 0)',
  };
}

function suggestArrangement(
  { sql, settings }: QueryContext,
  writing: Writing,
  arrangement: Arrangement,
  words: Pick<Suggestion, 'title' | 'tradeOff'>,
): Suggestion {
  const { hint, count, columns } = arrangement;
  const edits = sql && editsFor(sql, writing, arrangement);
  const list = [...(count === undefined ? [] : [count]), ...columns.map((name) => JSON.stringify(name))].join(', ');
  const frame =
    hint === 'REBALANCE' ? rebalanceCode(settings, 'df', columns, count) : `df.${hint.toLowerCase()}(${list})`;
  return {
    ...words,
    safety: 'always',
    ...(edits ? { edits } : { sql: `SELECT /*+ ${hintText(arrangement)} */ …` }),
    pyspark: `${frame}.write.…`,
  };
}

function hintText({ hint, count, columns }: Arrangement): string {
  return `${hint}(${[...(count === undefined ? [] : [count]), ...columns.map((name) => quoteName(name))].join(', ')})`;
}

function editsFor(sql: SqlMap, writing: Writing, arrangement: Arrangement): SqlEdit[] | undefined {
  const blocks = sql.blocks.filter(({ use }) => use === 'statement');
  const [first, last = first] = [blocks[0], blocks.at(-1)];
  if (!first || !last || sql.find('INSERT').length > 1) return undefined;
  const named = outputNames(sql, first, writing, arrangement.columns);
  if (!named) return undefined;
  const { orderBy, distributeBy, clusterBy } = last.clauses;
  const hint = hintText({ ...arrangement, columns: named.names });
  if (blocks.length > 1 || !first.select) {
    const { start } = first;
    // Brackets around a branch lie outside its span.
    if (/\(\s*$/.test(sql.text.slice(0, start)) || sql.text.slice(last.end).includes(')') || orderBy) return undefined;
    return [
      replaceText({ start, end: start }, `SELECT /*+ ${hint} */ * FROM (`),
      ...named.edits,
      replaceText({ start: last.end, end: last.end }, ')'),
    ];
  }
  // These come after the hint and would scatter the rows again. Sorting within tasks keeps each file in order.
  const resorted = [orderBy, clusterBy].flatMap((clause) =>
    clause ? replaceText(clause, `SORT BY ${clause.body.text}`) : [],
  );
  if (resorted.length > 0 && (last.clauses.limit ?? last.clauses.offset)) return undefined;
  const [replaced, ...rest] = first.hints.filter(isPartitioningHint);
  const added = replaced ? replaceText(replaced, hint) : addHint(first, hint);
  return (
    added && [
      added,
      ...removeHints(sql, rest),
      ...named.edits,
      ...resorted,
      ...(distributeBy ? [removeText(sql, distributeBy)] : []),
    ]
  );
}

/** What the query calls the table's columns. An INSERT matches them by position, with the partition columns last. */
function outputNames(
  sql: SqlMap,
  block: QueryBlock,
  writing: Writing,
  wanted: string[],
): { names: string[]; edits: SqlEdit[] } | undefined {
  const [insert] = sql.find('INSERT');
  const head = insert ? sql.text.slice(insert.start, block.start).replace(/PARTITION\s*\([^()]*\)/i, '') : '';
  if (!insert || /\bBY\s+NAME\b/i.test(head)) return { names: wanted, edits: [] };
  const listed = /\(([^()]*)\)\s*$/
    .exec(head)?.[1]
    ?.split(',')
    .map((name) => name.trim().replaceAll('`', ''));
  const edits: SqlEdit[] = [];
  const names = wanted.flatMap((name) => {
    const own = block.columns.find((item) => sameName(item.name, name));
    const at =
      listed?.findIndex((each) => sameName(each, name)) ?? writing.columns.indexOf(name) - writing.columns.length;
    const item = listed || writing.columns.includes(name) ? block.columns.at(at) : own;
    if (block.columns.length === 0 || item?.name === '*' || (!item && block.columns.some((each) => each.name === '*')))
      return name;
    if (item && item.name === undefined)
      edits.push(replaceText({ start: item.end, end: item.end }, ` AS ${quoteName(name)}`));
    return item ? (item.name ?? name) : [];
  });
  return names.length === wanted.length ? { names, edits } : undefined;
}
