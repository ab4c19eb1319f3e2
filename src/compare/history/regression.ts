// A job's regression, with the causes that the runs' summaries show.
import type { Regression, RunChange } from '../../model/history.js';
import { countOf, formatBytes, formatCount, formatRatio } from '../../model/units.js';
import { median } from '../ratio.js';
import type { RunSummary } from './run-summary.js';
import { slowdownIn } from './slowdown.js';

/** So many runs on each side of a change are compared. */
const NEARBY = 5;
const MORE_DATA = 1.15;
const FEWER_CORES = 0.9;

/** `runs` are those that can be compared, the earliest first. */
export function regressionOf(runs: readonly RunSummary[]): Regression | undefined {
  const setUps = runs.map(({ plans, run }) => `${run.cores ?? ''} ${plans.join()}`);
  const slowdown = slowdownIn(
    runs.map(({ run }) => run.durationMs ?? 0),
    (at) =>
      setUps.indexOf(setUps[at] ?? '') === at && setUps[at - 1] === setUps[at - 2] && setUps.at(-1) === setUps[at],
  );
  if (!slowdown) return undefined;
  const { at, beforeMs, afterMs, isGradual } = slowdown;
  const [good, slow] = [runs[at - 1]?.run, runs[at]?.run];
  if (!good || !slow) return undefined;
  const reach = isGradual ? runs.length : NEARBY;
  return {
    since: slow.id ?? slow.path,
    startedAt: slow.startedAt,
    lastGood: good.id ?? good.path,
    paths: { before: good.path, after: slow.path },
    beforeMs,
    afterMs,
    ratio: afterMs / beforeMs,
    slowRuns: runs.length - at,
    gradual: isGradual || undefined,
    changes: changesBetween(runs.slice(Math.max(0, at - reach), at), runs.slice(at, at + reach)),
  };
}

type Runs = readonly RunSummary[];

/** These go by medians, since input and executors vary from run to run. */
function changesBetween(before: Runs, after: Runs): RunChange[] {
  const [old, now] = [before.at(-1)?.run.sparkVersion, after[0]?.run.sparkVersion];
  const changes = [...dataChanges(before, after), ...coreChanges(before, after)];
  if (old !== undefined && now !== undefined && old !== now)
    changes.push({ kind: 'spark-version', message: `Spark ${old} → ${now}` });
  return changes;
}

/** Rows come first, since Spark counts them for every source, and bytes only for some. */
function dataChanges(before: Runs, after: Runs): RunChange[] {
  const growth = (figure: 'inputRows' | 'inputBytes', what: string, format: (value: number) => string): RunChange[] => {
    const [old, now] = [typical(before, figure), typical(after, figure)];
    if (!(old > 0 && now >= old * MORE_DATA)) return [];
    return [
      { kind: 'data', message: `it reads ${formatRatio(now / old)} as ${what}, ${format(old)} → ${format(now)}` },
    ];
  };
  return [...growth('inputRows', 'many rows', formatCount), ...growth('inputBytes', 'much data', formatBytes)].slice(
    0,
    1,
  );
}

export function coreChanges(before: Runs, after: Runs): RunChange[] {
  const [had, has] = [typical(before, 'cores'), typical(after, 'cores')];
  if (!(has <= had * FEWER_CORES)) return [];
  const [old, now] = [typical(before, 'executors'), typical(after, 'executors')];
  const message =
    now < old
      ? `it has fewer executors, ${formatCount(old)} → ${formatCount(now)} (${formatCount(had)} → ${countOf(has, 'core')})`
      : `it has fewer cores, ${formatCount(had)} → ${formatCount(has)}`;
  return [{ kind: 'executors', message }];
}

/** It is NaN where no run tells. */
function typical(runs: Runs, figure: 'inputRows' | 'inputBytes' | 'cores' | 'executors'): number {
  return median(runs.flatMap(({ run }) => run[figure] ?? []));
}
