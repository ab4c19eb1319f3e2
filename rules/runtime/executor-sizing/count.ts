// Finds a run whose tasks, replayed on half the executors, take little longer.
import {
  busyMsOf,
  countOf,
  formatDuration,
  formatShare,
  hasContainers,
  isDatabricks,
  type ApplicationContext,
  type Fix,
  type Prediction,
  type Report,
  type Settings,
  type Sizing,
} from '../../../src/advisor/index.js';
import { MOSTLY_IDLE, usageOf } from '../idle-executors/usage.js';

type Options = Readonly<Record<'maxSlowdown' | 'minStagesMs', number>>;

/** Three executors can only become two, which may save next to nothing. */
const LEAST_SAVING = 0.25;

export function tooManyExecutors(context: ApplicationContext, sizing: Sizing, options: Options): Report | undefined {
  const { executors, durationMs, allocatedCoreMs, usedCoreMs = 0, predictions } = sizing;
  const half = predictions?.find((each) => each.executors < executors);
  if (!half || !durationMs || !allocatedCoreMs || busyMsOf(context.stages) < options.minStagesMs) return undefined;
  const saving = 1 - half.allocatedCoreMs / allocatedCoreMs;
  if (half.durationMs > durationMs * (1 + options.maxSlowdown) || saving < LEAST_SAVING) return undefined;
  // Cores that are mostly idle are idle-executors' to report.
  const usage = usageOf(context);
  if (!usage || 1 - usage.usedCoreMs / usage.heldCoreMs >= MOSTLY_IDLE) return undefined;
  return {
    message: `On ${countOf(half.executors, 'executor')} in place of ${executors}, the run would take about ${formatDuration(half.durationMs)} in place of ${formatDuration(durationMs)}, and hold ${formatShare(saving)} less core time.`,
    cause: `Tasks used ${formatShare(usedCoreMs / allocatedCoreMs)} of the cores. The others waited for the driver, or for the last tasks of a stage.`,
    unconfirmed: 'The prediction takes each task to be as fast as it was, though each executor would hold more data.',
    frees: { coreMs: allocatedCoreMs - half.allocatedCoreMs },
    evidence: [
      { label: 'core time held', value: allocatedCoreMs, unit: 'ms' },
      { label: 'core time in tasks', value: usedCoreMs, unit: 'ms' },
      { label: 'predicted time', value: half.durationMs, unit: 'ms' },
      { label: 'predicted core time', value: half.allocatedCoreMs, unit: 'ms' },
    ],
    fixes: [fewerExecutors(context.settings, half)],
  };
}

function fewerExecutors(settings: Settings, { executors, cores }: Prediction): Fix {
  const fix = {
    safety: 'advice',
    tradeOff: 'Caches have less room, so measure again before you also cut the memory.',
  } as const;
  if (isDatabricks(settings)) return { ...fix, title: `Give the cluster ${countOf(executors, 'worker')}` };
  // A standalone master ignores the number of executors, and hands out cores.
  const [flag, key, value] = hasContainers(settings.explicit)
    ? ['--num-executors', 'spark.executor.instances', executors]
    : ['--total-executor-cores', 'spark.cores.max', cores];
  return { ...fix, title: `Run spark-submit with ${flag} ${value}`, startSettings: { [key]: String(value) } };
}
