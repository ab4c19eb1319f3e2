// What differs between two plans.
export { adaptiveChanges, type AdaptiveChange } from './adaptive.js';
export { alignPlans, type Alignment } from './align.js';
export { defaultIn } from './changed-defaults.js';
export { actualRows } from './estimates.js';
export {
  differenceOf,
  isTime,
  ratioOf,
  type CounterChange,
  type Difference,
  type QueryDifference,
  type Side,
} from './difference.js';
export { comparedPhases, type MetricChange, type OperatorChange } from './operator-changes.js';
export { pairQueries, stemOf, type Pairing } from './pair-queries.js';
export { digestOf, withoutDates } from './plain-terms.js';
export * from './policy.js';
export * from './snapshot.js';
export { shapeOf, takeSnapshots, type Taken } from './take-snapshots.js';
export { isUpgrade, type DefaultChange } from './upgrade.js';
export * from './verdict.js';
export { settingChanges, settingText, type SettingChange } from './work-settings.js';
