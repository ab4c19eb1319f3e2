// Says what a run on a user's server went without, and which flag would give it.
import type { RemoteEngine } from '../../engine/remote/remote-engine.js';

export const NO_PROBES =
  'Rules had questions for the server, such as which key is hot, and did not ask them. --probes lets them.';

/** For `tune`. */
export function tuningLacks({ figures, terms }: RemoteEngine, hasWrites: boolean): string[] {
  const noTasks =
    'Without task figures, advice on skew, spill and task sizes is not tried, and less shuffling or spill does not count as a gain. Add --event-log DIR or --ui URL.';
  const noScratch = 'Of a write, only the query is tried. --scratch PATH lets trials write to copies there.';
  return [
    ...(figures === 'connect' ? [noTasks] : []),
    ...(hasWrites && terms.remoteScratch === undefined ? [noScratch] : []),
  ];
}
