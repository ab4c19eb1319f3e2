// The cores and the memory that an application's executors held, and for how long.
import type { FindingSummary } from '../../compare/history/index.js';
import type { Application } from '../../model/application.js';
import type { Finding } from '../../model/finding.js';
import type { ApplicationRun } from '../../model/history.js';
import { heldBetween, mostHeld, type Sizing } from '../../model/sizing/index.js';
import { GiB, sumKnown } from '../../model/units.js';

export function allocationOf(
  { executors, startedAt = 0, sizing }: Application,
  endedAt: number,
): Pick<ApplicationRun, 'allocatedCoreMs' | 'allocatedGibMs' | 'executors' | 'cores'> {
  // A log may tell of the loss of an executor that never arrived.
  const arrived = executors.filter(({ addedAt }) => addedAt !== undefined);
  if (arrived.length === 0 || arrived.some(({ cores }) => !cores)) return {};
  const bytes = bytesOf(sizing);
  const singles = arrived.map((executor) => ({ ...executor, cores: 1 }));
  return {
    ...mostHeld(arrived),
    allocatedCoreMs: heldBetween(arrived, startedAt, endedAt),
    allocatedGibMs: bytes && Math.round((heldBetween(singles, startedAt, endedAt) * bytes) / GiB),
  };
}

/** Fewer executors free their memory too. */
export function freedBy({ frees }: Finding, sizing: Sizing | undefined): FindingSummary['frees'] {
  if (!frees) return undefined;
  const cores = (frees.coreMs ?? 0) / (sizing?.allocatedCoreMs ?? Infinity);
  const ofEach = (frees.bytesPerExecutor ?? 0) / (bytesOf(sizing) ?? Infinity);
  return { cores, memory: 1 - (1 - cores) * (1 - ofEach) };
}

function bytesOf(sizing: Sizing | undefined): number | undefined {
  const { heapBytes, overheadBytes, offHeapBytes, pythonBytes } = sizing?.memory ?? {};
  return heapBytes && sumKnown([heapBytes, overheadBytes, offHeapBytes, pythonBytes]);
}
