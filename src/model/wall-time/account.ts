// Divides wall time into stages, start-up and the driver's gaps, by laying what is known over it, the surest first.
import type { Profile } from '../profile.js';
import { eventClues, stageClues, waitsForExecutors, wholeOf } from './events.js';
import type { Clue, Gap, Interval, WallTime } from './types.js';

export interface Observed {
  /** These are the stretches to account for. By default, a log has its application's life, and a run has its queries. */
  spans?: Clue[];
  /** Each list is what one sampler saw. An earlier list wins over a later one, and all win over the events. */
  sampled?: Clue[][];
}

export function withWallTime(profile: Profile, { spans = wholeOf(profile), sampled = [] }: Observed = {}): Profile {
  // A missing stage would look like an idle driver, and the stages of a stream are sums with no place in time.
  const isTimed = profile.stages.every(({ startedAt }) => startedAt !== undefined);
  if (mayLackStages(profile) || profile.streams?.length || !isTimed || spans.length === 0) return profile;
  const end = spans.reduce((last, { to }) => Math.max(last, to), 0);
  const queries = profile.queries.flatMap(({ name, startedAt, durationMs }) =>
    startedAt === undefined ? [] : { from: startedAt, to: startedAt + (durationMs ?? end), query: name },
  );
  const layers = [waitsForExecutors(profile, end), stageClues(profile, end), ...sampled, eventClues(profile), queries];
  const pieces = layers.reduce<Clue[]>(overlaid, withoutOverlaps(spans));
  const totals = { stages: 0, startup: 0 };
  const gaps = new Map<string, Gap>();
  for (const { from, to, kind = 'unknown', query, location, call } of pieces) {
    if (kind === 'stages' || kind === 'startup') {
      totals[kind] += to - from;
      continue;
    }
    const key = JSON.stringify([kind, query, location?.file, location?.line, call?.name]);
    const gap = gaps.get(key) ?? { ms: 0, kind, ...(query !== undefined && { query }), ...(location && { location }) };
    gap.ms = gap.ms + to - from;
    if (call) gap.call = call;
    gaps.set(key, gap);
  }
  const driverMs = [...gaps.values()].reduce((sum, { ms }) => sum + ms, 0);
  const wallTime: WallTime = {
    totalMs: totals.stages + driverMs + totals.startup,
    stagesMs: totals.stages,
    driverMs,
    startupMs: totals.startup,
    gaps: [...gaps.values()].sort((one, other) => other.ms - one.ms),
  };
  return { ...profile, wallTime };
}

/** Spark numbers its jobs without gaps. So a log that lost events can still be seen to have all of them, up to its end. */
function mayLackStages({ source, stages }: Profile): boolean {
  if (source.complete) return false;
  const jobs = new Set(stages.flatMap((stage) => stage.jobs ?? -1));
  return jobs.size === 0 || [...jobs].some((id) => id < 0 || id >= jobs.size);
}

/** Cuts the pieces where the clues start and end. A piece takes from a clue only what it does not know yet. */
function overlaid(pieces: Clue[], layer: Clue[]): Clue[] {
  const clues = withoutOverlaps(layer);
  const result: Clue[] = [];
  let at = 0;
  for (const piece of pieces) {
    for (let { from } = piece; from < piece.to;) {
      while ((clues[at]?.to ?? Infinity) <= from) at += 1;
      const clue = clues[at];
      const isInside = clue !== undefined && clue.from <= from;
      const to = Math.min(piece.to, (isInside ? clue.to : clue?.from) ?? Infinity);
      // A spread would give each piece a shape of its own.
      result.push(Object.assign({}, isInside ? clue : undefined, piece, { from, to }));
      from = to;
    }
  }
  return result;
}

/** Of two that overlap, the one that starts first keeps the time. */
function withoutOverlaps<Each extends Interval>(intervals: Each[]): Each[] {
  let free = -Infinity;
  return intervals
    .toSorted((one, other) => one.from - other.from)
    .flatMap((each) => {
      const from = Math.max(free, each.from);
      free = Math.max(free, each.to);
      return from >= each.to ? [] : from === each.from ? each : { ...each, from };
    });
}
