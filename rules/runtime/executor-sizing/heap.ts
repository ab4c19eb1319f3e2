// Finds a heap that is much larger than its sampled peak and than what the tasks held.
import {
  busyMsOf,
  countOf,
  formatMemory,
  formatShare,
  GiB,
  hasContainers,
  isDatabricks,
  isRddStage,
  MiB,
  planThatRan,
  pythonOf,
  sizeSetting,
  type ApplicationContext,
  type Fix,
  type Report,
  type Settings,
  type Sizing,
} from '../../../src/advisor/index.js';
import { gcShareOf } from './health.js';

type Options = Readonly<Record<'heapMargin' | 'minSavedShare' | 'minSavedBytes' | 'minStagesMs', number>>;

/** Spark keeps this much of the heap for itself, and manages `spark.memory.fraction` of the rest. */
const RESERVED_BYTES = 300 * MiB;
/** A task that outgrows its share spills and does not fail, so this margin is the smaller one. */
const TASK_MARGIN = 1.25;
/** Readers, writers and user code hold memory that Spark does not count. */
const LEAST_BYTES_PER_TASK = GiB;
const DEEPEST_CUT = 4;
const USUAL_HEARTBEAT_MS = 10_000;
const TIME_UNITS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };

export function tooMuchHeap(context: ApplicationContext, sizing: Sizing, options: Options): Report | undefined {
  const { settings, stages } = context;
  const { executors, cores, memory: { heapBytes: heap } = {}, peakMemory: peak } = sizing;
  if (!heap || !peak || !isWellSampled(context, options.minStagesMs) || leansOnOtherMemory(context, sizing))
    return undefined;
  const mostCores = context.application?.executors.reduce((most, each) => Math.max(most, each.cores ?? 0), 0) ?? cores;
  const slots = Math.max(1, Math.floor(mostCores / (settings.number('spark.task.cpus') ?? 1)));
  // Spark counts each task's peak exactly, and gives a task no more than its share while all cores are busy.
  const largestTask = stages.reduce((most, each) => Math.max(most, each.distributions?.peakMemoryBytes?.max ?? 0), 0);
  const managed = Math.max(peak.managedBytes ?? 0, largestTask * slots);
  const bounds: [bytes: number, reason: string][] = [
    [peak.heapBytes * options.heapMargin, 'which leaves room for peaks between the samples'],
    [
      (managed * TASK_MARGIN) / (settings.number('spark.memory.fraction') ?? 0.6) + RESERVED_BYTES,
      `so that Spark's part of it (spark.memory.fraction) is a quarter more than the ${formatMemory(managed)} that tasks and caches may hold at once`,
    ],
    [slots * LEAST_BYTES_PER_TASK, 'which leaves 1 GiB for each task that runs at once'],
    [heap / DEEPEST_CUT, 'and a quarter of the present heap: measure again before you cut more'],
  ];
  const [bytes, reason] = bounds.reduce((most, bound) => (bound[0] > most[0] ? bound : most));
  const enough = Math.ceil(bytes / GiB) * GiB;
  const saved = heap - enough;
  if (!(saved > 0 && saved >= Math.max(options.minSavedBytes, heap * options.minSavedShare))) return undefined;
  const gcShare = gcShareOf(stages);
  const who = executors === 1 ? 'The executor has' : `Each of ${countOf(executors, 'executor')} has`;
  return {
    message: `${who} ${formatMemory(heap)} of heap, and the highest sampled use was ${formatMemory(peak.heapBytes)}; ${formatMemory(enough)} would leave a margin.`,
    cause: `Nothing spilled or failed, and garbage collection took ${formatShare(gcShare)} of the task time. The advised heap is ${(enough / peak.heapBytes).toFixed(1)} times the peak, ${reason}.`,
    unconfirmed: 'Spark only samples the heap, and this is one run. Size the executors for your largest input.',
    // There, the type of machine sets the heap.
    severity: isDatabricks(settings) ? 'info' : undefined,
    frees: { bytesPerExecutor: saved },
    evidence: [
      { label: 'executors', value: executors, unit: 'count' },
      { label: 'heap of each', value: heap, unit: 'bytes' },
      { label: 'peak heap, with garbage', value: peak.heapBytes, unit: 'bytes' },
      ...(peak.managedBytes
        ? [{ label: 'peak of tasks and caches', value: peak.managedBytes, unit: 'bytes' as const }]
        : []),
      ...(largestTask ? [{ label: 'peak of the largest task', value: largestTask, unit: 'bytes' as const }] : []),
      { label: 'task time in garbage collection', value: gcShare, unit: 'share' },
      { label: 'advised heap', value: enough, unit: 'bytes' },
      { label: 'memory saved on all executors', value: saved * executors, unit: 'bytes' },
    ],
    fixes: [smallerHeap(settings, sizing, enough)],
  };
}

