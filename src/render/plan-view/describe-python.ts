// Says what an operator hands to Python, and how much.
import { pythonOf } from '../../model/operators/index.js';
import type { Operator } from '../../model/plan.js';
import { formatBytes, formatDuration } from '../../model/units.js';
import type { DescribeContext } from './describe.js';
import { fact, phrase } from './phrases.js';
import type { Description } from './types.js';

export function describePython(operator: Operator, { metrics }: DescribeContext): Partial<Description> | undefined {
  const python = pythonOf(operator);
  if (!python) return undefined;
  const { api, functions, bytesSent, bytesReturned, runMs, startMs } = python;
  const traffic = phrase(
    bytesSent ? `${formatBytes(bytesSent)} to Python` : undefined,
    bytesReturned ? `${formatBytes(bytesReturned)} back` : undefined,
  );
  const start = startMs ? `of which ${formatDuration(startMs)} to start` : undefined;
  return {
    detail: [api, functions.join(', ')].filter(Boolean).join(' '),
    volume: traffic,
    facts: metrics && runMs ? fact('Python ran', phrase(formatDuration(runMs), start)) : [],
  };
}
