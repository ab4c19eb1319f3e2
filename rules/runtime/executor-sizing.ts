// Executors have much more memory, or are many more, than a healthy run needed. Too little is for spill, gc-pressure and task-failures.
import { defineRule, GiB, isSession } from '../../src/advisor/index.js';
import { tooManyExecutors } from './executor-sizing/count.js';
import { isHealthy } from './executor-sizing/health.js';
import { tooMuchHeap } from './executor-sizing/heap.js';

export const executorSizing = defineRule({
  id: 'executor-sizing',
  family: 'runtime',
  title: 'Executors that are larger or more than the run needed',
  severity: 'warning',
  requires: ['application', 'task-metrics'],
  options: {
    heapMargin: {
      default: 1.5,
      unit: 'ratio',
      reason: 'Samples miss peaks, data grows, and the collector needs room.',
    },
    minSavedShare: { default: 0.25, unit: 'share', reason: 'A smaller cut seldom fits another executor on a machine.' },
    minSavedBytes: { default: 2 * GiB, unit: 'bytes', reason: 'Less than this for each executor is not worth a risk.' },
    maxSlowdown: { default: 0.2, unit: 'share', reason: 'Half the executors then still save two fifths of the cost.' },
    minStagesMs: { default: 60_000, unit: 'ms', reason: 'Spark samples memory only every ten seconds.' },
  },
  checkApplication(context, options) {
    const sizing = context.application?.sizing;
    // The use of the cores is unknown for a stream, and where the log lacks some of the work.
    if (sizing?.usedCoreMs === undefined || sizing.local || !isHealthy(context)) return [];
    const reports = [tooMuchHeap(context, sizing, options), tooManyExecutors(context, sizing, options)];
    // What one session needed says little about the next.
    return reports.flatMap((report) =>
      report ? { ...report, ...(isSession(context.application) && { severity: 'info' }) } : [],
    );
  },
});
