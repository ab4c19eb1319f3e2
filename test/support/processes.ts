// Finds and waits for the processes of an engine that a test started with a TMPDIR of its own.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, vi } from 'vitest';

export const PATIENCE = { timeout: 240_000, interval: 100 };
export const ENDLESS = 'SELECT sum(hash(id)) FROM range(1000000000000000)';

/** The processes whose command line names this folder: the guardian and the JVM. */
export function processesIn(folder: string): string[] {
  return execFileSync('ps', ['-Aww', '-o', 'pid=,args='], { encoding: 'utf8' })
    .split('\n')
    .filter((line) => line.includes(folder));
}

export function pidIn(folder: string, which: 'guardian' | 'jvm'): Promise<number> {
  return vi.waitFor(() => {
    const line = processesIn(folder).find((each) => each.includes('child_process') === (which === 'guardian'));
    expect(line).toBeDefined();
    return Number.parseInt(line!, 10);
  }, PATIENCE);
}

export function whenEndlessRuns(temp: string): Promise<void> {
  return vi.waitFor(() => {
    const events = path.join(
      temp,
      readdirSync(temp).find((name) => name.startsWith('planscope-'))!,
      'events',
    );
    const log = readdirSync(events).find((name) => !name.startsWith('.'))!;
    expect(readFileSync(path.join(events, log), 'utf8')).toContain('Range (0, 1000000000000000');
  }, PATIENCE);
}

export function whenNothingIsLeft(temp: string): Promise<void> {
  return vi.waitFor(() => expect([readdirSync(temp), processesIn(temp)]).toEqual([[], []]), PATIENCE);
}
