// Finds keys that Spark knows, and that another setting has put out of action.
import {
  coalescingTarget,
  formatBytes,
  MiB,
  shuffleReadOf,
  type QueryContext,
  type Report,
} from '../../../src/advisor/index.js';
import { evidenceOf, isSetInSession, isVendorBuild, type Fault } from './fault.js';

type Verdict = Omit<Report, 'evidence'> | undefined;

const AQE = 'spark.sql.adaptive';
const DPP = 'spark.sql.optimizer.dynamicPartitionPruning';
const INITIAL = `${AQE}.coalescePartitions.initialPartitionNum`;
const ADVISORY = `${AQE}.advisoryPartitionSizeInBytes`;
// Each switch has the keys that need it. The outermost comes first.
const SWITCHES: readonly (readonly [string, RegExp])[] = [
  [
    `${AQE}.enabled`,
    /^spark\.sql\.adaptive\.(?:skewJoin\.|coalescePartitions\.|advisoryPartition|autoBroadcastJoin|forceOptimize|localShuffle|maxShuffledHash)/,
  ],
  [`${AQE}.skewJoin.enabled`, /^spark\.sql\.adaptive\.(?:skewJoin\.skewed|forceOptimizeSkewedJoin$)/],
  [`${AQE}.coalescePartitions.enabled`, /^spark\.sql\.adaptive\.coalescePartitions\.(?:min|initial|parallelismFirst$)/],
  [`${DPP}.enabled`, /^spark\.sql\.optimizer\.dynamicPartitionPruning\.(?:reuse|useStats|fallback)/],
  ['spark.sql.cbo.enabled', /^spark\.sql\.cbo\.joinReorder\./],
];

export function overridden(context: QueryContext, key: string): Fault | undefined {
  if (!key.startsWith('spark.sql.')) return undefined;
  const master = SWITCHES.find(
    ([name, needs]) => needs.test(key) && context.settings.get(name)?.toLowerCase() === 'false',
  )?.[0];
  const found =
    master === undefined ? (outranked(context, key) ?? outweighed(context, key)) : needsSwitch(context, key, master);
  if (!found || (isVendorBuild(context) && !isSetInSession(context, key))) return undefined;
  return { key: master ?? key, report: { severity: 'warning', ...found, evidence: evidenceOf(context, key) } };
}

function needsSwitch(context: QueryContext, key: string, master: string): Verdict {
  // Off under off does no harm, and a session may well turn off what the cluster's defaults have tuned.
  const isOff = ['false', '-1'].includes(context.settings.get(key)?.toLowerCase() ?? '');
  if (isOff || (isSetInSession(context, master) && !isSetInSession(context, key))) return undefined;
  const isDefault = !(master in context.settings.explicit);
  return {
    message: `${key} has no effect, because ${master} is false${isDefault ? ' by default' : ''}.`,
    fixes: [{ title: `Turn ${master} on`, safety: 'always', settings: { [master]: 'true' } }],
    explains: master.startsWith(AQE) ? [{ rule: 'too-many-partitions' }] : [],
  };
}

function outranked(context: QueryContext, key: string): Verdict {
  const { settings } = context;
  if (
    key !== 'spark.sql.shuffle.partitions' ||
    !context.isAdaptive ||
    !settings.isOn(`${AQE}.coalescePartitions.enabled`)
  )
    return undefined;
  const [wanted, used] = [settings.number(key), settings.number(INITIAL)];
  if (wanted === undefined || used === undefined || wanted === used) return undefined;
  if (isSetInSession(context, INITIAL) && !isSetInSession(context, key)) return undefined;
  return {
    message: `${key}=${wanted} has no effect: shuffles start with the ${used} partitions of ${INITIAL}.`,
    cause: 'While AQE merges partitions, initialPartitionNum overrides spark.sql.shuffle.partitions.',
    fixes: [{ title: `Set ${INITIAL} to it too`, safety: 'always', settings: { [INITIAL]: String(wanted) } }],
  };
}

/** It is right for larger data, so this is only a note. */
function outweighed(context: QueryContext, key: string): Verdict {
  const { settings } = context;
  const advisory = key === ADVISORY && isSetInSession(context, key) ? (settings.bytes(key) ?? 0) : 0;
  const first = `${AQE}.coalescePartitions.parallelismFirst`;
  if (advisory <= 64 * MiB || !settings.isOn(first)) return undefined;
  const targets = context.stages
    .filter((stage) => stage.tasks > 1 && context.operatorsIn(stage).some((each) => shuffleReadOf(each)?.coalesced))
    .flatMap((stage) => coalescingTarget(context, stage.shuffleReadBytes ?? 0, stage) ?? []);
  if (targets.length === 0 || Math.max(...targets) > 64 * MiB) return undefined;
  const tradeOff = 'A small shuffle then leaves cores idle.';
  return {
    message: `Raising ${key} changed nothing here: AQE merged partitions up to about ${formatBytes(Math.max(...targets))}.`,
    cause: `With ${first}, AQE keeps a partition for every core, whatever size is advised.`,
    severity: 'info',
    fixes: [
      {
        title: 'Have AQE follow the advisory partition size',
        safety: 'always',
        tradeOff,
        settings: { [first]: 'false' },
      },
    ],
  };
}
