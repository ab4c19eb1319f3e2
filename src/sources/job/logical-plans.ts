// Adds the logical plans that the listener saved, which the event log lacks.
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { maskCredentials } from '../../model/credentials.js';
import type { Plans } from '../../model/plan.js';
import type { Profile, Query } from '../../model/profile.js';
import { parsePlanText } from '../../plan-text/index.js';

export async function withLogicalPlans(profile: Profile, folder: string): Promise<Profile> {
  const queries: Query[] = [];
  for (const query of profile.queries) {
    const read = async (mode: string): Promise<Plans> => {
      const file = path.join(folder, `${query.plansExecutionId ?? query.executionId}.${mode}`);
      const text = await readFile(file, 'utf8').catch(() => '');
      return parsePlanText(maskCredentials(text.split('\n== Physical Plan ==', 1)[0] ?? '')).plans;
    };
    const { parsed, analyzed, optimized } = await read('extended');
    const estimated = (await read('cost')).optimized ?? optimized;
    const logical = {
      ...(parsed && { parsed }),
      ...(analyzed && { analyzed }),
      ...(estimated && { optimized: estimated }),
    };
    queries.push({ ...query, plans: { ...logical, ...query.plans } });
  }
  return { ...profile, queries };
}
