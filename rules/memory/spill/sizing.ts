// Works out how small tasks must be for them not to spill, and which setting or hint decides their size.
import {
  heapKeyOf,
  countOf,
  exchangeOf,
  formatBytes,
  formatCount,
  GiB,
  isPartitioningHint,
  KiB,
  kindOf,
  MiB,
  replaceText,
  roleOf,
  scanOf,
  sizeSetting,
  suggestSettings,
  startingCode,
  type Operator,
  type QueryContext,
  type Report,
  type Stage,
  type Suggestion,
  type WorkContext,
} from '../../../src/advisor/index.js';

export type Diagnosis = Pick<Report, 'cause' | 'suggestions' | 'causedBy'>;

const AQE = 'spark.sql.adaptive';
const RESERVED_HEAP = 300 * MiB;
// Tasks differ in size, and a sort needs room for its pointers.
const HEADROOM = 2;

export function diagnoseSize(
  context: WorkContext | QueryContext,
  stage: Stage,
  spiller: Operator | undefined,
): Diagnosis {
  const divisor = divisorOf(context, stage);
  const count = roundUp(Math.max(stage.distributions?.spillDiskBytes?.nonZero ?? 1, stage.tasks) * divisor);
  if (!('plan' in context) || context.operatorsIn(stage).length === 0) {
    const pyspark = `rdd.repartition(${count})  # or pass numPartitions to the operation that shuffles`;
    return {
      cause: tooLarge(stage),
      suggestions: [{ title: `Run it as about ${countOf(count, 'task')}`, safety: 'advice', pyspark }],
    };
  }
  const operators = context.operatorsIn(stage);
  const inputs = operators.filter((each) => roleOf(each) === 'shuffle' && context.stagesOf(each)[0]?.id !== stage.id);
  const coalesce = operators.find((each) => kindOf(each) === 'Coalesce');
  const single = inputs.find((each) => exchangeOf(each)?.partitioning === 'single');
  const asked = coalesce ?? inputs.find((each) => exchangeOf(each)?.origin === 'REPARTITION_BY_NUM');
  const forced = spiller && forcedBy(context, spiller);
  if (forced !== undefined)
    return {
      cause: `${forced} makes it spill after that many rows of one key, whatever memory is free.`,
      suggestions: [],
    };
  if (single) {
    return {
      cause: `Exchange (${single.id}) brings all rows to one task, which no setting divides.`,
      suggestions: [{ title: 'Give the operation a key to partition by', safety: 'advice' }],
      causedBy: [{ rule: 'global-window' }],
    };
  }
  if (asked) {
    return {
      cause: `${tooLarge(stage)} Their number was fixed by (${asked.id}).`,
      suggestions: [changeCount(context, stage, asked, count)],
      causedBy: [{ rule: 'too-few-partitions', stage: stage.id }],
    };
  }
  if (inputs.length > 0) return { cause: tooLarge(stage), suggestions: [smallerPartitions(context, stage, divisor)] };
  const readsFiles = operators.some((each) => scanOf(each)?.source === 'files');
  return {
    cause: tooLarge(stage),
    suggestions: [
      readsFiles
        ? smallerSplits(context, stage, divisor)
        : { title: `Give its input about ${countOf(count, 'partition')}`, safety: 'advice' },
    ],
    causedBy: [{ rule: 'unsplittable-input', stage: stage.id }],
  };
}

export function moreMemory(context: WorkContext): Suggestion {
  const key = heapKeyOf(context.settings);
  const size = sizeSetting(Math.ceil((2 * (context.settings.bytes(key) ?? GiB)) / GiB) * GiB);
  return {
    title: `Give each task more memory: start with ${key}=${size}, or with fewer cores for each JVM`,
    safety: 'advice',
    tradeOff: 'It cannot be changed in a running session, and every other stage pays for it too.',
    pyspark: startingCode(key, size),
  };
}

function forcedBy({ settings }: QueryContext, spiller: Operator): string | undefined {
  const name = { Window: 'windowExec', SortMergeJoin: 'sortMergeJoinExec' }[kindOf(spiller)];
  const key = `spark.sql.${name ?? ''}.buffer.spill.threshold`;
  return key in settings.explicit ? key : undefined;
}

function tooLarge({ distributions }: Stage): string {
  const read = distributions?.shuffleReadBytes?.max ?? distributions?.inputBytes?.max;
  const held = distributions?.spillMemoryBytes?.max;
  const sizes =
    read && held ? `: one reads up to ${formatBytes(read)}, and in memory that takes over ${formatBytes(held)}` : '';
  return `Its tasks are too large for their memory${sizes}.`;
}

