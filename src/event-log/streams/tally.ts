// Adds up the work of micro-batches, operator by operator and stage by stage.
import type { Counters } from '../../model/counters.js';
import { kindOf, roleOf } from '../../model/operators/index.js';
import { indexPlan, planThatRan } from '../../model/plan-index.js';
import type { Operator, Plan } from '../../model/plan.js';
import type { OtherExecution } from '../../model/profile.js';
import type { Stage } from '../../model/stage.js';
import { sumKnown } from '../../model/units.js';
import { known } from '../events/fields.js';
import { addStage, emptyStage } from './stage-sum.js';
import { numberer, OWN, type Work } from './work.js';

/** Metrics that tell how large something is, not how much was done. */
const LEVEL =
  /total state rows|memory used by state|size of state|peak memory|^number of (?:\w+ )?partitions$|state store instances|^RocksDB.*(?:size of|memory)|last uploaded version|^(?:partition data|(?:max|min)\w*) size|state vars/i;
const MOST_KEPT_APART = 20;
const LEVEL_NOTE = 'The highest of any batch.';

/** From the operators of a plan that is added to those that it is added to. */
type Pairs = Map<Operator, Operator>;

export class Tally implements Work {
  readonly executions = new Map<string, OtherExecution>();
  readonly counters: Counters = {};
  durationMs: number | undefined;
  readonly #stages = new Map<string, Stage>();
  /** Stages in which tasks failed. They stay whole, since their times and tasks explain the failure. */
  readonly #apart = new Set<number>();

  /** It starts with no figures, but with the plans and the stage ids of `template`. */
  constructor(template: Work) {
    this.#place(template, this.#pair(template));
  }

  get stages(): Stage[] {
    return [...this.#stages.values()];
  }

  /** Whether all rows of the work's own plan pass through operators that this has too. */
  fits(work: Work): boolean {
    const [from, into] = [work, this].map(({ executions }) => planOf(executions.get(OWN)));
    if (!from || !into) return !from;
    const pairs = pairsOf(from, into);
    return from.operators.every((operator) => pairs.has(operator) || !operator.metrics?.['number of output rows']);
  }

  add(work: Work): void {
    const pairs = this.#pair(work);
    const places = this.#place(work, pairs);
    const ids = new Map([...places].map(([from, into]) => [from.id, into.id]));
    for (const [from, into] of places) addStage(into, from, ids);
    for (const [key, execution] of work.executions) {
      const sum = this.executions.get(key);
      if (sum && execution.durationMs !== undefined) sum.durationMs = (sum.durationMs ?? 0) + execution.durationMs;
      const [from, into, paired] = [planOf(execution), planOf(sum), pairs.get(key)];
      if (from && into && paired) addPlan(into, from, paired, ids);
    }
    for (const [name, value] of Object.entries(work.counters) as [keyof Counters, number][]) {
      const before = this.counters[name] ?? 0;
      // Shuffles are counted in the plan, which every batch repeats.
      this.counters[name] = name === 'shuffles' ? Math.max(before, value) : before + value;
    }
    this.durationMs = sumKnown([this.durationMs, work.durationMs]);
  }

  #pair({ executions }: Work): Map<string, Pairs> {
    const pairs = new Map<string, Pairs>();
    for (const [key, execution] of executions) {
      if (!this.executions.has(key)) this.executions.set(key, withoutFigures(execution));
      const [from, into] = [planOf(execution), planOf(this.executions.get(key))];
      if (from && into) pairs.set(key, pairsOf(from, into));
    }
    return pairs;
  }

