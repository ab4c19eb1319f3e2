// Replays a log, runs the rules, and keeps only a summary.
import { advise, type AdvisorConfig, type Rule } from '../../advisor/index.js';
import { undated, withoutValues, type FindingSummary, type RunSummary } from '../../compare/history/index.js';
import { digestOf, shapeOf, sortedSet } from '../../compare/index.js';
import type { FoundLog, FoundLogOptions } from '../../event-log/index.js';
import { maskCredentials } from '../../model/credentials.js';
import { messageOf } from '../../model/errors.js';
import { lastMomentOf } from '../../model/last-moment.js';
import type { Profile } from '../../model/profile.js';
import { shortened } from '../../model/root-error.js';
import { sumKnown } from '../../model/units.js';
import { withWallTime } from '../../model/wall-time/account.js';
import { causesOf } from '../../render/report/causes.js';
import { withTimes } from '../../sources/times.js';
import { allocationOf, freedBy } from './allocation.js';
import { inputReadBy } from './input.js';
import { outcomeOf } from './outcome.js';

export interface Advice {
  rules: readonly Rule[];
  config: AdvisorConfig;
  /** Says that none of the rules is the user's own. */
  isBuiltIn: boolean;
}

export type Reading = { summary: RunSummary } | { reason: string };

/** A job's first queries are enough to know it by. */
const QUERIES_COMPARED = 50;
const MOST_FINDINGS = 12;
const MOST_WARNINGS = 3;
const LONGEST_TEXT = 400;

export async function readLog(
  log: Pick<FoundLog, 'label' | 'replay'>,
  { rules, config, isBuiltIn }: Advice,
  { signal, hasOneCore }: Pick<FoundLogOptions, 'signal' | 'hasOneCore'>,
): Promise<Reading> {
  try {
    const replayed = await log.replay({ signal, hasOneCore });
    // The built-in rules work out an operator's time where they need it. A user's may read it off the operator.
    const profile = isBuiltIn ? withWallTime(replayed) : withTimes(replayed);
    if (profile.application?.startedAt === undefined && profile.stages.length === 0) {
      const reason = profile.source.warnings[0] ?? 'The log has no application.';
      return { reason };
    }
    // A copy lets go of the log's text, of which a string that was cut from it would hold on to much.
    return { summary: structuredClone(summaryOf(advise(profile, rules, config), log.label)) };
  } catch (error) {
    signal?.throwIfAborted();
    return { reason: maskCredentials(messageOf(error)) };
  }
}

export function summaryOf(profile: Profile, path: string): RunSummary {
  const { application, source, stages } = profile;
  const { id, name, startedAt, settings = {} } = application ?? {};
  const endedAt = lastMomentOf(profile);
  const durationMs =
    startedAt !== undefined && endedAt !== undefined && endedAt >= startedAt ? endedAt - startedAt : undefined;
  const outcome = outcomeOf(profile);
  const taskTimeMs =
    sumKnown(stages.map(({ runTimeMs }) => runTimeMs)) ?? (source.complete && stages.length === 0 ? 0 : undefined);
  const shapes = profile.queries.slice(0, QUERIES_COMPARED).map(shapeOf);
  const plans = shapes.filter(({ tables }) => tables.length > 0).map(({ planKeys }) => planKeys.join('\n'));
  const callSites = stages.slice(0, QUERIES_COMPARED).flatMap((stage) => stage.name ?? []);
  return {
    run: {
      id,
      name,
      path: maskCredentials(path),
      ...outcome,
      warnings: source.complete ? undefined : source.warnings.slice(0, MOST_WARNINGS),
      sparkVersion: source.sparkVersion,
      startedAt,
      durationMs,
      ...(application && endedAt !== undefined && allocationOf(application, endedAt)),
      taskTimeMs,
      ...inputReadBy(profile),
    },
    busyCoreMs: taskTimeMs === undefined ? undefined : taskTimeMs * (Number(settings['spark.task.cpus']) || 1),
    // A run that found nothing to do says nothing of how fast the job is.
    isComparable:
      outcome.status === 'succeeded' && source.complete && !profile.streams && stages.length > 0 && Boolean(durationMs),
    plans: sortedSet((plans.length > 0 ? plans.map(withoutValues) : callSites.map(undated)).map(digestOf)),
    tables: sortedSet(shapes.flatMap(({ tables }) => tables.map(undated))),
    findings: findingsOf(profile),
  };
}

/** The first of each rule and severity is always kept, so that a gate misses none. */
function findingsOf(profile: Profile): FindingSummary[] {
  const kinds = new Set<string>();
  return causesOf(profile)
    .filter(({ finding: { rule, severity } }, at) => {
      const isFirst = kinds.size < kinds.add(`${rule} ${severity}`).size;
      return isFirst || at < MOST_FINDINGS;
    })
    .map(({ finding, savingMs }) => {
      const { rule, severity, message, query, location, suggestions } = finding;
      return {
        rule,
        severity,
        message: shortened(message, LONGEST_TEXT),
        query,
        location: location && { file: location.file, line: location.line },
        fix: suggestions[0] && shortened(suggestions[0].title, LONGEST_TEXT),
        settings: suggestions[0]?.settings,
        savingMs,
        frees: freedBy(finding, profile.application?.sizing),
      };
    });
}
