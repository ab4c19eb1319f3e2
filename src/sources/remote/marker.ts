// Waits until a server's account of its work has caught up with what has run.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from '../../engine/index.js';
import { UserError } from '../../model/errors.js';

const PATIENCE_MS = 30_000;
const MARK_AGAIN_MS = 300;

/**
 * Events keep their order, so once `shows` finds a statement that ran after the others, it has those too. The marker is
 * in that statement's text and is its tag. False if it never shows, or if the server is gone.
 */
export async function caughtUp(
  session: Session,
  shows: (marker: string) => Promise<boolean>,
  patienceMs = PATIENCE_MS,
): Promise<boolean> {
  const marker = `marker_${randomUUID().replaceAll('-', '')}`;
  const start = Date.now();
  for (let nextMark = start; Date.now() - start < patienceMs;) {
    // lz4 and lzf write only whole blocks, so it takes more events to push the first marker out.
    if (Date.now() >= nextMark) {
      if (!(await mark(session, marker, patienceMs))) return shows(marker);
      nextMark = Date.now() + Math.max(MARK_AGAIN_MS, (Date.now() - start) / 5);
    }
    if (await shows(marker)) return true;
    await sleep(10 + (Date.now() - start) / 10);
  }
  return false;
}

export function isMarker(text: string): boolean {
  return /marker_[\da-f]{32}/.test(text);
}

async function mark(session: Session, marker: string, timeoutMs: number): Promise<boolean> {
  try {
    // With no value, it only reads.
    await session.run(`SET spark.planscope.${marker}`, { tag: marker, timeoutMs });
    return true;
  } catch (error) {
    if (error instanceof UserError) return false;
    throw error;
  }
}

/** For a profile whose source had not caught up. */
export function lagging<T extends { source: { complete: boolean; warnings: string[] } }>(profile: T, what: string): T {
  const warning = `${what} did not show the end of this run, so figures may be missing.`;
  return {
    ...profile,
    source: { ...profile.source, complete: false, warnings: [warning, ...profile.source.warnings] },
  };
}