  /** A stage is known again by the topmost operator that it runs. */
  #place({ stages }: Work, pairs: Map<string, Pairs>): Map<Stage, Stage> {
    const tops = new Map<number, { key: string; id: number }>();
    for (const [key, paired] of pairs) {
      for (const [from, { id }] of paired) {
        for (const stage of from.stages ?? []) {
          const top = tops.get(stage);
          if (top?.key !== key || top.id < id) tops.set(stage, { key, id });
        }
      }
    }
    const numbered = numberer();
    for (const { id, startedAt, failedTasks } of stages) {
      if (failedTasks && startedAt !== undefined && this.#apart.size < MOST_KEPT_APART) this.#apart.add(id);
    }
    return new Map(
      stages.map((stage) => {
        const top = tops.get(stage.id);
        const isApart = this.#apart.has(stage.id);
        const place = isApart ? `apart ${stage.id}` : `${top?.key ?? stage.name ?? ''} ${top?.id ?? ''}`;
        const key = numbered(`${place} ${stage.attempt} ${stage.status}`);
        const sum = this.#stages.get(key) ?? emptyStage(stage, isApart);
        this.#stages.set(key, sum);
        return [stage, sum];
      }),
    );
  }
}

function planOf(execution: OtherExecution | undefined): Plan | undefined {
  return execution && planThatRan(execution);
}

function withoutFigures({ executionId, plans }: OtherExecution): OtherExecution {
  const copy = structuredClone(plans);
  const plan = planThatRan({ plans: copy });
  const figures = { metrics: undefined, taskSpread: undefined, metricNotes: undefined, statistics: undefined };
  if (plan) plan.operators = plan.operators.map((operator) => known({ ...operator, ...figures, stages: undefined }));
  for (const group of plan?.codegenGroups ?? []) delete group.durationMs;
  return { executionId, plans: copy };
}

/** From the top down, as far as they are alike. Where a source has no data, Spark plans an empty table in its place. */
function pairsOf(from: Plan, into: Plan): Pairs {
  const [fromIndex, intoIndex] = [indexPlan(from), indexPlan(into)];
  const pairs: Pairs = new Map();
  const pending = [[fromIndex.root, intoIndex.root]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [one, other] = next;
    if (!one || !other || pairs.has(one)) continue;
    if (kindOf(one) !== kindOf(other) || one.children.length !== other.children.length) continue;
    if (roleOf(one) === 'scan' && one.name.split(' ', 2).join() !== other.name.split(' ', 2).join()) continue;
    pairs.set(one, other);
    const below = [...intoIndex.children(other), ...intoIndex.subqueries(other)];
    [...fromIndex.children(one), ...fromIndex.subqueries(one)].forEach((each, at) => pending.push([each, below[at]]));
  }
  return pairs;
}

function addPlan(into: Plan, from: Plan, pairs: Pairs, stageIds: Map<number, number>): void {
  if (from.metricUnits) into.metricUnits = { ...from.metricUnits, ...into.metricUnits };
  for (const [operator, sum] of pairs) {
    for (const [name, value] of Object.entries(operator.metrics ?? {})) {
      const metrics = (sum.metrics ??= {});
      const isLevel = from.metricUnits?.[name] === 'average' || LEVEL.test(name);
      metrics[name] = isLevel ? Math.max(metrics[name] ?? value, value) : toMicroseconds((metrics[name] ?? 0) + value);
      const note = isLevel ? LEVEL_NOTE : operator.metricNotes?.[name]?.replace(/^(?!In one batch)/, 'In one batch: ');
      if (note !== undefined) (sum.metricNotes ??= {})[name] ??= note;
    }
    const stages = (operator.stages ?? []).flatMap((id) => stageIds.get(id) ?? []);
    if (stages.length > 0) sum.stages = [...new Set([...(sum.stages ?? []), ...stages])].sort((a, b) => a - b);
  }
  for (const { operators, durationMs } of from.codegenGroups ?? []) {
    const top = indexPlan(from).get(operators.at(-1));
    const id = top && pairs.get(top)?.id;
    const group = into.codegenGroups?.find((each) => each.operators.at(-1) === id);
    if (group && durationMs !== undefined) group.durationMs = (group.durationMs ?? 0) + durationMs;
  }
}

/** Sums of fractions of a millisecond gather rounding errors. */
function toMicroseconds(value: number): number {
  return Number.isInteger(value) ? value : Math.round(value * 1000) / 1000;
}
