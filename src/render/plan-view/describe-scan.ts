// Says what a scan reads, and which filters narrowed that.
import { argumentsOf, dynamicPruningOf, kindOf, scanOf, type Scan } from '../../model/operators/index.js';
import type { Operator } from '../../model/plan.js';
import { countOf, formatBytes, formatCount } from '../../model/units.js';
import type { DescribeContext } from './describe.js';
import { fact, phrase } from './phrases.js';
import type { Description } from './types.js';
import { isNullCheck } from './wording.js';

const PRUNING_STATES = {
  applied: 'applied',
  abandoned: 'abandoned',
  undecided: 'undecided until it runs',
} as const;

export function describeScan(operator: Operator, context: DescribeContext): Partial<Description> | undefined {
  const scan = scanOf(operator);
  if (!scan) return undefined;
  const { wording, index, verbose } = context;
  const isRange = kindOf(operator) === 'Range';
  const pruning = dynamicPruningOf(index, operator);
  const keys = scan.dynamicFilters.flatMap((filter) => /^dynamicpruningexpression\((.*) IN /s.exec(filter)?.[1] ?? []);
  const pruningText =
    pruning && phrase(keys.length > 0 ? `on ${wording.list(keys)}` : undefined, PRUNING_STATES[pruning]);
  const telling = (filters: string[]): string[] => (verbose ? filters : filters.filter((each) => !isNullCheck(each)));
  const partitionFilters = telling(scan.partitionFilters).map((filter) => wording.condition(filter));
  const pushed = [...scan.pushedFilters].sort((a, b) => Number(isNullCheck(a)) - Number(isNullCheck(b)));
  return {
    title: titleOf(operator, scan, context),
    detail: isRange ? wording.expression(argumentsOf(operator).join(', ')) : undefined,
    volume: volumeOf(scan),
    facts: [
      ...fact('partition filters', partitionFilters.join(', '), 'key'),
      ...fact('dynamic pruning', pruningText, 'key'),
      // These have no expression ids, so a `#` in them is part of a value.
      ...fact('pushed filters', pushed.join(', '), pushed.every(isNullCheck) ? 'minor' : undefined),
      ...fact('columns', isRange ? '' : wording.list(scan.columns), 'minor'),
    ],
  };
}

function titleOf(operator: Operator, scan: Scan, { wording, verbose }: DescribeContext): string {
  const word = /\w+/.exec(operator.name)?.[0].replace(/^FileScan$/, 'Scan') ?? 'Scan';
  const subject = verbose ? (scan.table ?? scan.label) : scan.label;
  if (subject === undefined && scan.format === undefined) return wording.expression(operator.name.replace(/\[.*/s, ''));
  const storage = scan.source === 'cache' ? (word === 'Scan' ? 'cached' : undefined) : scan.source;
  const format = scan.tableFormat ?? scan.format ?? (storage === 'table' || storage === 'files' ? undefined : storage);
  return [word, format, subject].filter(Boolean).join(' ');
}

function volumeOf({ files, staticFiles, bytes }: Scan): string {
  const pruned = files !== undefined && staticFiles !== undefined && staticFiles >= files;
  const count = pruned ? `${formatCount(files)} of ${countOf(staticFiles, 'file')}` : undefined;
  return phrase(
    count ?? (files === undefined ? undefined : countOf(files, 'file')),
    bytes ? formatBytes(bytes) : undefined,
  );
}
