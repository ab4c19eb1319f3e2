// The engine that the *.spark.test.ts files share. It has two cores and 2g of memory, and its catalog is shared too.
// PLANSCOPE_TEST_ENGINE may hold the descriptor of an engine to use in its place.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { LocalEngine } from '../../src/engine/index.js';
import { splitStatements } from '../../src/sql/index.js';

export const WORKLOADS = path.resolve(import.meta.dirname, '../../fixtures/workloads');

let attached: Promise<LocalEngine> | undefined;

export function sharedEngine(): Promise<LocalEngine> {
  return (attached ??= attach());
}

/** The shared engine, with the tables of shop.sql in its default database. Tests must not change them. */
export async function shopEngine(): Promise<LocalEngine> {
  const engine = await sharedEngine();
  const session = engine.openSession();
  for (const { text } of splitStatements(readFileSync(path.join(WORKLOADS, 'shop.sql'), 'utf8'))) {
    await session.run(text.replace(/^CREATE TABLE/, 'CREATE TABLE IF NOT EXISTS'));
  }
  await session.close();
  return engine;
}

/** Makes a database that is dropped after the running test, and gives the statement that switches to it. */
export async function useOwnDatabase(): Promise<string> {
  const name = `test_${randomUUID().slice(0, 8)}`;
  const session = (await sharedEngine()).openSession();
  await session.run(`CREATE DATABASE ${name}`);
  onTestFinished(async () => {
    await session.run(`DROP DATABASE ${name} CASCADE`);
    await session.close();
  });
  return `USE ${name};\n`;
}

async function attach(): Promise<LocalEngine> {
  if (process.env.PLANSCOPE_TEST_ENGINE) return new LocalEngine(JSON.parse(process.env.PLANSCOPE_TEST_ENGINE));
  const response = await fetch(process.env.PLANSCOPE_TEST_ENGINE_URL!);
  if (!response.ok) throw new Error(await response.text());
  return new LocalEngine(JSON.parse(await response.text()));
}
