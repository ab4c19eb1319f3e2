// A running Spark: one that planscope started on this machine, or a user's Spark Connect server.
import type { LocalEngine } from './local-engine.js';
import type { RemoteEngine } from './remote/remote-engine.js';

export type Engine = LocalEngine | RemoteEngine;
