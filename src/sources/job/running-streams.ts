// Tells which streams were running when a job was stopped. Spark logs no time for a stream's end, so its place in the log decides.
import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { createInterface } from 'node:readline';

const START_OR_END = /^\{"Event":"[\w.]+\$Query(Started|Terminated)Event".*?"runId":"([\w-]+)"/;
const OPEN = '.inprogress';

/** By the name that each log has once it is closed. */
export async function logSizes(folder: string): Promise<Map<string, number>> {
  const sizes = new Map<string, number>();
  for (const name of await readdir(folder)) {
    const facts = await stat(path.join(folder, name)).catch(() => undefined);
    if (facts?.isFile() && facts.size > 0) sizes.set(path.basename(name, OPEN), facts.size);
  }
  return sizes;
}

/** The ids of the runs that had started and not ended when the logs had these sizes. */
export async function runningAt(folder: string, sizes: ReadonlyMap<string, number>): Promise<Set<string>> {
  const running = new Set<string>();
  for (const name of await readdir(folder)) {
    const size = sizes.get(path.basename(name, OPEN));
    if (size === undefined) continue;
    for await (const line of createInterface(createReadStream(path.join(folder, name), { end: size - 1 }))) {
      const [, kind, id = ''] = START_OR_END.exec(line) ?? [];
      if (kind === 'Started') running.add(id);
      else running.delete(id);
    }
  }
  return running;
}
