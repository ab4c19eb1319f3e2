// The operators of a stream that keep rows from one batch to the next.
import type { Operator } from '../plan.js';
import { kindOf } from './kind.js';

const STATEFUL =
  /StateStoreSave$|^Streaming(?:Deduplicate\w*|SymmetricHashJoin|GlobalLimit)$|^FlatMapGroups\w*WithState$|^TransformWithState/;

export function isStateful(operator: Pick<Operator, 'name'>): boolean {
  return STATEFUL.test(kindOf(operator));
}
