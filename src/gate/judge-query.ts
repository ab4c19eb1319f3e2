// All that changed in one query since its baseline.
import { isMeasured, isUpgrade, settingText, type Change, type Snapshot, type Taken } from '../compare/index.js';
import { filterChanges } from './changes/filters.js';
import { readChanges } from './changes/reads.js';
import { structureChanges } from './changes/structure.js';
import { newWarnings, withAdvice } from './changes/warnings.js';
import { workChanges } from './changes/work.js';
import { listed, type Comparison } from './comparison.js';

export function queryChanges(comparison: Comparison, after: Taken): Change[] {
  const blocking = statusChange(comparison.before, after);
  if (blocking) return [blocking];
  const structure = structureChanges(comparison);
  const filters = filterChanges(comparison);
  const explained = new Set(filters.filter(({ outcome }) => outcome !== 'pass').map(({ table }) => table));
  const causes = [...structure, ...filters, ...readChanges(comparison, explained)];
  const hasCause = causes.some(({ kind, outcome }) => outcome === 'fail' && kind !== 'data-grew');
  const canCompareFigures = comparison.isMeasured && !engineChange(comparison);
  const found = [...causes, ...(canCompareFigures ? workChanges(comparison, hasCause) : [])].map((change) =>
    withAdvice(change, after),
  );
  const changes = [...found, ...newWarnings(after, comparison.before.warnings, comparison.isUnchanged, found)];
  if (
    comparison.isMeasured &&
    after.caveats.includes('empty-branch') &&
    !comparison.before.caveats.includes('empty-branch')
  ) {
    const message = 'a part of it now gives no rows, so AQE dropped a branch, whose figures were not checked';
    changes.push({ kind: 'not-measured', outcome: 'pass', message });
  }
  if (changes.length > 0 || comparison.isSameJob) return changes;
  if (comparison.isSamePlan) {
    const message = `nothing got worse with ${listed(comparison.settings.map(settingText))}`;
    return [{ kind: 'settings-changed', outcome: 'pass', message }];
  }
  return [{ kind: 'plan-changed', outcome: 'pass', message: 'its plan changed, and nothing in it got worse' }];
}

/** Why its figures cannot be held against the baseline's, if they cannot. */
export function engineChange({ before, after, isMeasured: bothRan }: Comparison): Change | undefined {
  const change = (expected: string, actual: string, use = 'the engine of the baseline'): Change => ({
    kind: 'engine-differs',
    outcome: bothRan ? 'inconclusive' : 'pass',
    message: `the baseline is from ${expected}, and this is ${actual}${bothRan ? ', so figures cannot be compared' : ''}`,
    expected,
    actual,
    fix: bothRan ? `Use ${use}, or record the baseline again on this one with --update.` : undefined,
  });
  if (isUpgrade(before, after)) {
    const [old = '', now = ''] = [before.sparkVersion, after.sparkVersion];
    return change(
      `Spark ${old}`,
      `Spark ${now}`,
      after.source === 'run' && before.source === 'run' ? `--spark ${old}` : undefined,
    );
  }
  // planscope chooses the cores of its own engine, so there a difference is a mistake.
  const hasOtherCores = before.cores !== undefined && after.cores !== undefined && before.cores !== after.cores;
  if (bothRan && after.source === 'run' && hasOtherCores)
    return change(`local[${before.cores ?? ''}]`, `local[${after.cores ?? ''}]`);
  return undefined;
}

export function measurementChange({ before, after }: Comparison, planOnly: boolean): Change | undefined {
  if (isMeasured(before) === isMeasured(after) || ![before, after].every(isWhole)) return undefined;
  if (isMeasured(after))
    return {
      kind: 'not-measured',
      outcome: 'pass',
      message: 'the baseline has no figures, so only the plan was checked',
    };
  if (planOnly) return undefined;
  return {
    kind: 'not-measured',
    outcome: 'inconclusive',
    message: 'the baseline has figures, and this source has only a plan',
    fix: 'Pass --plan-only to check plans alone.',
  };
}

/** What keeps a query from being judged at all, with or without a baseline. */
export function ownProblem({ status, plan, query }: Taken): Change | undefined {
  if (status === 'failed') {
    const { message: cause, remedy: fix, location } = query.error ?? {};
    return {
      kind: 'query-failed',
      outcome: 'fail',
      message: 'it now fails',
      expected: 'succeeded',
      actual: 'failed',
      cause,
      fix,
      location,
    };
  }
  if (status === 'unfinished')
    return { kind: 'source-incomplete', outcome: 'inconclusive', message: 'the log ends before it does' };
  if (plan.length > 0) return undefined;
  return { kind: 'not-measured', outcome: 'inconclusive', message: 'the source has no physical plan for it' };
}

function statusChange(before: Snapshot, after: Taken): Change | undefined {
  if (before.status === 'failed' && after.status === 'failed')
    return { kind: 'query-failed', outcome: 'pass', message: 'it fails, as it did in the baseline' };
  const problem = ownProblem(after);
  if (problem?.kind === 'query-failed' && isUpgrade(before, after)) {
    return {
      ...problem,
      message: `it fails on Spark ${after.sparkVersion ?? ''}, and did not on ${before.sparkVersion ?? ''}`,
    };
  }
  if (problem || isWhole(before)) return problem;
  return before.status === 'failed'
    ? { kind: 'improved', outcome: 'pass', message: 'it no longer fails' }
    : { kind: 'not-measured', outcome: 'inconclusive', message: 'the earlier source has too little of it to compare' };
}

function isWhole({ status, plan }: Snapshot): boolean {
  return plan.length > 0 && (status === 'succeeded' || status === 'planned');
}
