// What an operator hands to Python, and what that cost.
import type { Operator } from '../plan.js';
import { argumentsOf } from './arguments.js';
import { splitList } from './expressions.js';
import { kindOf } from './kind.js';

export interface PythonWork {
  /** As a user would call it: `UDF`, `pandas UDF`, `mapInPandas`. */
  api: string;
  functions: string[];
  /** Whether Python is called once for each row. Absent where the plan does not say. */
  perRow?: boolean;
  bytesSent?: number;
  bytesReturned?: number;
  /** Over all tasks, while their workers ran. That includes their start and the wait for input. */
  runMs?: number;
  /** Over all tasks, to start new workers. */
  startMs?: number;
}

type Api = Pick<PythonWork, 'api' | 'perRow'>;

const BY_KIND: Readonly<Record<string, Api>> = {
  BatchEvalPython: { api: 'UDF', perRow: true },
  BatchEvalPythonUDTF: { api: 'UDTF', perRow: true },
  ArrowEvalPython: { api: 'Arrow or pandas UDF' },
  ArrowEvalPythonUDTF: { api: 'Arrow UDTF' },
  MapInPandas: { api: 'mapInPandas', perRow: false },
  MapInArrow: { api: 'mapInArrow', perRow: false },
  PythonMapInArrow: { api: 'mapInArrow', perRow: false },
  FlatMapGroupsInPandas: { api: 'applyInPandas', perRow: false },
  FlatMapGroupsInArrow: { api: 'applyInArrow', perRow: false },
  FlatMapGroupsInPandasWithState: { api: 'applyInPandasWithState', perRow: false },
  FlatMapCoGroupsInPandas: { api: 'cogroup applyInPandas', perRow: false },
  FlatMapCoGroupsInArrow: { api: 'cogroup applyInArrow', perRow: false },
  AggregateInPandas: { api: 'pandas aggregate', perRow: false },
  ArrowAggregatePython: { api: 'Python aggregate', perRow: false },
  WindowInPandas: { api: 'pandas window function', perRow: false },
  ArrowWindowPython: { api: 'Python window function', perRow: false },
};
/** By Spark's `PythonEvalType`, which is the last argument of the operators that several kinds of function share. */
const BY_EVAL_TYPE: Readonly<Record<string, Api>> = {
  101: { api: 'UDF over Arrow', perRow: true },
  200: { api: 'pandas UDF', perRow: false },
  204: { api: 'pandas UDF', perRow: false },
  250: { api: 'Arrow UDF', perRow: false },
  251: { api: 'Arrow UDF', perRow: false },
  301: { api: 'UDTF over Arrow', perRow: true },
  302: { api: 'Arrow UDTF', perRow: false },
};

export function pythonOf(operator: Operator): PythonWork | undefined {
  const kind = kindOf(operator);
  const byKind = Object.hasOwn(BY_KIND, kind) ? BY_KIND[kind] : undefined;
  if (!byKind) return undefined;
  const values = argumentsOf(operator);
  const evalType = kind.startsWith('ArrowEval') ? values.findLast((value) => /^\d+$/.test(value)) : undefined;
  const calls = values.flatMap((value) => (value.startsWith('[') ? splitList(value) : value));
  const { metrics = {} } = operator;
  return {
    ...(BY_EVAL_TYPE[evalType ?? ''] ?? byKind),
    // Unlike a built-in function, a call of Python's has an expression id.
    functions: [...new Set(calls.flatMap((call) => /^([^(]+)\(.*\)#\d/s.exec(call)?.[1] ?? []))],
    bytesSent: metrics['data sent to Python workers'],
    bytesReturned: metrics['data returned from Python workers'],
    runMs: metrics['time to run Python workers'],
    // Spark's time to initialize them is of no use: for a reused worker, it includes the time that it lay idle.
    startMs: metrics['time to start Python workers'],
  };
}
