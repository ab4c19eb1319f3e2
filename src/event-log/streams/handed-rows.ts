// Tells whether an execution inside `foreachBatch` runs the stream's own plan.
import { scanOf } from '../../model/operators/index.js';
import { planThatRan } from '../../model/plan-index.js';
import type { Plans } from '../../model/plan.js';

/** The function gets the batch as an RDD, whose scan hides the operators that compute it. */
export function readsHandedRows({ measured }: { measured?: { plans: Plans } }): boolean {
  const operators = (measured && planThatRan(measured)?.operators) ?? [];
  return operators.some((operator) => scanOf(operator)?.source === 'rdd');
}
