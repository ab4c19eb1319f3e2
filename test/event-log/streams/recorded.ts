// The recorded streams, and a way to make a long log out of one recorded batch.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Profile } from '../../../src/model/profile.js';
import { decoded, isEvent, replayLines } from '../support.js';

export const RECORDINGS = path.resolve(import.meta.dirname, '../../../fixtures/streams');

export async function linesOf(name: string) {
  const bytes = await decoded(readFileSync(path.join(RECORDINGS, `${name}.zstd`)));
  return bytes.toString().trimEnd().split('\n');
}

export const recorded = async (name: string) => replayLines(await linesOf(name));

export const streamNamed = (profile: Profile, name: string) => profile.streams!.find((each) => each.name === name)!;

/** A log in which batch 7 of `levels_off` runs `count` times, two seconds apart, under fresh ids. */
export function* repeatedBatch(lines: string[], count: number) {
  const events = lines.map((line) => JSON.parse(line));
  const isOurs = (description = '') => /^levels_off\n.*batch = 7$/s.test(description);
  const executions = events.filter((event) => isOurs(event.description)).map((event) => event.executionId);
  const jobs = events.filter((event) => event['Stage IDs'] && isOurs(event.Properties['spark.job.description']));
  const stages = jobs.flatMap((job) => job['Stage IDs']);
  const report = events.find(({ progress }) => progress?.name === 'levels_off' && progress.batchId === 7);
  const batch = lines.filter((_, at) => {
    const event = events[at];
    return (
      event === report ||
      executions.includes(event.executionId) ||
      jobs.some((job) => job['Job ID'] === event['Job ID']) ||
      stages.includes(event['Stage ID'] ?? event['Stage Info']?.['Stage ID'])
    );
  });
  const ids =
    /((?:xecutionId|Job ID|Stage ID|execution\.id|execution\.root\.id)":"?)(\d+)|("Stage IDs":|"Parent IDs":)(\[[\d,]*\])/g;
  const text = `${batch.join('\n')}\n`;
  yield `${lines.filter((line) => ['LogStart', 'ApplicationStart'].some((type) => isEvent(line, type))).join('\n')}\n`;
  for (let at = 0; at < count; at += 1) {
    const shifted = (id: string) => String(Number(id) + at * 1000);
    yield text
      .replace(ids, (_, key, id, listKey, list) => (key ? key + shifted(id) : listKey + list.replace(/\d+/g, shifted)))
      .replace(/(batch = |batchId":"?)7/g, (_, key) => key + at)
      .replace(report.progress.timestamp, new Date(Date.parse(report.progress.timestamp) + at * 2000).toISOString());
  }
}