/** By how much the largest task has to shrink. It held what it spilled, and at most its share of memory on top. */
function divisorOf(context: WorkContext, stage: Stage): number {
  const { settings, application } = context;
  const { spillMemoryBytes, peakMemoryBytes } = stage.distributions ?? {};
  const cores = application?.executors.find((executor) => executor.cores)?.cores ?? 1;
  const heap = (settings.bytes(heapKeyOf(context.settings)) ?? GiB) - RESERVED_HEAP;
  const share = (heap * (settings.number('spark.memory.fraction') ?? 0.6)) / cores;
  // Platforms set the heap outside Spark's settings, so a measured peak is the better guide.
  const room =
    heapKeyOf(context.settings) in settings.explicit
      ? Math.min(share, peakMemoryBytes?.max ?? share)
      : (peakMemoryBytes?.max ?? share);
  return (HEADROOM * ((spillMemoryBytes?.max ?? room) + room)) / room;
}

/** AQE merges partitions back up to its advisory size, so under AQE more of them alone change nothing. */
function smallerPartitions(context: QueryContext, stage: Stage, divisor: number): Suggestion {
  const { settings } = context;
  const total = stage.shuffleReadBytes ?? 0;
  const target = powerOfTwoBelow((stage.distributions?.shuffleReadBytes?.max ?? total / stage.tasks) / divisor);
  const initial = `${AQE}.coalescePartitions.initialPartitionNum`;
  const merges = context.isAdaptive && settings.isOn(`${AQE}.coalescePartitions.enabled`);
  const countKey = merges && initial in settings.explicit ? initial : 'spark.sql.shuffle.partitions';
  const count = roundUp(total / target);
  const changes: Record<string, string> = {};
  if (count > (settings.number(countKey) ?? stage.tasks)) changes[countKey] = String(count);
  for (const key of merges
    ? [`${AQE}.advisoryPartitionSizeInBytes`, `${AQE}.coalescePartitions.minPartitionSize`]
    : []) {
    if (target < (settings.bytes(key) ?? 0)) changes[key] = sizeSetting(target);
  }
  if (Object.keys(changes).length === 0) changes[countKey] = String(roundUp(stage.tasks * divisor));
  return suggestSettings(
    `Shuffle into partitions of about ${formatBytes(target)}`,
    changes,
    'Every shuffle of the query gets more tasks.',
  );
}

function smallerSplits({ settings }: QueryContext, stage: Stage, divisor: number): Suggestion {
  const key = 'spark.sql.files.maxPartitionBytes';
  const size = powerOfTwoBelow(
    Math.min(settings.bytes(key) ?? Infinity, stage.distributions?.inputBytes?.max ?? Infinity) / divisor,
  );
  const tradeOff = 'Every scan gets more tasks. A row group or a gzip file is never divided.';
  return suggestSettings(`Read files in splits of ${formatBytes(size)}`, { [key]: sizeSetting(size) }, tradeOff);
}

function changeCount({ sql }: QueryContext, stage: Stage, operator: Operator, count: number): Suggestion {
  const counts = (sql?.blocksOf(operator) ?? [])
    .flatMap((block) => block.hints.filter(isPartitioningHint))
    .filter((hint) => hint.arguments[0]?.text === String(stage.tasks));
  const [hint] = counts;
  const first = hint?.arguments[0];
  // COALESCE can only lower the number of partitions.
  const edit =
    hint &&
    first &&
    (hint.name === 'COALESCE' ? replaceText(hint, `REPARTITION(${count})`) : replaceText(first, String(count)));
  return {
    title: `Ask for ${formatCount(count)} partitions instead of ${formatCount(stage.tasks)}`,
    safety: 'always',
    tradeOff: 'A write gives that many more files.',
    ...(edit && counts.length === 1 ? { edits: [edit] } : { sql: `SELECT /*+ REPARTITION(${count}, …) */ …` }),
    pyspark: `df.repartition(${count}, …)`,
  };
}

function powerOfTwoBelow(bytes: number): number {
  return Math.max(16 * KiB, 2 ** Math.floor(Math.log2(bytes)));
}

/** To two significant digits. */
function roundUp(count: number): number {
  const step = 10 ** Math.max(0, Math.floor(Math.log10(count)) - 1);
  return Math.ceil(count / step) * step;
}
