// Works out which stage ran each operator. A UI says so only in passing, where it names a metric's largest task.
import { kindOf, roleOf, scanOf } from '../../../model/operators/index.js';
import { indexPlan, type PlanIndex } from '../../../model/plan-index.js';
import type { Operator, Plan } from '../../../model/plan.js';
import type { Stage } from '../../../model/stage.js';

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
  // A stage of one task is named nowhere, but its counts give it away.
  for (const { top, members, ids } of pipelines.filter((pipeline) => pipeline.ids.length === 0)) {
    const fitting =
      top === index.root
        ? free().filter((stage) => stage === stages.at(-1))
        : free().filter((stage) => fits(stage, top, members));
    if (fitting.length === 1) ids.push(...fitting.map(({ id }) => id));
  }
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

function fits({ shuffleWriteRows, inputRows }: Stage, top: Operator, members: readonly Operator[]): boolean {
  if (roleOf(top) === 'shuffle')
    return Boolean(shuffleWriteRows) && shuffleWriteRows === top.metrics?.['shuffle records written'];
  const [scan, another] = members.flatMap((member) => scanOf(member) ?? []);
  return !another && !shuffleWriteRows && Boolean(inputRows) && inputRows === scan?.rows;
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
