// The runtimes that this process has started with no class-data archive.
import type { Runtime } from '../install/runtime.js';

export const coldStarts = new Set<Runtime>();
