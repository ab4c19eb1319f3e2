// Reads row-level changes from the plans that a statement ran. Each table format has a reader beside this file.
import { executionsOf, type Executed } from '../executions.js';
import { Memo } from '../memo.js';
import type { OtherExecution } from '../profile.js';
import type { TableFormat } from '../table-format.js';
import { sumKnown } from '../units.js';
import { deltaChanges } from './delta.js';
import { hudiChanges } from './hudi.js';
import { icebergChanges } from './iceberg.js';
import type { ChangeStep, Purpose, RowChange } from './row-change.js';

export type * from './row-change.js';

type Reader = (executions: readonly OtherExecution[]) => RowChange[];

const READERS: Readonly<Partial<Record<TableFormat, Reader>>> = {
  delta: deltaChanges,
  iceberg: icebergChanges,
  hudi: hudiChanges,
};

const known = new Memo<Executed, RowChange[]>();

/** A statement makes at most one. A batch of a stream may make several. */
export function rowChangesOf(query: Executed): RowChange[] {
  let changes = known.get(query);
  if (!changes) {
    const executions = executionsOf(query);
    known.set(query, (changes = Object.values(READERS).flatMap((read) => read(executions))));
  }
  return changes;
}

/** Counts the table's own rows that were updated or deleted, or where that is unknown, that found a match. */
export function rowsChangedBy({ rowsUpdated, rowsDeleted, rowsMatched }: RowChange): number | undefined {
  return sumKnown([rowsUpdated, rowsDeleted]) ?? rowsMatched;
}

/** Names the step for people, as in "the search". */
export function stepName({ purposes }: ChangeStep, { way }: RowChange): string {
  const names: Record<Purpose, string> = {
    source: 'the copy of the source',
    search: 'the search',
    write: way === 'rewrite' ? 'the rewrite' : 'the write',
    mark: 'the marking of old rows',
  };
  const all = purposes.map((purpose) => names[purpose]);
  return [all.slice(0, -1).join(', '), all.at(-1)].filter(Boolean).join(' and ');
}
