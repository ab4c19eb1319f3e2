// Event logs: finding them in files, folders, archives and History Servers, and replaying them into profiles.
export { replayEventLog, type ReplayOptions } from './replay.js';
export { replayFiles, type FoundLog, type FoundLogOptions, type LogOnDisk } from './input/found-log.js';
export type { LogSummary } from './input/log-head.js';
export { openInput, type Input } from './input/open-input.js';
export type { Survey } from './input/search.js';
export type { OpenedInput } from './input/open-member.js';
