// A short run through the parts of Spark that most workloads use, so that their classes are loaded and compiled.
import type { LocalEngine } from '../local-engine.js';

const TABLE = 'planscope_exercise';
const SET_UP = [
  `CREATE TABLE ${TABLE} USING parquet PARTITIONED BY (part) AS
    SELECT id, id % 2 AS part, id * 1.5 AS amount, current_date() AS day, string(id) AS label FROM range(100)`,
  'CREATE TEMPORARY VIEW parts AS SELECT * FROM VALUES (0, true), (1, false) AS parts(part, flag)',
];
const QUERY = `
  WITH sums AS (
    SELECT /*+ MERGE(b) */ a.label, sum(a.amount) AS total, count(DISTINCT b.day) AS days
    FROM ${TABLE} a JOIN ${TABLE} b ON a.id = b.id JOIN parts p ON a.part = p.part
    WHERE p.flag IS TRUE GROUP BY a.label)
  SELECT *, rank() OVER (PARTITION BY days ORDER BY total) FROM sums ORDER BY label`;

/** It makes a table and drops it, so the catalog must be the engine's own. */
export async function exercise(engine: LocalEngine, signal?: AbortSignal): Promise<void> {
  const session = engine.openSession();
  for (const statement of SET_UP) await session.run(statement, { signal });
  await session.discard(QUERY, { signal });
  await session.explain(QUERY, 'extended', { signal });
  await session.collect(`DESCRIBE EXTENDED ${TABLE}`, { signal });
  await session.run(`DROP TABLE ${TABLE}`, { signal });
  await engine.markEventLog(session);
  await session.close();
}
