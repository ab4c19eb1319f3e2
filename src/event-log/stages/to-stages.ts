// Makes the profile's stages of what the scheduler recorded.
import type { Stage } from '../../model/stage.js';
import { unlessEmpty } from '../events/fields.js';
import type { StageRecord } from './scheduler.js';

/** One for each attempt. */
export function stagesOf({ attempts, jobs }: StageRecord): Stage[] {
  const ordered = [...attempts.values()].sort((a, b) => a.attempt - b.attempt);
  return ordered.map((attempt) => attempt.toStage({ jobs: unlessEmpty(jobs.map((job) => job.id)) }));
}
