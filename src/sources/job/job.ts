// Tells a job from the other sources. As in spark-submit, its extension decides.
import { stat } from 'node:fs/promises';
import type { JobRun } from '../../model/job.js';
import { unreadable } from '../text.js';

export type Job = Pick<JobRun, 'file' | 'language'>;

export async function jobAt(source: string): Promise<Job | undefined> {
  if (!/\.(?:py|jar)$/.test(source) || source.includes('://')) return undefined;
  const facts = await stat(source).catch((error: unknown) => {
    throw unreadable(source, 'job', error);
  });
  return facts.isDirectory() ? undefined : { file: source, language: source.endsWith('.py') ? 'python' : 'jvm' };
}
