// Works out which stage ran each operator. A UI says so only in passing, where it names a metric's largest task.
import { kindOf, roleOf, scanOf } from '../../../model/operators/index.js';
import { indexPlan, type PlanIndex } from '../../../model/plan-index.js';
import type { Operator, Plan } from '../../../model/plan.js';
import type { Stage } from '../../../model/stage.js';
import { sumKnown } from '../../../model/units.js';

/** `sightings` has the stages that each operator's metrics name. An operator whose stage is in doubt gets none. */
export function placeOperators(plan: Plan, sightings: ReadonlyMap<Operator, number[]>, stages: readonly Stage[]): void {
  const index = indexPlan(plan);
  const pipelines = plan.operators
    .filter((operator) => endsPipeline(operator) || index.parent(operator)?.children.includes(operator.id) !== true)
    .map((top) => {
      const members = index.walk(top, (each) => index.children(each).filter((child) => !endsPipeline(child)));
      return { top, members, ids: [...new Set(members.flatMap((member) => sightings.get(member) ?? []))] };
    });
  const free = (): Stage[] => stages.filter(({ id }) => !pipelines.some(({ ids }) => ids.includes(id)));
  // A stage of one task is named nowhere, but the result's stage is the last, and its counts give any other away.
  for (const { top, members, ids } of pipelines.toSorted(
    (a, b) => Number(b.top === index.root) - Number(a.top === index.root),
  )) {
    const isIt = (stage: Stage): boolean =>
      top === index.root ? stage === stages.at(-1) : fits(stage, index, top, members);
    const [only, another] = ids.length === 0 ? free().filter(isIt) : [];
    if (only && !another) ids.push(only.id);
  }
  for (const stage of free()) delete stage.parents;
  const writers = new Map(pipelines.map(({ top, ids }) => [top, ids]));
  for (const { members, ids } of pipelines) {
    const read = shufflesReadBy(index, members);
    for (const operator of [...members.filter((member) => !runsOnDriver(member)), ...read]) {
      if (ids.length > 0) operator.stages = [...new Set([...(operator.stages ?? []), ...ids])].sort((a, b) => a - b);
    }
    const parents = [...new Set(read.flatMap((shuffle) => writers.get(shuffle) ?? []))].sort((a, b) => a - b);
    for (const stage of stages) if (ids.includes(stage.id)) stage.parents = parents;
  }
}

function fits(stage: Stage, index: PlanIndex, top: Operator, members: readonly Operator[]): boolean {
  const written = (shuffle: Operator): number | undefined => shuffle.metrics?.['shuffle records written'];
  const counts = [
    [stage.inputRows, sumKnown(members.map((member) => scanOf(member)?.rows))],
    [stage.shuffleReadRows, sumKnown(shufflesReadBy(index, members).map(written))],
    [stage.shuffleWriteRows, roleOf(top) === 'shuffle' ? written(top) : 0],
  ];
  return counts.some(([own]) => own) && counts.every(([own = 0, expected = 0]) => own === expected);
}

function shufflesReadBy(index: PlanIndex, members: readonly Operator[]): Operator[] {
  return members.flatMap((member) => index.inputs(member)).filter((input) => roleOf(input) === 'shuffle');
}

function endsPipeline(operator: Operator): boolean {
  return ['shuffle', 'broadcast'].includes(roleOf(operator)) || /^(?:InMemory|Empty)Relation$/.test(kindOf(operator));
}

function runsOnDriver(operator: Operator): boolean {
  return /QueryStage$|^(?:AdaptiveSparkPlan|InMemoryRelation|EmptyRelation)$/.test(kindOf(operator));
}
