// Typed facts about operators, the same whether a plan came as one-line text, formatted blocks or an event log.
export { markAcceleration } from './accelerator.js';
export { aggregateOf, type Aggregate } from './aggregate.js';
export { argumentsOf, conditionOf, filterTermsOf, functionsIn, mentionsOf, projectionOf } from './arguments.js';
export {
  isCompaction,
  onlyReadsFormatLog as onlyReadsDeltaLog,
  readsFormatLog as readsDeltaLog,
  tableScanOf,
} from './bookkeeping.js';
export { storageLevelOf, type StorageLevel } from './cache.js';
export { computedBy, frameKindOf, windowFunctionsOf, type FrameKind, type WindowFunction } from './computed.js';
export { exchangeOf, isShuffle, shuffleReadOf, type Exchange, type ShuffleRead } from './exchange.js';
export { attributesIn, conjunctsOf, isCutShort, readable, splitList, unwrap, type Attribute } from './expressions.js';
export { callsUdf, pruningKeysOf, pushedColumnsOf, withoutNullChecks } from './filters.js';
export { relationNameOf, sideHintOf, unresolvedHintOf } from './hints.js';
export {
  isExistenceTest,
  isNullAwareJoin,
  isShuffledJoin,
  joinOf,
  type Join,
  type JoinStrategy,
  type JoinType,
} from './join.js';
export { kindOf, roleOf, type Role } from './kind.js';
export { sortOf, windowOf, type Sort, type Window } from './ordering.js';
export { rowBoundOf } from './row-bound.js';
export { rowsOut } from './rows.js';
export { dynamicPruningOf, scanOf, type DynamicPruning, type Scan } from './scan.js';
export * from './storage.js';
export { firstStageOf } from './first-stage.js';
export { operatorTimes, type OperatorTime } from './time.js';
export { writeOf, type Write } from './write.js';
export { isStateful, stateOf, type State } from './state.js';
export { pythonOf, type PythonWork } from './python.js';
