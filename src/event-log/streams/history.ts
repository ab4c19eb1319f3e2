// A stream's batches over time, in bounded memory: as they grow many, neighbours are added together.
import type { Batches } from '../../model/stream.js';
import { sumKnown } from '../../model/units.js';
import { known } from '../events/fields.js';

const MOST_ENTRIES = 500;

interface Entry {
  batches: Batches;
  /** Of its batches that followed another in their run: their rows, and the time since that other began. */
  arrivedRows: number;
  arrivalMs: number;
}

export class History {
  #entries: Entry[] = [];
  #batchesInEntry = 1;
  #last: Batches | undefined;

  get batches(): Batches[] {
    return this.#entries.map(({ batches }) => batches);
  }

  get total(): Batches | undefined {
    return this.#entries.length > 0 ? this.#entries.reduce(joined).batches : undefined;
  }

  add(batch: Batches): void {
    const before = this.#last?.run === batch.run ? this.#last : undefined;
    this.#last = batch;
    const entry = {
      batches: before ? batch : known({ ...batch, inputRowsPerSecond: undefined }),
      arrivedRows: before ? (batch.inputRows ?? 0) : 0,
      arrivalMs: before ? Math.max(0, batch.startedAt - before.startedAt) : 0,
    };
    const open = this.#entries.at(-1);
    if (open && open.batches.count < this.#batchesInEntry) {
      this.#entries[this.#entries.length - 1] = joined(open, entry);
    } else if (this.#entries.push(entry) > MOST_ENTRIES) {
      this.#entries = this.#entries.flatMap((each, at, all) => {
        const next = all[at + 1];
        return at % 2 === 1 ? [] : [next ? joined(each, next) : each];
      });
      this.#batchesInEntry *= 2;
    }
  }
}

function joined(earlier: Entry, later: Entry): Entry {
  const [first, last] = [earlier.batches, later.batches];
  const sum = (
    name: 'inputRows' | 'inputFiles' | 'outputRows' | 'stateRowsRemoved' | 'rowsDroppedByWatermark',
  ): number | undefined => sumKnown([first[name], last[name]]);
  const partsMs = new Map(Object.entries(first.partsMs));
  for (const [part, ms] of Object.entries(last.partsMs)) partsMs.set(part, (partsMs.get(part) ?? 0) + ms);
  const arrivedRows = earlier.arrivedRows + later.arrivedRows;
  const arrivalMs = earlier.arrivalMs + later.arrivalMs;
  const durationMs = first.durationMs + last.durationMs;
  const inputRows = sum('inputRows');
  const perSecond = (rows: number, ms: number): number | undefined =>
    inputRows === undefined || ms === 0 ? undefined : (rows * 1000) / ms;
  const batches = known({
    ...last,
    count: first.count + last.count,
    startedAt: first.startedAt,
    durationMs,
    longestMs: Math.max(first.longestMs ?? first.durationMs, last.longestMs ?? last.durationMs),
    partsMs: Object.fromEntries(partsMs),
    inputRows,
    inputFiles: sum('inputFiles'),
    outputRows: sum('outputRows'),
    inputRowsPerSecond: perSecond(arrivedRows, arrivalMs),
    processedRowsPerSecond: perSecond(inputRows ?? 0, durationMs),
    stateRowsRemoved: sum('stateRowsRemoved'),
    rowsDroppedByWatermark: sum('rowsDroppedByWatermark'),
    // A batch without data has seen no event.
    latestEventTime: last.latestEventTime ?? first.latestEventTime,
  });
  return { batches, arrivedRows, arrivalMs };
}
