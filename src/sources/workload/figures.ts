// Where a live run's measurements come from.
import { tagOf, type Engine, type LocalEngine, type Session } from '../../engine/index.js';
import { RemoteEngine } from '../../engine/remote/remote-engine.js';
import { replayEventLog, type ReplayOptions } from '../../event-log/index.js';
import type { Profile } from '../../model/profile.js';
import type { Step } from './runner.js';

/** Statements' names by the tags that they ran under, in run order. */
export type Tagged = ReadonlyMap<string, string>;

export interface Figures {
  /** Runs the statement under this tag. */
  measure(step: Step, tag: string): Promise<void>;
  /** Of those statements alone. With none, it has only the application. */
  profile(statements: Tagged, session: Session): Promise<Profile>;
}

/** `measures` says whether any statement is to be measured. If so, what would stand in the way shows now. */
export async function figuresOf(engine: Engine, measures: boolean): Promise<Figures> {
  if (!(engine instanceof RemoteEngine)) return new LocalFigures(engine);
  return (await import('../remote/figures.js')).remoteFigures(engine, measures);
}

export function onlyThese(statements: Tagged): ReplayOptions {
  return { statementOf: (jobTags) => statements.get(tagOf(jobTags) ?? ''), onlyStatements: true };
}

class LocalFigures implements Figures {
  readonly #engine: LocalEngine;
  readonly #starts = new Map<string, number>();

  constructor(engine: LocalEngine) {
    this.#engine = engine;
  }

  async measure({ session, limits, run }: Step, tag: string): Promise<void> {
    // A cluster's first job waits for executors to start, which is no part of the statement's time.
    if (this.#starts.size === 0 && !/^local(?:$|\[)/.test((await session.getConf('spark.master')) ?? 'local'))
      await session.discard('SELECT * FROM range(1)', { signal: limits.signal });
    this.#starts.set(tag, await this.#engine.markEventLog(session));
    await run(tag);
  }

  async profile(statements: Tagged, session: Session): Promise<Profile> {
    const [start] = [...statements.keys()].flatMap((tag) => this.#starts.get(tag) ?? []);
    const end = start === undefined ? 0 : await this.#engine.markEventLog(session);
    return replayEventLog(this.#engine.readEventLog(start ?? 0, end), onlyThese(statements));
  }
}
