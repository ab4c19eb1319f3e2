// A user's Spark Connect server as an engine. It is not planscope's to start or stop, and its logs are not on this machine.
import { randomUUID } from 'node:crypto';
import type { Session } from '../session.js';
import { RemoteSession, type StatementReport } from './remote-session.js';
import type { Server } from './server.js';
import { SteadyLink } from './steady-link.js';

/** What the user has said about the server. */
export interface RemoteTerms {
  /** Where it writes its event log, as this machine sees it. */
  eventLogDir?: string;
  /** Its UI, or a History Server that reads its log. */
  ui?: string;
  /** For requests to `ui`. */
  headers?: Record<string, string>;
  /** Whether rules may run queries of their own. */
  probes?: boolean;
  /** A path under which scratch tables may be written. */
  remoteScratch?: string;
  /** Where to save this run's part of the event log. */
  keepDir?: string;
}

export interface Acquaintance {
  sparkVersion: string;
  /** Those of a new session, masked. */
  settings: Record<string, string>;
  /** What each session is given. */
  sessionSettings: Record<string, string>;
  warnings: string[];
}

export class RemoteEngine {
  readonly server: Server;
  readonly terms: RemoteTerms;
  readonly sparkVersion: string;
  readonly settings: Readonly<Record<string, string>>;
  readonly warnings: readonly string[];
  /** The ids of all of this run's sessions start with it, which tells its work from that of others. */
  readonly sessionPrefix = randomUUID().slice(0, -'000000000000'.length);
  readonly #sessionSettings: Record<string, string>;
  readonly #reports = new Map<string, StatementReport[]>();
  readonly #closers: (() => Promise<void>)[] = [];

  constructor(server: Server, terms: RemoteTerms, { sparkVersion, settings, sessionSettings, warnings }: Acquaintance) {
    this.server = server;
    this.terms = terms;
    this.sparkVersion = sparkVersion;
    this.settings = settings;
    this.warnings = warnings;
    this.#sessionSettings = sessionSettings;
  }

  /** Where the figures of its statements come from. */
  get figures(): 'event-log' | 'ui' | 'connect' {
    return this.terms.eventLogDir !== undefined ? 'event-log' : this.terms.ui !== undefined ? 'ui' : 'connect';
  }

  openSession(): Session {
    const id = this.sessionPrefix + randomUUID().slice(this.sessionPrefix.length);
    return new RemoteSession(new SteadyLink(this.server, id, this.#sessionSettings), {
      wantsMetrics: this.figures === 'connect',
      onReport: (report) => this.#reports.set(report.tag, [...this.reportsOf(report.tag), report]),
    });
  }

  /** Of the statements with this tag that succeeded, in order. */
  reportsOf(tag: string): readonly StatementReport[] {
    return this.#reports.get(tag) ?? [];
  }

  beforeClose(work: () => Promise<void>): void {
    this.#closers.push(work);
  }

  async close(): Promise<void> {
    try {
      for (const work of this.#closers.splice(0)) await work();
    } finally {
      this.server.channel.close();
    }
  }
}
