// Tells which operators of a plan an accelerator ran, which fell back to the JVM, and where rows and columns meet.
import { indexPlan, type PlanIndex } from '../plan-index.js';
import type { Acceleration, Operator, Plan } from '../plan.js';
import { notePhotonOrigin } from './exchange.js';
import { classOf, kindOf, roleOf, type Role } from './kind.js';
import { writeOf } from './write.js';

/** Each is also the label of the detail in which an operator has that accelerator's reason for leaving it to Spark. */
const ACCELERATORS: readonly (readonly [name: string, operators: RegExp])[] = [
  ['Photon', /^Photon[A-Z]/],
  ['RAPIDS', /^Gpu[A-Z]|^HostColumnarToGpu$/],
  ['Comet', /^Comet[A-Z]/],
  ['Gluten', /Transformer$|Velox|^CH[A-Z]|CHNative|^Columnar(?!ToRow$)[A-Z]|^NativeFileScan$/],
  ['Auron', /^(?:Native|Auron)[A-Z]|^ConvertToNative$/],
];
const LABELS = new Set(ACCELERATORS.map(([name]) => name));
const ANY_ACCELERATED = new RegExp(ACCELERATORS.map(([, pattern]) => pattern.source).join('|'));
/** These convert a stage only when AQE comes to run it. */
const CONVERTS_LATE = new Set(['RAPIDS', 'Gluten', 'Auron']);
const TO_ROWS = /(?:Columnar|Broadcast)ToRow$/;
const TO_COLUMNS = /RowTo\w*Columnar$|^(?:SparkToColumnar|ConvertToNative)$/;
/** What RAPIDS and Comet call the metrics that everything else here reads under Spark's names. */
const SPARK_METRICS = [
  ['output rows', 'number of output rows'],
  ['Number of rows produced', 'number of output rows'],
  ['partitions', 'number of partitions'],
] as const;
const NO_WORK = new Set<Role>(['plumbing', 'reuse', 'subquery', 'shuffle-read']);

/** Sets `acceleration` on a physical plan's operators, and `accelerator` on the plan. A plan of Spark alone is left as it is. */
export function markAcceleration(plan: Plan): void {
  if (!plan.operators.some(hintsAtAccelerator)) return;
  const classes = [...new Set(plan.operators.map(classOf))];
  const name =
    ACCELERATORS.find(([, pattern]) => classes.some((each) => pattern.test(each)))?.[0] ??
    ACCELERATORS.find(([label]) => plan.operators.some(({ details }) => details?.[label] !== undefined))?.[0];
  if (name === undefined) return;
  const index = indexPlan(plan);
  const undecided = CONVERTS_LATE.has(name) ? notYetConverted(index) : new Set<Operator>();
  const counts = { native: 0, fallbacks: 0, transitions: 0, undecided: 0 };
  for (const operator of plan.operators) {
    notePhotonOrigin(index, operator);
    addSparkMetrics(operator);
    const runs = placeOf(index, operator);
    if (runs === 'fallback' && undecided.has(operator)) counts.undecided += 1;
    if (runs === undefined || undecided.has(operator)) continue;
    const reason = runs === 'fallback' ? operator.details?.[name] : undefined;
    operator.acceleration = reason ? { runs, reason } : { runs };
    counts[runs === 'native' ? runs : runs === 'fallback' ? 'fallbacks' : 'transitions'] += 1;
  }
  plan.accelerator = { name, ...counts };
}

/** One quick look at each operator settles it for most plans. */
function hintsAtAccelerator(operator: Operator): boolean {
  for (const label in operator.details) if (LABELS.has(label)) return true;
  return isAccelerated(operator);
}

function placeOf(index: PlanIndex, operator: Operator): Acceleration['runs'] | undefined {
  const kind = kindOf(operator);
  if (TO_ROWS.test(kind)) return 'to-rows';
  if (TO_COLUMNS.test(kind)) return 'to-columns';
  if (NO_WORK.has(roleOf(operator)) || /^(?:NoopLeaf|CommandResult|EmptyRelation)$/.test(kind)) return undefined;
  if (writeOf(operator)?.discards) return undefined;
  if (isAccelerated(operator) || isGlutenScan(index, operator)) return 'native';
  return isCommand(operator) && !getsRows(index, operator) ? undefined : 'fallback';
}

function addSparkMetrics({ metrics }: Operator): void {
  for (const [own, sparks] of SPARK_METRICS) {
    const value = metrics?.[own];
    if (metrics && value !== undefined) metrics[sparks] ??= value;
  }
}

function isAccelerated(operator: Operator): boolean {
  return ANY_ACCELERATED.test(classOf(operator));
}

/** Older Glutens leave their scans Spark's name. Nothing of Spark's can feed a native operator without an iterator between. */
function isGlutenScan(index: PlanIndex, operator: Operator): boolean {
  const parent = index.parent(operator);
  return (
    roleOf(operator) === 'scan' &&
    parent !== undefined &&
    /(?<!InputIterator)Transformer$|^(?:Velox|CHNative)ColumnarToRow|^ColumnarExchange$/.test(classOf(parent))
  );
}

function isCommand(operator: Operator): boolean {
  return roleOf(operator) === 'write' || operator.name.startsWith('Execute ');
}

/** A command above the accelerator's own writer, or with no input, only runs on the driver. */
function getsRows(index: PlanIndex, command: Operator): boolean {
  const isBetween = (each: Operator): boolean =>
    each === command ||
    (roleOf(each) === 'plumbing' && !/ToRow$|ToCarrierRow$|\wWrite(?:Files|Stage)/.test(classOf(each)));
  const below = index.walk(command, (each) => (isBetween(each) ? index.children(each) : []));
  if (below.some((each) => /\wWrite(?:Files|Stage)/.test(classOf(each)))) return false;
  const input = below.find((each) => !isBetween(each));
  if (input && TO_ROWS.test(kindOf(input))) return !index.children(input).some((each) => /Write/.test(each.name));
  return input !== undefined && !isAccelerated(input);
}

/** What AQE has not put in a stage yet still has Spark's operators, whatever will run it. */
function notYetConverted(index: PlanIndex): Set<Operator> {
  const isStage = (operator: Operator): boolean => kindOf(operator).endsWith('QueryStage');
  const roots = index.plan.operators.filter((operator) => kindOf(operator) === 'AdaptiveSparkPlan');
  return new Set(
    roots.flatMap((root) => {
      const open = index.walk(root, (each) => (isStage(each) ? [] : index.children(each)));
      const isFinal = !`${root.text ?? ''} ${root.details?.['Arguments'] ?? ''}`.includes('isFinalPlan=false');
      return open.some(isAccelerated) || (isFinal && open.some(isStage)) ? [] : open;
    }),
  );
}
