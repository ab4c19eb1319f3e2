// The data that a rule can require, and why a source may lack it.
import type { Source } from '../model/profile.js';
import type { QueryContext } from './context/query-context.js';

export const REQUIREMENTS = [
  'plan',
  'operator-metrics',
  'task-metrics',
  'finished',
  'sql',
  'application',
  'stages',
] as const;
/** `finished` is for rules that compare counts, which a query that failed or still runs has only in part. `stages` is
 * for those that read how tasks ended, metrics or none. */
export type Requirement = (typeof REQUIREMENTS)[number];

const NAMES: Readonly<Record<Requirement, string>> = {
  plan: 'physical plan',
  'operator-metrics': 'operator metrics',
  'task-metrics': 'task metrics',
  finished: 'query that ran to its end',
  sql: 'SQL text',
  application: 'settings or executors',
  stages: 'stages',
};

export function meets(context: QueryContext, requirement: Requirement): boolean {
  switch (requirement) {
    case 'plan':
      return context.operators.length > 0;
    case 'operator-metrics':
      return context.isMeasured;
    case 'task-metrics':
      return context.stages.some(({ runTimeMs }) => runTimeMs !== undefined);
    case 'finished':
      return context.query.status === 'succeeded';
    case 'sql':
      return context.query.sql !== undefined;
    case 'application':
    case 'stages':
      return context.application !== undefined;
  }
}

export function lackOf(requirement: Requirement, { kind, remote }: Source): string {
  if (remote === 'connect' && ['task-metrics', 'operator-metrics', 'stages'].includes(requirement))
    return `Spark Connect gave no ${NAMES[requirement]}; --event-log DIR or --ui URL would`;
  const source = { run: 'this run', 'event-log': 'this event log', 'plan-text': 'plan text' }[kind];
  return `${source} has no ${NAMES[requirement]}`;
}
