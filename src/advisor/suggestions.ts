// Suggestions that several rules make.
import type { Suggestion } from '../model/finding.js';
import { scanOf } from '../model/operators/index.js';
import { formatBytes, GiB, KiB, MiB } from '../model/units.js';
import { quoteName, setJoinHint, type HintedStrategy } from '../sql/index.js';
import type { QueryContext } from './context/query-context.js';
import type { Settings } from './context/settings.js';
import type { JoinSide } from './derived/join-sides.js';
import { scansUnder } from './derived/walks.js';

/** For settings that a session can change and that leave the result as it is. */
export function suggestSettings(title: string, settings: Record<string, string>, tradeOff?: string): Suggestion {
  const lines = Object.entries(settings).map(([key, value]) => `spark.conf.set("${key}", ${JSON.stringify(value)})`);
  return { title, safety: 'always', tradeOff, settings, pyspark: lines.join('\n') };
}

/** PySpark for a setting that is read when Spark starts. The driver's heap is fixed before any of the job's code runs. */
export function startingCode(key: string, value: string): string {
  return key === 'spark.driver.memory'
    ? `# Too late in a job's code. Run it with --driver-memory ${value}`
    : `SparkSession.builder.config("${key}", "${value}")`;
}

/** PySpark for `frame` rebalanced. Before Spark 4, `hint` takes a column's name for a text, and fails. */
export function rebalanceCode(settings: Settings, frame: string, columns: readonly string[], count?: number): string {
  const listOf = (spell: (name: string) => string): string[] => [
    ...(count === undefined ? [] : [String(count)]),
    ...columns.map(spell),
  ];
  if (columns.length === 0 || settings.sparkAtLeast('4.0'))
    return `${frame}.hint(${['"rebalance"', ...listOf((name) => JSON.stringify(name))].join(', ')})`;
  const sql = `SELECT /*+ REBALANCE(${listOf((name) => quoteName(name)).join(', ')}) */ * FROM {df}`;
  return `spark.sql(${JSON.stringify(sql)}, df=${frame})`;
}

/** A size as a setting spells it, rounded down to a whole unit: `16m`. */
export function sizeSetting(bytes: number): string {
  if (bytes >= GiB && bytes % GiB === 0) return `${bytes / GiB}g`;
  if (bytes >= MiB) return `${Math.floor(bytes / MiB)}m`;
  return bytes >= KiB ? `${Math.floor(bytes / KiB)}k` : `${Math.floor(bytes)}b`;
}

/** A join hint on one side: as edits where the side is found in the user's SQL, else in words. */
export function suggestJoinHint(
  { sql, plan }: QueryContext,
  side: JoinSide,
  strategy: HintedStrategy,
  { title, tradeOff }: Pick<Suggestion, 'title' | 'tradeOff'>,
): Suggestion {
  const place = sql?.placeOf(side);
  const edits = sql && place?.takesHint ? setJoinHint(sql, place, strategy) : undefined;
  const [scan] = scansUnder(plan, side.input);
  const name = place?.relation?.reference ?? (scan && scanOf(scan)?.label === side.label ? side.label : undefined);
  const frame = name?.replace(/[^\p{L}\p{N}_]+|^(?=\d)/gu, '_') ?? 'side';
  const note = place ? 'with each JOIN written out in the order that it ran' : 'use its alias, if it has one';
  const sketch =
    name === undefined
      ? `SELECT /*+ ${strategy}(side) */ … JOIN (SELECT …) side  -- a subquery for ${side.label}`
      : `SELECT /*+ ${strategy}(${quoteName(name)}) */ …  -- ${note}`;
  return {
    title,
    safety: 'always',
    tradeOff,
    ...(edits ? { edits } : { sql: sketch }),
    pyspark: `df.join(${strategy === 'BROADCAST' ? `F.broadcast(${frame})` : `${frame}.hint("${strategy.toLowerCase()}")`}, …)`,
  };
}

export function suggestBroadcast(context: QueryContext, side: JoinSide): Suggestion {
  const size = side.dataBytes === undefined ? '' : ` (${formatBytes(side.dataBytes)} now)`;
  return suggestJoinHint(context, side, 'BROADCAST', {
    title: `Broadcast ${side.label}`,
    tradeOff: `The driver and every executor hold it in memory${size}, and the hint holds however large it grows.`,
  });
}
