// Reads the log that `--like` names.
import { differingDefaults, planningSettings } from '../compare/planning-settings.js';
import { userSettingsOf } from '../engine/extras/user-settings.js';
import { maskCredentials } from '../model/credentials.js';
import { UserError } from '../model/errors.js';
import { planThatRan } from '../model/plan-index.js';
import type { Profile } from '../model/profile.js';
import { SeveralApplicationsError } from '../sources/applications.js';
import { loggedTables } from '../sources/like/logged-tables.js';
import type { Production } from '../sources/like/production.js';
import { loadSource, type Loaded } from '../sources/load.js';
import type { CommandOptions } from './options.js';
import { settingsOf } from './with-engine.js';

const VENDORS: readonly (readonly [RegExp, string])[] = [
  [/^spark\.databricks\.clusterUsageTags\./, 'Databricks'],
  [/^spark\.dataproc\./, 'Dataproc'],
  [/^spark\.(?:sql\.)?emr[.-]/, 'Amazon EMR'],
];

export async function productionOf(like: string, options: CommandOptions): Promise<Production> {
  const label = like === '-' ? 'standard input' : maskCredentials(like);
  const loaded = await load(like, options);
  if (loaded.kind !== 'profile' || loaded.profile.source.kind === 'plan-text') {
    throw new UserError(
      `--like needs the record of a run, and ${label} is not one.`,
      'Give it an event log, the URL of a History Server, or a profile saved with -o FILE.json.',
    );
  }
  const { profile } = loaded;
  const { sparkVersion, complete } = profile.source;
  if (!complete)
    options.onWarning?.(`Some figures of ${label} are lost, so it may tell less. planscope profile says which.`);
  const { conf } = userSettingsOf({ conf: await settingsOf(options), confDir: options.confDir });
  const unlessSet = (all: Record<string, string>): Record<string, string> =>
    Object.fromEntries(Object.entries(all).filter(([key]) => !(key in conf)));
  const { settings, varying } = planningSettings(profile);
  return {
    name: profile.source.kind === 'run' || !profile.application?.name ? label : `"${profile.application.name}"`,
    sparkVersion,
    planner: plannerOf(profile),
    settings: unlessSet(settings),
    varying: varying.filter((key) => !(key in conf)),
    defaultsOn: (engine) => (sparkVersion === undefined ? {} : unlessSet(differingDefaults(sparkVersion, engine))),
    tables: loggedTables(profile),
  };
}

/** A name that is not one application's may be that of a recurring job. */
async function load(source: string, options: CommandOptions): Promise<Loaded> {
  const { application, token, headers, signal, onProgress } = options;
  try {
    return await loadSource({ source, application, token, headers, signal, onProgress });
  } catch (error) {
    if (!(error instanceof SeveralApplicationsError) || application === undefined || source === '-') throw error;
    const { latestSuccess } = await import('./history/latest-runs.js');
    return { kind: 'profile', profile: await latestSuccess(source, application, options) };
  }
}

function plannerOf({ application, queries }: Profile): string | undefined {
  const keys = Object.keys(application?.settings ?? {});
  const vendor = VENDORS.find(([pattern]) => keys.some((key) => pattern.test(key)))?.[1];
  return vendor ?? queries.map((query) => planThatRan(query)?.accelerator?.name).find(Boolean);
}
