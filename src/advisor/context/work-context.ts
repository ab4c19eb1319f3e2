// What rules know about any stretch of work, be it one query or a whole application.
import type { Application } from '../../model/application.js';
import type { Profile, Source } from '../../model/profile.js';
import type { Stage } from '../../model/stage.js';
import { sumKnown } from '../../model/units.js';
import { wallTimes } from '../derived/wall-time.js';
import { JobMap } from '../job-map/job-map.js';
import { languageOf, type Language } from './language.js';
import { settingsOf, type Settings } from './settings.js';

/** The part of a profile around its queries. */
export type Surroundings = Pick<Profile, 'application' | 'stages' | 'streams' | 'job' | 'code' | 'views' | 'wallTime'> &
  Partial<Pick<Profile, 'queries'>> & {
    source: Pick<Source, 'kind' | 'sparkVersion'> & Partial<Pick<Source, 'complete'>>;
  };

export class WorkContext {
  readonly surroundings: Surroundings;
  readonly source: Surroundings['source'];
  readonly application: Application | undefined;
  /** Every attempt. */
  readonly stages: readonly Stage[];
  readonly settings: Settings;
  /** All of the application's. */
  readonly streams: Profile['streams'];
  /** It is there where planscope ran the user's program. */
  readonly job: Profile['job'];
  /** It says where the wall time of the whole run went, if that is known. */
  readonly wallTime: Profile['wallTime'];
  #wallTimes: Map<Stage, number> | undefined;
  #busyMs: number | undefined;
  #attempts: Map<number | undefined, Stage> | undefined;
  #cores: Map<Stage | undefined, number | undefined> | undefined;

  constructor(surroundings: Surroundings, sessionSettings?: Record<string, string>) {
    const { source, application, stages, streams, job, wallTime } = surroundings;
    this.surroundings = surroundings;
    this.source = source;
    this.application = application;
    this.stages = stages;
    this.streams = streams;
    this.job = job;
    this.wallTime = wallTime;
    this.settings = settingsOf(application?.settings, sessionSettings, source.sparkVersion);
  }

  /** It is there for a PySpark job, and ties its operators and actions to its code. */
  get code(): JobMap | undefined {
    return this.surroundings.code && JobMap.of(this.surroundings.code);
  }

  get language(): Language {
    return languageOf(this.job);
  }

  /** The attempt that did most of the work. */
  stage(id: number | undefined): Stage | undefined {
    // Of the attempts of one stage, the map keeps the one that is put in last.
    this.#attempts ??= new Map(
      this.stages
        .toSorted((a, b) => (b.runTimeMs ?? 0) - (a.runTimeMs ?? 0))
        .reverse()
        .map((stage) => [stage.id, stage]),
    );
    return this.#attempts.get(id);
  }

  /** The stage's part of the wall time. Stages that ran side by side share it, so these can be added up. */
  stageWallMs(stage: Stage): number | undefined {
    this.#wallTimes ??= wallTimes(this.stages);
    return this.#wallTimes.get(stage);
  }

  /** The wall time in which any stage ran. */
  get busyMs(): number | undefined {
    return (this.#busyMs ??= sumKnown(this.stages.map((stage) => this.stageWallMs(stage))));
  }

  /** How many tasks could run at once: the most at any time during the stage, or with none, during this work. */
  cores(stage?: Stage): number | undefined {
    this.#cores ??= new Map();
    if (!this.#cores.has(stage)) this.#cores.set(stage, this.#coresDuring(stage ? [stage] : this.stages));
    return this.#cores.get(stage);
  }

  /** Lets go of what was worked out, which is worked out again if it is asked for. */
  forget(): void {
    this.#wallTimes = this.#attempts = this.#cores = undefined;
  }

  #coresDuring(stages: readonly Stage[]): number | undefined {
    const from = stages.reduce((first, each) => Math.min(first, each.startedAt ?? Infinity), Infinity);
    const to = stages.reduce((last, each) => Math.max(last, (each.startedAt ?? 0) + (each.durationMs ?? 0)), 0);
    const changes = (this.application?.executors ?? [])
      .filter(({ addedAt = 0, removedAt = Infinity }) => from > to || (addedAt <= to && removedAt >= from))
      .flatMap(({ cores = 0, addedAt = 0, removedAt = Infinity }) => [
        [addedAt, cores] as const,
        [removedAt, -cores] as const,
      ])
      .sort(([time, change], [otherTime, otherChange]) => time - otherTime || change - otherChange);
    let held = 0;
    const peak = changes.reduce((most, [, change]) => Math.max(most, (held += change)), 0);
    const cores = peak || Number(/^local\[(\d+)/.exec(this.settings.get('spark.master') ?? '')?.[1]);
    return cores > 0 ? Math.max(1, Math.floor(cores / (this.settings.number('spark.task.cpus') ?? 1))) : undefined;
  }
}
