// The application holds cores that run no task: while the driver works alone, or because it has more than its stages use.
import {
  countOf,
  defineRule,
  formatDuration,
  formatShare,
  isDatabricks,
  isLocalMaster,
  isSession,
  isStreamBatch,
  methodOf,
  scalesItself,
  sumKnown,
  type Fix,
  type ApplicationContext,
  type Report,
  type Stage,
} from '../../src/advisor/index.js';
import { MOSTLY_IDLE, usageOf, type Gap, type Usage } from './idle-executors/usage.js';

// Dynamic allocation takes a minute to let an executor go, and a person at a shell takes a while to type.
const PATIENCE = 20;
const COLLECTING = ['toPandas', 'toArrow', 'collect', 'collectAsList', 'collectAsMap', 'toLocalIterator'];
const TARGET_USE = 0.7;

export const idleExecutors = defineRule({
  id: 'idle-executors',
  family: 'runtime',
  title: 'Cores that are held and not used',
  severity: 'warning',
  requires: ['application', 'task-metrics'],
  options: {
    minShare: {
      default: MOSTLY_IDLE,
      unit: 'share',
      reason: 'Planning and the ends of stages leave a good part idle in any job.',
    },
    minIdleMs: { default: 30_000, unit: 'ms', reason: 'Starting and stopping take about this long.' },
  },
  checkApplication(context, { minShare, minIdleMs }) {
    const { source, settings, queries } = context;
    // The pauses between SQL statements are planscope's own, a stream waits for its data, and lost tasks would pass for idleness.
    if ((source.kind !== 'event-log' && !context.job) || source.complete === false || queries.some(isStreamBatch))
      return [];
    const usage = usageOf(context);
    const isInteractive = isSession(context.application);
    const isLocal = isLocalMaster(settings);
    if (!usage || (isLocal && isInteractive)) return [];
    // One machine holds nothing that it could give back, so only the waiting counts there.
    const idleCoreMs = isLocal ? usage.gapCoreMs : usage.heldCoreMs - usage.usedCoreMs;
    const idleMs = idleCoreMs / usage.cores;
    if (idleCoreMs / usage.heldCoreMs < minShare || idleMs < minIdleMs) return [];
    // Cores that wait for the driver to take in a result are large-collect's to report.
    const fetchMs = sumKnown(context.wallTime?.gaps.map(({ kind, ms }) => (kind === 'fetch' ? ms : 0)) ?? []) ?? 0;
    if (context.job && fetchMs >= idleMs / 2) return [];
    const isExcused = (isInteractive || scalesItself(settings.explicit)) && idleMs < PATIENCE * minIdleMs;
    const [gap] = usage.gaps;
    const diagnosis =
      gap && usage.gapCoreMs >= idleCoreMs / 2
        ? driverGaps(context, usage, gap, isInteractive)
        : narrowStages(context, usage);
    return [
      {
        ...diagnosis,
        severity: isExcused ? 'info' : 'warning',
        causedBy: ['slow-planning', 'repeated-action'].map((rule) => ({ rule })),
        evidence: [
          { label: 'core time held', value: Math.round(usage.heldCoreMs), unit: 'ms' },
          { label: 'core time in tasks', value: Math.round(usage.usedCoreMs), unit: 'ms' },
          { label: 'time with no stage running', value: sumKnown(usage.gaps.map(({ ms }) => ms)) ?? 0, unit: 'ms' },
        ],
      },
    ];
  },
});

function driverGaps(
  context: ApplicationContext,
  usage: Usage,
  longest: Gap,
  isInteractive: boolean,
): Omit<Report, 'evidence'> {
  const total = sumKnown(usage.gaps.map(({ ms }) => ms)) ?? 0;
  const name = (stage: Stage): string => stage.query ?? `stage ${stage.id}`;
  const { after, before } = longest;
  const isInside = after?.query !== undefined && after.query === before?.query;
  const place = isInside ? `inside ${name(after)}` : after ? `after ${name(after)}` : 'before the first stage';
  const isInQuery = context.queries.some(
    ({ query: { startedAt = Infinity, durationMs = 0 } }) =>
      Math.min(startedAt + durationMs, longest.from + longest.ms) - Math.max(startedAt, longest.from) > longest.ms / 2,
  );
  const { cause, fixes = [] } =
    isInteractive && !isInQuery
      ? { cause: 'A session keeps its executors between commands.' }
      : driverWork(longest, isInQuery);
  return {
    message: `No stage ran for ${formatDuration(total)} of the ${formatDuration(usage.spanMs)} in which the application held up to ${countOf(usage.cores, 'core')}; the longest gap, ${formatDuration(longest.ms)}, is ${place}.`,
    cause,
    frees: isLocalMaster(context.settings) ? undefined : freeing(usage.releasableCoreMs),
    fixes: [...fixes, release(context)],
  };
}

