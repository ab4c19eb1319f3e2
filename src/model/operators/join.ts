// How a join is done, on which keys, and which side is held in memory.
import { Memo } from '../memo.js';
import type { Operator } from '../plan.js';
import { argumentsOf } from './arguments.js';
import { splitList } from './expressions.js';
import { kindOf, roleOf } from './kind.js';

export type JoinStrategy = 'broadcast-hash' | 'shuffled-hash' | 'sort-merge' | 'nested-loop' | 'cartesian';
export type JoinType =
  | 'Inner'
  | 'Cross'
  | 'LeftOuter'
  | 'RightOuter'
  | 'FullOuter'
  | 'LeftSemi'
  | 'LeftAnti'
  | 'LeftSingle'
  | 'ExistenceJoin';

export interface Join {
  /** Absent in a logical plan. */
  strategy?: JoinStrategy;
  type?: JoinType;
  /** Pairs that must be equal. A logical join has them in `condition` instead. */
  leftKeys: string[];
  rightKeys: string[];
  /** What must hold besides the keys. */
  condition?: string;
  buildSide?: 'left' | 'right';
  /** Whether AQE split its skewed partitions. */
  skewSplit: boolean;
}

const STRATEGIES = new Map<string, JoinStrategy>([
  ['BroadcastHashJoin', 'broadcast-hash'],
  ['ShuffledHashJoin', 'shuffled-hash'],
  ['SortMergeJoin', 'sort-merge'],
  ['BroadcastNestedLoopJoin', 'nested-loop'],
  ['CartesianProduct', 'cartesian'],
]);
const TYPES: readonly JoinType[] = [
  'Inner',
  'Cross',
  'LeftOuter',
  'RightOuter',
  'FullOuter',
  'LeftSemi',
  'LeftAnti',
  'LeftSingle',
  'ExistenceJoin',
];
const NO_CONDITION =
  /^(?:\[|(?:true|false|None|[\d.]+|(?:Gpu)?Build(?:Left|Right))$|(?:left|right)Hint=|(?:Statistics|CoalesceReadOption)\()/;

const joins = new Memo<Operator, Join>();

export function joinOf(operator: Operator): Join | undefined {
  if (roleOf(operator) !== 'join') return undefined;
  let join = joins.get(operator);
  if (!join) joins.set(operator, (join = describe(operator)));
  return join;
}

/** Says whether it joins by keys, on sides that are both partitioned by them. */
export function isShuffledJoin(operator: Operator | undefined): boolean {
  const strategy = operator && joinOf(operator)?.strategy;
  return strategy === 'sort-merge' || strategy === 'shuffled-hash';
}

/** Says whether the join only asks whether a row has a match, so that it stops at the first. */
export function isExistenceTest(operator: Operator): boolean {
  return ['LeftSemi', 'LeftAnti', 'ExistenceJoin'].includes(joinOf(operator)?.type ?? '');
}

/** Says whether it is the hash join that Spark makes of `NOT IN` on one column. Only one-line text shows that. */
export function isNullAwareJoin({ text = '' }: Operator): boolean {
  return /\bLeftAnti, BuildRight, true\b/.test(text);
}

function describe(operator: Operator): Join {
  const { name, details = {} } = operator;
  const strategy = STRATEGIES.get(kindOf(operator));
  const values = argumentsOf(operator);
  const [leftKeys, rightKeys] = values.filter((value) => value.startsWith('[') && !value.startsWith('[loreId='));
  const words = [details['Join type'] ?? '', details['Build side'] ?? '', ...values, ...name.split(' ')];
  const type = words.map(typeOf).find(Boolean) ?? (strategy === 'cartesian' ? 'Inner' : undefined);
  const build = words.map((word) => /^(?:Gpu)?Build(Left|Right)$/.exec(word)?.[1]).find(Boolean);
  const condition = details['Join condition'] ?? values.find((value) => !typeOf(value) && !NO_CONDITION.test(value));
  const join: Join = {
    leftKeys: splitList(details['Left keys'] ?? leftKeys),
    rightKeys: splitList(details['Right keys'] ?? rightKeys),
    skewSplit: `${name} ${operator.text ?? ''}`.includes('(skew=true)'),
  };
  if (strategy) join.strategy = strategy;
  if (type) join.type = type;
  if (condition !== undefined && condition !== 'None') join.condition = condition;
  if (build !== undefined) join.buildSide = build === 'Left' ? 'left' : 'right';
  return join;
}

function typeOf(word: string): JoinType | undefined {
  const bare = /^(?:UsingJoin\(|NaturalJoin\()?(\w+)(?:$|[(,)])/.exec(word)?.[1];
  return TYPES.find((type) => type === bare);
}