function smallerHeap(settings: Settings, { memory }: Sizing, bytes: number): Fix {
  const tradeOff = 'Garbage is collected more often, and a larger input spills sooner.';
  if (isDatabricks(settings)) {
    const title = `Choose a worker type with the same cores and less memory, down to ${formatMemory(bytes)} of heap`;
    return { title, safety: 'advice', tradeOff };
  }
  const key = 'spark.executor.memoryOverhead';
  // The default overhead is a share of the heap and would shrink with it, but what it holds does not.
  const isDerived = (settings.get(key) ?? settings.get('spark.yarn.executor.memoryOverhead')) === undefined;
  const overhead = isDerived && memory?.overheadBytes ? sizeSetting(memory.overheadBytes) : undefined;
  const heap = sizeSetting(bytes);
  return {
    title: `Run spark-submit with --executor-memory ${heap}${overhead ? ` --conf ${key}=${overhead}` : ''}`,
    safety: 'advice',
    tradeOff: overhead ? `${tradeOff} The second setting keeps the overhead as large as it is now.` : tradeOff,
    startSettings: { 'spark.executor.memory': heap, ...(overhead && { [key]: overhead }) },
  };
}

/** Unless it is told to poll, an executor samples its memory only when it sends a heartbeat. */
function isWellSampled({ application, settings, stages }: ApplicationContext, minStagesMs: number): boolean {
  const executors = application?.executors ?? [];
  const intervalMs =
    millisecondsIn(settings.get('spark.executor.metrics.pollingInterval')) ||
    millisecondsIn(settings.get('spark.executor.heartbeatInterval'));
  return (
    busyMsOf(stages) >= minStagesMs * Math.max(1, intervalMs / USUAL_HEARTBEAT_MS) &&
    executors.filter(({ peakMemory }) => peakMemory).length >= executors.length / 2
  );
}

/** Python workers and native engines may be living on the part of the container that the heap never touched. */
function leansOnOtherMemory(context: ApplicationContext, { memory }: Sizing): boolean {
  const { application, queries, looseStages, settings } = context;
  const plans = queries.flatMap(({ query }) =>
    [query, ...(query.otherExecutions ?? [])].flatMap((each) => planThatRan(each) ?? []),
  );
  if (application?.resourceProfiles ?? memory?.offHeapBytes ?? plans.some(({ accelerator }) => accelerator))
    return true;
  if (!hasContainers(settings.explicit) || memory?.pythonBytes) return false;
  const isPySpark = settings.isOn('spark.yarn.isPython') || settings.get('spark.kubernetes.resource.type') === 'python';
  return (
    plans.some(({ operators }) => operators.some(pythonOf)) ||
    (isPySpark &&
      (looseStages.some((stage) => isRddStage(context, stage)) ||
        plans.some(({ operators }) => operators.some(({ name }) => name.includes('ExistingRDD')))))
  );
}

function millisecondsIn(text = ''): number {
  const [, amount = 0, unit = 'ms'] = /^(\d+)([a-z]+)?$/.exec(text.toLowerCase()) ?? [];
  return Number(amount) * (TIME_UNITS[unit] ?? 0);
}