/** Only rows that were just collected are a sign that the driver's own code worked on them. */
function driverWork({ after }: Gap, isInQuery: boolean): Pick<Report, 'cause' | 'fixes'> {
  if (isInQuery) {
    const title = 'Give the driver less to do for the query: a smaller plan, or fewer files to list and to commit';
    const cause = 'The driver worked alone inside a query: planning, listing files or committing a write.';
    return { cause, fixes: [{ title, safety: 'advice' }] };
  }
  const method = (after && methodOf(after)) ?? '';
  const inPandas = { python: 'df.mapInPandas(work, schema)  # in place of work(df.toPandas())' };
  const title = COLLECTING.includes(method)
    ? `Move the work on the rows of ${method} from the driver into Spark`
    : 'Find what the driver does in that gap, from its log or a thread dump';
  return {
    cause: 'The driver worked or waited alone: in its own code, or planning, listing files or committing a write.',
    fixes: [{ title, safety: 'advice', frames: method === 'toPandas' ? inPandas : undefined }],
  };
}

function narrowStages(context: ApplicationContext, usage: Usage): Omit<Report, 'evidence'> {
  const { cores, usedCoreMs, heldCoreMs, gapCoreMs, executors } = usage;
  const idleIn = (stage: Stage): number => (context.stageWallMs(stage) ?? 0) * cores - (stage.runTimeMs ?? 0);
  const worst = context.stages.reduce((most, stage) => (idleIn(stage) > idleIn(most) ? stage : most));
  const isToBlame = idleIn(worst) >= (heldCoreMs - usedCoreMs) / 2;
  const enough = Math.max(1, Math.ceil((executors * usedCoreMs) / (heldCoreMs - gapCoreMs) / TARGET_USE));
  const key = context.settings.isOn('spark.dynamicAllocation.enabled')
    ? 'spark.dynamicAllocation.maxExecutors'
    : 'spark.executor.instances';
  const fewer: Fix = {
    title: `Run with ${countOf(enough, 'executor')} in place of ${executors}`,
    safety: 'advice',
    tradeOff: 'The stages that did use all cores take longer.',
    startSettings: { [key]: String(enough) },
  };
  return {
    ...(isToBlame && { query: worst.query, stage: worst.id }),
    message: `Tasks used ${formatShare(usedCoreMs / heldCoreMs)} of the up to ${countOf(cores, 'core')} that the application held for ${formatDuration(usage.spanMs)}.`,
    cause: isToBlame
      ? `Most of them waited for stage ${worst.id}, which has ${countOf(worst.tasks, 'task')}.`
      : 'Its stages have too few tasks, or too short ones, for that many cores.',
    frees: freeing((heldCoreMs - gapCoreMs) * (1 - enough / executors)),
    fixes: [enough < executors && fewer, release(context)],
    causedBy: ['skewed-join', 'skewed-stage', 'too-few-partitions', 'global-window', 'unsplittable-input'].flatMap(
      (rule) => (isToBlame ? { rule, stage: worst.id } : []),
    ),
  };
}

function freeing(coreMs: number): Report['frees'] {
  return coreMs > 0 ? { coreMs: Math.round(coreMs) } : undefined;
}

function release({ settings }: ApplicationContext): Fix | undefined {
  if (isLocalMaster(settings)) return undefined;
  if (isDatabricks(settings))
    return { title: "Let the cluster scale down and stop when idle, or use a job's own cluster", safety: 'advice' };
  const isOn = settings.isOn('spark.dynamicAllocation.enabled');
  const tracking = settings.sparkAtLeast('3.0')
    ? 'spark.dynamicAllocation.shuffleTracking.enabled'
    : 'spark.shuffle.service.enabled';
  const startSettings: Fix['startSettings'] = isOn
    ? { 'spark.dynamicAllocation.minExecutors': '0', 'spark.dynamicAllocation.cachedExecutorIdleTimeout': '5min' }
    : {
        'spark.dynamicAllocation.enabled': 'true',
        ...(!settings.isOn('spark.shuffle.service.enabled') && { [tracking]: 'true' }),
      };
  const title = isOn
    ? 'Let dynamic allocation release more: it keeps its minimum, and executors that hold a cache'
    : 'Turn dynamic allocation on';
  return { title, safety: 'advice', tradeOff: 'A stage that follows a pause waits for new executors.', startSettings };
}
