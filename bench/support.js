// What the benchmarks share: timing a process, medians, and the table of ratios against their goals.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { median } from '../dist/src/compare/ratio.js';

export { median };

const PLANSCOPE = path.join(import.meta.dirname, '../bin/planscope.js');
const USAGE_REPORTER = new URL('report-usage.js', import.meta.url).href;

/** From the start of the process to its end: `{ ms, stdout, stderr }`. Throws unless it ends with one of `exitCodes`. */
export async function timeProcess(command, args, { exitCodes = [0], ...options } = {}) {
  const start = performance.now();
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe', 'pipe'], ...options });
  const outputs = Promise.all(child.stdio.slice(1).map(text));
  const [code, signal] = await once(child, 'exit');
  const ms = performance.now() - start;
  const [stdout, stderr, usage] = await outputs;
  if (!exitCodes.includes(code))
    throw new Error(`${command} ${args.join(' ')} ended with ${code ?? signal}:\n${stderr}`);
  return { ms, stdout, stderr, ...(usage && JSON.parse(usage)) };
}

/** As `timeProcess`, with `cpuMs` and the peak resident `megabytes` of the Node process and its threads. */
export function timeNode(args, options) {
  return timeProcess(process.execPath, ['--import', USAGE_REPORTER, ...args], options);
}

export function timePlanscope(args, options) {
  return timeNode([PLANSCOPE, ...args], options);
}

/** Calls `measure` `count` times, one after another. Gives the last result, with each number replaced by its median. */
export async function medianOf(count, measure) {
  const results = [];
  for (let run = 0; run < count; run += 1) results.push(await measure(run));
  const entries = Object.entries(results.at(-1)).map(([key, value]) => [
    key,
    typeof value === 'number' ? median(results.map((result) => result[key])) : value,
  ]);
  return Object.fromEntries(entries);
}

/** Gives `work` a folder that is removed afterwards, also on Ctrl-C. */
export async function inScratchFolder(work) {
  const folder = mkdtempSync(path.join(os.tmpdir(), 'planscope-bench-'));
  process.once('SIGINT', () => process.exit(130));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return work(folder);
}

/**
 * Prints a table, and sets the exit code to 1 if a goal is missed. A row has `work`, the figures `planscope` and `peer`
 * in `unit` (ms unless given), and one goal: `faster` (peer ÷ planscope is at least this), `atMost` (planscope ÷ peer is
 * at most this) or, with no peer, `limit` (planscope's own figure is at most this).
 */
export function report(rows) {
  const judged = rows.map(judge);
  const lines = [['work', 'planscope', 'peer', 'ratio', 'goal', 'met'], ...judged.map(({ cells }) => cells)];
  const widths = lines[0].map((_, column) => Math.max(...lines.map((cells) => cells[column].length)));
  for (const cells of lines) {
    console.log(cells.map((cell, at) => (at === 0 ? cell.padEnd(widths[at]) : cell.padStart(widths[at]))).join('  '));
  }
  if (judged.some(({ met }) => !met)) process.exitCode = 1;
}

function judge({ work, planscope, peer, unit = 'ms', faster, atMost, limit }) {
  const amount = (value) =>
    unit === 'ms' && value >= 1000 ? `${rounded(value / 1000)} s` : `${rounded(value)} ${unit}`;
  const [ratio, goal, met] =
    faster !== undefined
      ? [`${rounded(peer / planscope)}x faster`, `at least ${faster}x`, peer / planscope >= faster]
      : atMost !== undefined
        ? [`${rounded(planscope / peer)}x`, `at most ${atMost}x`, planscope / peer <= atMost]
        : ['', `at most ${amount(limit)}`, planscope <= limit];
  const cells = [work, amount(planscope), peer === undefined ? '' : amount(peer), ratio, goal, met ? 'yes' : 'NO'];
  return { cells, met };
}

function rounded(value) {
  return value >= 100 ? Math.round(value) : Number(value.toPrecision(3));
}
