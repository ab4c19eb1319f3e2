// The plans that one execution went through, and what became of them once it is over.
import { roleOf } from '../../model/operators/index.js';
import type { Operator, Plans } from '../../model/plan.js';
import type { Query } from '../../model/profile.js';
import { listOf } from '../damage.js';
import { asFields, asList, asNumbers, asText, type Fields } from '../events/fields.js';
import { parseEvent } from '../events/parse-event.js';
import type { StageRecord } from '../stages/scheduler.js';
import { Series } from '../stages/series.js';
import { addMetrics, measurePlan } from './measure.js';
import { MetricValues } from './metric-values.js';
import { numberPlan, type NumberedPlan } from './numbered-plan.js';
import { readPlanInfo, textOf, withoutLinks, type MetricInfo, type PlanInfo, type PlanNode } from './plan-info.js';
import type { PlanTexts } from './plan-strings.js';

export interface MeasuredPlans {
  plans: Plans;
  /** Scans, shuffles and writes that ran and that AQE then took out of the plan. They have no numbers. */
  dropped: Operator[];
  notes: string[];
  /** What was wrong with the plans as they were logged. */
  flaws: Set<PlanFlaw>;
}

export type PlanFlaw = 'no-tree' | 'no-text' | 'nameless' | 'not-final';

interface Version {
  info: PlanInfo | undefined;
  text: string;
}

const COUNTED_ROLES = new Set(['scan', 'shuffle', 'write']);
const MOST_UNREAD_LENGTH = 4_000_000;

export class PlanHistory {
  #first: Version | undefined;
  #latest: Version | undefined;
  /** Of all versions, by their first metric: the operators that a query's counters come from. */
  readonly #counted = new Map<number, PlanNode>();
  readonly #driverValues = new Map<number, Series>();
  /** These are the lines of updates that came after `#latest`. */
  readonly #unread: string[] = [];
  #unreadLength = 0;

  /** Its name, if the whole plan is a command that leaves the work to other executions. */
  get command(): string | undefined {
    const root = this.#first?.info?.root;
    return root && /^Execute |AsSelect$|ExecV1$/.test(root.name) ? root.name : undefined;
  }

  start(event: Fields): void {
    this.#catchUp();
    this.#count((this.#first = versionOf(event)));
  }

  update(event: Fields): void {
    this.#catchUp();
    this.#advanceTo(versionOf(event));
  }

