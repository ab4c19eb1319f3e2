// A stage with much to do has so few tasks that most cores stand idle. Many tasks of which one is heavy are skew.
import {
  argumentsOf,
  commentCode,
  countOf,
  defineRule,
  feedersOf,
  formatCount,
  formatDuration,
  frames,
  isBookkeeping,
  isRddStage,
  kindOf,
  knownFigures,
  methodOf,
  roleOf,
  rowsOut,
  type QueryContext,
  type Report,
  type Stage,
  type WorkContext,
} from '../../src/advisor/index.js';
import { diagnose, diagnoseCoalesce, isWork, sameStageBelow, type Diagnosis } from './too-few-partitions/causes.js';

type Options = Readonly<Record<'minRows' | 'minTaskMs', number>>;

// Writing a single file, or an RDD's first task, is narrow on purpose, and worth a word only if it takes this much longer.
const PATIENCE = 10;

export const tooFewPartitions = defineRule({
  id: 'too-few-partitions',
  family: 'shuffles',
  title: 'Too few tasks for the cores',
  severity: 'warning',
  requires: ['plan'],
  options: {
    minRows: {
      default: 500_000,
      unit: 'count',
      reason: 'A task with fewer is over at once, unless its rows are slow.',
    },
    minTaskMs: {
      default: 3000,
      unit: 'ms',
      reason: 'Dividing a shorter task saves little more than the shuffle costs.',
    },
  },
  check(context, options) {
    if (context.stages.length === 0) return context.query.status === 'planned' ? fromPlan(context) : [];
    const found = context.stages.flatMap((stage) => {
      const cores = spareCores(context, stage);
      const operators = context.operatorsIn(stage);
      if (!cores) return [];
      const counts = operators
        .filter((each) => roleOf(each) !== 'broadcast')
        .map((each) => rowsOut(context.plan, each) ?? 0);
      const rows = Math.max(...counts, stage.shuffleReadRows ?? 0);
      const hasManyRows = rows / busyTasks(stage) >= options.minRows;
      // Most narrow stages are too small to matter whatever their cause, which takes long to find.
      const mayBeHeavy = hasManyRows || Math.max(workMs(stage, true), workMs(stage, false)) >= options.minTaskMs;
      const diagnosis = mayBeHeavy && !operators.some(isBookkeeping) ? diagnose(context, stage, cores) : undefined;
      if (!diagnosis) return [];
      const patience = { asked: 1, input: Math.min(busyTasks(stage), PATIENCE), intended: PATIENCE }[
        diagnosis.narrowing
      ];
      const isHeavy =
        workMs(stage, diagnosis.waits) >= options.minTaskMs * patience ||
        (diagnosis.narrowing === 'asked' && hasManyRows);
      return isHeavy ? report(context, stage, cores, diagnosis) : [];
    });
    // One setting narrows many stages.
    return found
      .toSorted((one, other) => (other.costMs ?? 0) - (one.costMs ?? 0))
      .flatMap((each, _, all) => {
        const alike = all.filter(({ cause }) => JSON.stringify(cause) === JSON.stringify(each.cause));
        if (alike[0] !== each) return [];
        const costMs = alike.reduce((sum, one) => sum + (one.costMs ?? 0), 0);
        return { ...each, costMs, explains: alike.flatMap(({ explains = [] }) => explains) };
      });
  },
  checkApplication: (context, options) => context.looseStages.flatMap((stage) => inRdd(context, stage, options) ?? []),
});

/** Gives the cores, if at least half of them had no task. */
function spareCores(context: WorkContext, stage: Stage): number | undefined {
  const cores = context.cores(stage) ?? 0;
  return stage.attempt === 0 && stage.distributions && busyTasks(stage) <= cores / 2 ? cores : undefined;
}

/** The splits of a file with one row group are all empty but one. */
function busyTasks({ tasks, shuffleReadBytes, distributions }: Stage): number {
  return shuffleReadBytes ? tasks : (distributions?.inputRows?.nonZero ?? tasks);
}

/** CPU time does not grow on a crowded machine, but it misses the wait for Python or a database. */
function workMs({ distributions }: Stage, waits: boolean): number {
  return ((waits ? undefined : distributions?.cpuTimeMs) ?? distributions?.runTimeMs)?.max ?? 0;
}

function report(context: WorkContext, stage: Stage, cores: number, diagnosis: Diagnosis): Report {
  const { operator, at, cause, fixes, causedBy } = diagnosis;
  const wallMs = context.stageWallMs(stage);
  const took = stage.durationMs === undefined ? '' : ` for ${formatDuration(stage.durationMs)}`;
  return {
    operator,
    stage: stage.id,
    at,
    message: `Stage ${stage.id} ran as ${countOf(busyTasks(stage), 'task')}${took}, on ${formatCount(cores)} cores.`,
    cause,
    // Stages that ran beside it had the other cores, and their part of the wall time.
    costMs: wallMs === undefined ? undefined : wallMs - (stage.runTimeMs ?? 0) / cores,
    evidence: knownFigures(['tasks with work', busyTasks(stage), 'count'], ['cores', cores, 'count']),
    fixes,
    causedBy,
    explains: ['spill', 'gc-pressure'].map((rule) => ({ rule, stage: stage.id })),
  };
}

function inRdd(context: WorkContext, stage: Stage, { minTaskMs }: Options): Report | undefined {
  const cores = spareCores(context, stage);
  // These actions try one partition first.
  const isProbe = ['take', 'first', 'head', 'isEmpty'].includes(methodOf(stage) ?? '');
  if (!cores || !isRddStage(context, stage) || isProbe || workMs(stage, true) < minTaskMs * PATIENCE) return undefined;
  const code = frames`rdd.repartition(${2 * cores})  ${commentCode('or pass minPartitions or numPartitions where it is made')}`;
  return report(context, stage, cores, {
    narrowing: 'input',
    waits: true,
    cause: 'Its RDD has too few partitions, and a partition is never shared between cores.',
    fixes: [{ title: `Use about ${formatCount(2 * cores)} partitions`, safety: 'advice', frames: code }],
  });
}

/** Without metrics only a coalesce to one task is sure to be too few, and only above rows that no aggregate has thinned. */
function fromPlan(context: QueryContext): Report[] {
  return context.operators.flatMap((operator) => {
    if (kindOf(operator) !== 'Coalesce' || argumentsOf(operator)[0] !== '1') return [];
    const isThinned = feedersOf(context.plan, operator).some((each) => ['aggregate', 'limit'].includes(roleOf(each)));
    const hasWork = sameStageBelow(context, operator).some(
      (each) => roleOf(each) !== 'filter' && isWork(context, each),
    );
    if (isThinned || !hasWork) return [];
    const { at, cause, fixes } = diagnoseCoalesce(context, operator, 1, 1);
    const message = `Coalesce (${operator.id}) leaves one task for the work beneath it.`;
    const unconfirmed = 'The number of rows is not known.';
    return { operator: operator.id, at, message, cause, unconfirmed, evidence: [], fixes };
  });
}
