// What is known of a run on a user's server from Spark Connect alone, whatever else there is to add.
import type { RemoteEngine } from '../../engine/remote/remote-engine.js';
import { known, unlessEmpty } from '../../event-log/events/fields.js';
import type { Application } from '../../model/application.js';
import type { Counters } from '../../model/counters.js';
import { scanOf, writeOf } from '../../model/operators/index.js';
import type { Operator } from '../../model/plan.js';
import { sumKnown } from '../../model/units.js';

export function applicationOf({ settings }: RemoteEngine): Application {
  return known({ id: settings['spark.app.id'], name: settings['spark.app.name'], settings, executors: [] });
}

/** Those in which the statement's session differed from a new one. */
export function sessionSettingsOf(engine: RemoteEngine, tag: string): Record<string, string> | undefined {
  const all = Object.entries(engine.reportsOf(tag).at(-1)?.settings ?? {});
  const shown = all.map(([key, value]) => [key, engine.server.withoutToken(value)] as const);
  return unlessEmpty(Object.fromEntries(shown.filter(([key, value]) => engine.settings[key] !== value)));
}

/** What the scans and writes among these did. A total is absent unless every part of it is known exactly. */
export function readsAndWritesOf(operators: readonly Operator[]): Counters {
  const exact = operators.map((operator) => {
    const metrics = Object.entries(operator.metrics ?? {}).filter(([name]) => !operator.metricNotes?.[name]);
    return { ...operator, metrics: Object.fromEntries(metrics) };
  });
  const scans = exact.flatMap((operator) => scanOf(operator) ?? []);
  const stored = scans.filter(({ source }) => source !== 'generated' && source !== 'cache');
  const writes = exact.flatMap((operator) => writeOf(operator) ?? []).filter(({ discards }) => !discards);
  const whole = (parts: (number | undefined)[]): number | undefined =>
    parts.includes(undefined) ? undefined : sumKnown(parts);
  return known({
    filesRead: whole(stored.map(({ files }) => files)),
    bytesRead: whole(stored.map(({ bytes }) => bytes)),
    rowsRead: whole(scans.map(({ rows }) => rows)),
    filesWritten: sumKnown(writes.map(({ files }) => files)),
    rowsWritten: sumKnown(writes.map(({ rows }) => rows)),
    bytesWritten: whole(writes.filter(({ rows }) => rows !== undefined).map(({ bytes }) => bytes)),
  });
}
