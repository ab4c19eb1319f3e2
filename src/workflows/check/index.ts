// The CI gate: holds a source against its baseline, or makes it the baseline.
import { rm } from 'node:fs/promises';
import { LEAST_REPEATS, type CheckConfig, type Verdict } from '../../compare/index.js';
import { judge, planUpdate, readBaseline, type Terms } from '../../gate/index.js';
import { messageOf, UserError } from '../../model/errors.js';
import { verdictText } from '../../render/verdict/index.js';
import { StatementFailedError } from '../../sources/workload/statement-failed.js';
import type { JobOptions } from '../options.js';
import { writeWhole } from '../write-file.js';
import { withBaselineNames } from './baseline-names.js';
import { examineSteadily, steadySnapshots } from './gated.js';
import { withPlaces } from './places.js';

/** Those of `CheckConfig` win over the config's `check` section. */
export interface CheckOptions extends JobOptions, CheckConfig {
  update?: boolean;
  /** Whether a workload is only planned, and whether plans alone will do where the baseline has figures. */
  planOnly?: boolean;
}

const DEFAULT_BASELINE = 'planscope-baseline';

/** A workload's statements are run once, its writes too, unless `planOnly` is set. A regression is a verdict, not an error. */
export async function check(options: CheckOptions): Promise<Verdict> {
  const terms = termsOf(options);
  // A damaged baseline is to be reported before the run.
  const baseline = await readBaseline(terms.baseline);
  const runs = !options.planOnly;
  const insteadOfJob = runs ? undefined : 'Leave out --plan-only to run it, writes included.';
  const examined = await examineSteadily(options, {
    mayWrite: runs,
    measure: runs,
    repeats: terms.repeats,
    insteadOfJob,
  });
  const { live, failure } = examined;
  const profile = withBaselineNames(examined.profile, baseline);
  options.signal?.throwIfAborted();
  const snapshots = steadySnapshots(profile, options);
  const verdict = withPlaces(judge(baseline, snapshots, profile, terms), profile);
  const failed = live ? profile.queries.filter(({ status }) => status === 'failed') : [];
  const isKnown = ({ name }: { name: string }): boolean => baseline.some((stored) => stored.name === name);
  // Only a query of the baseline can regress. Any other statement that fails keeps the job from being done.
  if (failed[0] && (options.update || !failed.some(isKnown))) throw new StatementFailedError(failed[0]);
  if (failure && (options.update || !profile.queries.some((query) => query.status === 'failed' && isKnown(query))))
    throw failure;
  if (!options.update) return verdict;

  const { write, remove, kept } = planUpdate(baseline, snapshots, profile, terms);
  for (const { file, text } of write) await writeWhole(file, text);
  for (const { file } of remove) {
    await rm(file).catch((error: unknown) => {
      throw new UserError(`Cannot remove ${file}: ${messageOf(error)}`, 'Check the folder and its permissions.');
    });
  }
  const update = { written: write.map(({ name }) => name), removed: remove.map(({ name }) => name), kept };
  return { ...verdict, outcome: 'pass', doubts: [], update };
}

/** For a test runner: throws the report unless the check passed. */
export function assertPassed(verdict: Verdict): void {
  if (verdict.outcome !== 'pass') throw new Error(verdictText(verdict));
}

function termsOf(options: CheckOptions): Terms {
  const config = options.config?.check ?? {};
  const { planOnly, queries = [] } = options;
  if (options.repeats !== undefined && planOnly)
    throw new UserError('--repeat times queries, and --plan-only runs none.', 'Keep one of them.');
  const repeats = planOnly ? undefined : (options.repeats ?? config.repeats);
  if (repeats !== undefined && !(repeats >= LEAST_REPEATS))
    throw new UserError(`${repeats} repeats are too few to gate wall time.`, `Ask for ${LEAST_REPEATS} or more.`);
  return {
    baseline: options.baseline ?? config.baseline ?? DEFAULT_BASELINE,
    tolerances: { ...config.tolerances, ...options.tolerances },
    budgets: { ...config.budgets, ...options.budgets },
    dataGrowth: options.dataGrowth ?? config.dataGrowth,
    repeats,
    planOnly,
    isPartial: queries.length > 0,
  };
}