  /** AQE logs a plan after each stage, and all but the last seldom tell anything. So the line waits until it is needed. */
  updateLater(line: string): void {
    this.#unread.push(line);
    if ((this.#unreadLength += line.length) > MOST_UNREAD_LENGTH) this.#catchUp();
  }

  addDriverUpdates(event: Fields): void {
    for (const [accumulator, value] of asList(event['accumUpdates']).map(asNumbers)) {
      if (accumulator === undefined || value === undefined || value < 0) continue;
      const series = this.#driverValues.get(accumulator) ?? new Series();
      this.#driverValues.set(accumulator, series);
      series.add(value);
    }
  }

  measure(stages: readonly StageRecord[], status: Query['status'], texts: PlanTexts): MeasuredPlans {
    this.#readWhatTells(stages);
    const physical = this.#first?.info && numberPlan(this.#first.info, this.#first.text, texts);
    const adaptive = this.#latest?.info && numberPlan(this.#latest.info, this.#latest.text, texts);
    const ran = adaptive ?? physical;
    const plans = (physical ?? adaptive)?.logical ?? {};
    if (physical) plans.physical = (adaptive && physical.differingText) ?? physical.plan;
    if (adaptive) plans.adaptive = adaptive.plan;
    if (!ran) {
      // Spark logs an empty plan when planning fails.
      const flaws = new Set<PlanFlaw>(status === 'failed' ? [] : ['no-tree']);
      return { plans: texts.plansIn(this.#first?.text ?? ''), dropped: [], notes: [], flaws };
    }

    const values = new MetricValues(stages, this.#driverValues);
    measurePlan(ran, values);
    const dropped = this.#dropped(ran, values);
    const flaws = new Set<PlanFlaw>();
    if (ran.info.nodes.some((node) => node.nameless)) flaws.add('nameless');
    if (!ran.hasText) flaws.add('no-text');
    const unplanned = this.#unplannedStages(ran, values);
    const top = ran.info.nodes.find((node) => node.name === 'AdaptiveSparkPlan');
    if (status === 'succeeded' && unplanned.length > 0 && top?.unmasked.text.includes('isFinalPlan=false'))
      flaws.add('not-final');
    const notes = [
      ...(dropped.length > 0 ? [droppedNote(dropped)] : []),
      ...(unplanned.length > 0 ? [unplannedNote(unplanned)] : []),
    ];
    const emptied = ran.plan.operators.filter(({ name, children }) => name === 'EmptyRelation' && children.length > 0);
    notes.push(
      ...emptied.map(({ id }) => `AQE found that (${id}) has no rows. Below it is the work that had run by then.`),
    );
    return { plans, dropped, notes, flaws };
  }

  #catchUp(): void {
    this.#unreadLength = 0;
    for (const line of this.#unread.splice(0)) this.#advanceTo(versionOf(asFields(parseEvent(line))));
  }

  /** Earlier plans matter only if tasks reported a metric that the last one lacks. */
  #readWhatTells(stages: readonly StageRecord[]): void {
    const line = this.#unread.pop();
    if (line === undefined) return;
    const last = versionOf(asFields(parseEvent(line)));
    if (!last.info || (this.#unread.length > 0 && !hasAllReported(last.info, stages))) this.#catchUp();
    this.#advanceTo(last);
  }

  #advanceTo(version: Version): void {
    this.#count(version);
    if (version.info) this.#latest = version;
  }

  #count({ info }: Version): void {
    for (const node of info?.nodes ?? []) {
      const key = node.metrics[0]?.accumulator;
      if (key !== undefined && COUNTED_ROLES.has(roleOf(node))) this.#counted.set(key, withoutLinks(node));
    }
  }

  /** Those whose tasks reported SQL metrics, but none of any plan of this execution. */
  #unplannedStages({ info }: NumberedPlan, values: MetricValues): number[] {
    const planned = new Set<StageRecord>();
    const note = (metric: MetricInfo): void => {
      for (const stage of values.reportersOf(metric)) planned.add(stage);
    };
    for (const { metrics, group } of [...info.nodes, ...this.#counted.values()]) {
      if (planned.size === values.stages.length) break;
      metrics.forEach(note);
      group?.metrics.forEach(note);
    }
    return values.stages.filter((stage) => stage.metrics?.reported.size && !planned.has(stage)).map(({ id }) => id);
  }

  #dropped({ info }: NumberedPlan, values: MetricValues): Operator[] {
    const firsts = new Set(info.nodes.map(({ metrics }) => metrics[0]?.accumulator));
    const replaced = [...this.#counted.values()].filter(
      ({ metrics }) =>
        !firsts.has(metrics[0]?.accumulator) && metrics.some((metric) => values.reportersOf(metric).length > 0),
    );
    if (replaced.length === 0) return [];
    const kept = new Set(info.nodes.flatMap((node) => node.metrics.map((metric) => metric.accumulator)));
    return replaced
      .filter(({ metrics }) => !metrics.some((metric) => kept.has(metric.accumulator)))
      .map((node) => addMetrics({ id: -1, name: node.name, text: textOf(node), children: [] }, node, values));
  }
}

function versionOf(event: Fields): Version {
  return { info: readPlanInfo(asFields(event['sparkPlanInfo'])), text: asText(event['physicalPlanDescription']) ?? '' };
}

function hasAllReported({ nodes }: PlanInfo, stages: readonly StageRecord[]): boolean {
  const own = new Set<number>();
  for (const { metrics, group } of nodes)
    for (const { accumulator } of group ? metrics.concat(group.metrics) : metrics) own.add(accumulator);
  return stages.every(({ metrics }) => [...(metrics?.reported.keys() ?? [])].every((each) => own.has(each)));
}

function unplannedNote(stages: number[]): string {
  return `The operators that ran in ${listOf('stage', stages)} are in no plan that Spark logged for this query, so their rows and files are unknown.`;
}

function droppedNote(dropped: Operator[]): string {
  const names = [...new Set(dropped.map((operator) => operator.name))].slice(0, 5).join(', ');
  return `Work that had already run is no longer in AQE's final plan (${names}). The query's counters include it.`;
}
