// All that a rule may use, and the runner.
export { advise, probesWanted } from './advise.js';
export { isIgnored } from './ignore.js';
export { REQUIREMENTS, type Requirement } from './requirements.js';
export {
  defineRule,
  type AdvisorConfig,
  type FindingPattern,
  type Reason,
  type Report,
  type Rule,
  type RuleConfig,
  type RuleOption,
} from './rule.js';

export type { ApplicationContext } from './context/application-context.js';
export type { QueryContext } from './context/query-context.js';
export type { Settings } from './context/settings.js';
export type { Surroundings, WorkContext } from './context/work-context.js';
export { originsOf, type ColumnOrigin } from './derived/column-origin.js';
export { knownFigures } from './derived/figures.js';
export { safeBroadcastBytes, sidePairs, sidesOf, type JoinSide, type Side } from './derived/join-sides.js';
export { columnTypeOf, isBookkeeping, partitionColumnsOf } from './derived/scan-layout.js';
export { coalescingTarget, SKEW_FACTOR, skewOf, type Skew } from './derived/skew.js';
export { hotCondition, hotKeyOf } from './derived/hot-key.js';
export { isRddStage, methodOf } from './derived/stage-origin.js';
export { writtenKeys, type WrittenKeys } from './derived/written-keys.js';
export { approximateFix, holdingCallOf, largerHeap, quarteredTasks } from './fixes/memory.js';
export { plannedSideOf, UNKNOWN_BYTES, type PlannedSide } from './derived/planned-join.js';
export { hasGivenUpPruning, mayPruneBy, pruningChances, type Chance } from './derived/pruning-chances.js';
export * from './derived/sql-columns.js';
export { consumersOf, feedersOf, labelOf, scansUnder, skipDown, skipUp } from './derived/walks.js';
export {
  hasCostlyCall,
  heapKeyOf,
  isDatabricks,
  isLocalMaster,
  isStreamBatch,
  shufflesReadBy,
} from './derived/stage-shape.js';
export { columnNameOf, isMadeUpName, printForUser } from './derived/user-names.js';
export {
  callsOfWindow,
  totalsPreconditions,
  totalsWithoutWindow,
  windowCalls,
  type WindowCall,
} from './derived/window-sql.js';
export { enclose, enclosedName } from './sql-map/enclose.js';
export { isPlainInnerJoin } from './sql-map/from-layout.js';
export { joinInputsOf, placeOfInputs } from './sql-map/input-place.js';
export { editedText, encloses, isOptional, mentionsIn, unqualified, type Mention } from './sql-map/mentions.js';
export type { SidePlace } from './sql-map/join-place.js';
export type { SqlMap } from './sql-map/sql-map.js';
export { hintEditsOf, hintOf, partitioningCode } from './fixes/changes.js';
export { broadcastFix, sizeSetting } from './fixes/common.js';
export { assuming, type CommonChange, type Fix, type Precondition } from './fixes/fix.js';
export { commentCode, frames, linesOfCode, listCode, variableCode, type FrameCode } from './fixes/frame-code.js';
export { anyOrder, anyPartitioning, exactInAnyOrder, mayShuffleAfter } from './fixes/layout.js';
export { phrase, WORDS, type Phrase } from './fixes/phrase.js';
export { hasType, repeatable } from './fixes/preconditions.js';
export { together } from './fixes/together.js';
export { withoutCall } from './job-map/change-edits.js';
export type { CodeCall, InFile, JobMap } from './job-map/job-map.js';
export { allEdits } from './job-map/setting-edits.js';
export { hasState, readsStream } from './streams.js';

export type * from '../model/application.js';
export * from '../model/expression/index.js';
export type * from '../model/facts.js';
export type * from '../model/finding.js';
export type { FrameStep, StepColumn } from '../model/job.js';
export * from '../model/operators/index.js';
export { placeText } from '../model/place.js';
export { indexPlan, planThatRan, type PlanIndex } from '../model/plan-index.js';
export { DEATHS, rootErrorOf as rootLineOf } from '../model/root-error.js';
export type * from '../model/plan.js';
export type { Query } from '../model/profile.js';
export { rowsChangedBy, type ChangeVerb, type RowChange } from '../model/row-changes/index.js';
export { isSession } from '../model/platform.js';
export * from '../model/sizing/index.js';
export type * from '../model/stage.js';
export * from '../model/stream.js';
export { tableFormatOf, type TableFormat } from '../model/table-format.js';
export * from '../model/units.js';
export { GAP_LABELS, gapsBy, type Gap, type GapKind } from '../model/wall-time/types.js';
export * as python from '../python/index.js';
export { compactionSql, formatTableWritten, type FormatTable } from '../sql/format-tables.js';
export * from '../sql/index.js';
