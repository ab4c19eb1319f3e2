// Says what a stream's own operators do, without the checkpoint paths and run ids that Spark prints with them.
import { argumentsOf, isStateful, joinOf, kindOf, splitList } from '../../model/operators/index.js';
import type { Operator } from '../../model/plan.js';
import { countOf, formatBytes } from '../../model/units.js';
import type { DescribeContext } from './describe.js';
import { fact, phrase } from './phrases.js';
import type { Description } from './types.js';

export function describeStream(
  operator: Operator,
  { wording, metrics, verbose }: DescribeContext,
): Partial<Description> | undefined {
  const kind = kindOf(operator);
  const values = argumentsOf(operator);
  if (verbose) return undefined;
  if (kind === 'EventTimeWatermark') {
    const [column = '', delay] = values.slice(-2);
    return { detail: phrase(wording.expression(column.replace(/: \w+$/, '')), delay && `${delay} behind`) };
  }
  if (!isStateful(operator) && !kind.endsWith('StateStoreRestore')) return undefined;
  const { 'number of total state rows': rows, 'memory used by state': bytes } = operator.metrics ?? {};
  const size = phrase(
    rows === undefined ? undefined : `up to ${countOf(rows, 'row')}`,
    bytes ? formatBytes(bytes) : undefined,
  );
  const facts = fact('state', metrics ? size : undefined, 'key');
  const join = joinOf(operator);
  if (join) {
    const keys = join.leftKeys.map((key, at) => wording.equality(key, join.rightKeys[at] ?? '…'));
    const rest = /\bfull = (?!null \])(.*?) \]/s.exec(operator.text ?? '')?.[1];
    return { detail: `on ${[...keys, ...(rest === undefined ? [] : [wording.condition(rest)])].join(' AND ')}`, facts };
  }
  const keys = splitList(values.find((value) => value.startsWith('[')));
  const mode = values.find((value) => /^(?:Append|Update|Complete)$/.test(value));
  return {
    detail: phrase(keys.length > 0 ? `by ${wording.list(keys)}` : undefined, mode && `${mode.toLowerCase()} mode`),
    facts,
  };
}
