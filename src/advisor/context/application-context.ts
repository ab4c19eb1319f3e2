// What a rule gets for the application as a whole.
import type { Profile } from '../../model/profile.js';
import type { Stage } from '../../model/stage.js';
import { QueryContext } from './query-context.js';
import { WorkContext } from './work-context.js';

export class ApplicationContext extends WorkContext {
  /** In run order. A report that names one as its `query` is judged against that query's time. */
  readonly queries: readonly QueryContext[];
  /** Those of RDD jobs, file listings and schema inference, which belong to no query. */
  readonly looseStages: readonly Stage[];

  constructor(profile: Profile) {
    // Contexts share what is made of the settings, so they get a copy that the profile's owner cannot change later.
    const application = profile.application && {
      ...profile.application,
      settings: { ...profile.application.settings },
    };
    super({ ...profile, application });
    const byQuery = new Map<string | undefined, Stage[]>(profile.queries.map(({ name }) => [name, []]));
    const loose: Stage[] = [];
    for (const stage of profile.stages) (byQuery.get(stage.query) ?? loose).push(stage);
    this.looseStages = loose;
    // A spread would give each query's surroundings a shape of their own.
    this.queries = profile.queries.map(
      (query) =>
        new QueryContext(query, Object.assign({}, profile, { application, stages: byQuery.get(query.name) ?? [] })),
    );
  }
}
