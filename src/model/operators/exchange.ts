// How a shuffle partitions its rows, and how AQE reads them back.
import { Memo } from '../memo.js';
import type { PlanIndex } from '../plan-index.js';
import type { Operator } from '../plan.js';
import { argumentsOf } from './arguments.js';
import { splitList } from './expressions.js';
import { kindOf, roleOf } from './kind.js';

export interface Exchange {
  /** Databricks broadcasts through its shuffle operators. */
  partitioning?: 'hash' | 'range' | 'round-robin' | 'single' | 'broadcast';
  keys: string[];
  partitions?: number;
  /** Who asked for it, from Spark 3.1: `ENSURE_REQUIREMENTS`, `REPARTITION_BY_NUM`, `REBALANCE_PARTITIONS_BY_COL`. */
  origin?: string;
}

export interface ShuffleRead {
  coalesced: boolean;
  skewed: boolean;
  local: boolean;
  /** How many it gives out. */
  partitions?: number;
}

const ORIGIN = /^[A-Z][A-Z_]+$/;
const BROADCAST = 'EXECUTOR_BROADCAST';
const PARTITIONINGS: readonly (readonly [NonNullable<Exchange['partitioning']>, RegExp])[] = [
  ['hash', /^\w*hashpartitioning\(/i],
  ['range', /^\w*rangepartitioning\(/i],
  ['round-robin', /^\w*roundrobinpartitioning\(/i],
  ['single', /^\w*singlepartition/i],
  ['broadcast', /^\w*broadcast/i],
];

const exchanges = new Memo<Operator, { exchange: Exchange; details: Operator['details'] }>();

/** For a shuffle. A `BroadcastExchange` has the role `broadcast` and nothing more to tell. */
export function exchangeOf(operator: Operator): Exchange | undefined {
  if (roleOf(operator) !== 'shuffle') return undefined;
  const { details } = operator;
  const earlier = exchanges.get(operator);
  if (earlier && earlier.details === details) return earlier.exchange;
  const exchange = describe(operator);
  exchanges.set(operator, { exchange, details });
  return exchange;
}

function describe(operator: Operator): Exchange {
  const values = argumentsOf(operator);
  // Spark 2 may print `Exchange(coordinator id: 1) hashpartitioning(…)`.
  const first = (values[0] ?? '').replace(/^\(coordinator id: \d+\) /, '');
  const origin = operator.details?.['Origin'] ?? values.find((value) => ORIGIN.test(value));
  const partitioning =
    origin === BROADCAST ? 'broadcast' : PARTITIONINGS.find(([, pattern]) => pattern.test(first))?.[0];
  const items = splitList(/^[^(]*\((.*)\)$/s.exec(first)?.[1]).filter((item) => item !== 'Murmur3Mode');
  const hasCount = /^\d+$/.test(items.at(-1) ?? '');
  const partitions = partitioning === 'single' ? 1 : hasCount ? Number(items.at(-1)) : undefined;
  const exchange: Exchange = { keys: hasCount ? items.slice(0, -1) : items };
  if (partitioning) exchange.partitioning = partitioning;
  if (partitions !== undefined) exchange.partitions = partitions;
  if (origin !== undefined) exchange.origin = origin;
  return exchange;
}

/** Whether it counts as a shuffle. */
export function isShuffle(index: PlanIndex, operator: Operator): boolean {
  const exchange = exchangeOf(operator);
  return exchange !== undefined && exchange.partitioning !== 'broadcast' && photonOrigin(index, operator) !== BROADCAST;
}

/** Gives Photon's exchange the detail `Origin`, so that `exchangeOf` can tell a broadcast from a shuffle. */
export function notePhotonOrigin(index: PlanIndex, operator: Operator): void {
  const origin = photonOrigin(index, operator);
  if (origin !== undefined) operator.details = { ...operator.details, Origin: origin };
}

export function shuffleReadOf(operator: Operator): ShuffleRead | undefined {
  if (roleOf(operator) !== 'shuffle-read') return undefined;
  const words = [operator.name, ...argumentsOf(operator)].join(' ');
  const partitions = operator.metrics?.['number of partitions'];
  return {
    coalesced: words.includes('coalesced'),
    skewed: words.includes('skewed'),
    local: words.includes('local'),
    ...(partitions !== undefined && { partitions }),
  };
}

/** Photon names it on the stage above. Where an older one does not, only the join tells a broadcast from a shuffle. */
function photonOrigin(index: PlanIndex, operator: Operator): string | undefined {
  const exchange = operator.name.startsWith('Photon') ? exchangeOf(operator) : undefined;
  if (!exchange) return undefined;
  const stage = index.parent(operator);
  const named = stage && kindOf(stage) === 'ShuffleMapStage' && argumentsOf(stage).find((each) => ORIGIN.test(each));
  if (named || (exchange.partitioning ?? 'single') !== 'single') return named || undefined;
  const consumer = index.ancestors(operator).find((each) => !['plumbing', 'shuffle-read'].includes(roleOf(each)));
  return consumer && /^Broadcast\w+Join$/.test(kindOf(consumer)) ? BROADCAST : undefined;
}
