// Joins the two forms in which an event logs a plan: the tree has the metrics, the text has the numbers and details.

import { writeOf } from '../../model/operators/index.js';
import type { CodegenGroup, Operator, Plan, Plans } from '../../model/plan.js';
import { TABLE_FORMATS } from '../../model/table-format.js';
import { numberTree, type Numbering } from '../../plan-text/index.js';
import { known, unlessEmpty } from '../events/fields.js';
import { metadataOf, textOf, type CodegenInfo, type PlanInfo, type PlanNode } from './plan-info.js';
import type { PlanTexts } from './plan-strings.js';

export interface NumberedPlan {
  plan: Plan;
  /** Those that the text has. */
  logical: Plans;
  /** Whether the text held this plan. */
  hasText: boolean;
  /** The plan in the text, if the tree has other operators. Photon logs Spark's first plan as the tree, and its own as the text. */
  differingText?: Plan;
  info: PlanInfo;
  operators: Map<PlanNode, Operator>;
  groups: Map<CodegenInfo, CodegenGroup>;
}

export function numberPlan(info: PlanInfo, text: string, texts: PlanTexts): NumberedPlan {
  const { physical, adaptive, ...logical } = texts.plansIn(text);
  const numbering = numberTree(info.root, adaptive ?? physical);
  const ids = clearOf(text, numbering);
  const idsOf = (nodes: PlanNode[]): number[] => nodes.map((node) => ids.get(node)).filter((id) => id !== undefined);

  const operators = new Map<PlanNode, Operator>();
  const groups = new Map<CodegenInfo, CodegenGroup>();
  const taken = new Set<number>();
  let differs = false;
  for (const node of info.nodes) {
    const id = ids.get(node);
    if (id === undefined || taken.has(id)) continue;
    taken.add(id);
    const printed = numbering.matches.get(node);
    const name = (node.nameless && printed?.name) || node.name;
    const operator: Operator = { id, name, children: idsOf(node.children) };
    const subqueries = node.subqueries.length > 0 ? [...new Set(idsOf(node.subqueries))] : [];
    const reuses = node.reuses && ids.get(node.reuses);
    const line = textOf(node) ?? printed?.text;
    const own = unlessEmpty(metadataOf(node));
    const inner = node === info.root ? formatsArgumentsIn(physical) : undefined;
    const details = (own ?? inner) ? Object.assign(own ?? {}, printed?.details, inner) : printed?.details;
    if (subqueries.length > 0) operator.subqueries = subqueries;
    if (reuses !== undefined) operator.reuses = reuses;
    if (line !== undefined) operator.text = line;
    if (details) operator.details = details;
    if (printed?.statistics) operator.statistics = printed.statistics;
    differs ||= !node.nameless && !name.startsWith('Photon') && printed?.name.startsWith('Photon') === true;
    operators.set(node, operator);
    if (!node.group) continue;
    const group = groups.get(node.group) ?? known<CodegenGroup>({ codegenId: node.group.codegenId, operators: [] });
    groups.set(node.group, group);
    group.operators.push(id);
  }
  for (const group of groups.values()) group.operators.sort((a, b) => a - b);
  const plan = known({
    root: ids.get(info.root) ?? 0,
    operators: [...operators.values()].sort((a, b) => a.id - b.id),
    codegenGroups: unlessEmpty([...groups.values()].sort((a, b) => (a.operators[0] ?? 0) - (b.operators[0] ?? 0))),
  });
  const differingText = differs ? physical : undefined;
  return { plan, logical, hasText: numbering.matches.size > 0, differingText, info, operators, groups };
}

/** A command's arguments are in the text alone, one line below it. For some table formats, only they show whose command it is. */
function formatsArgumentsIn(printed: Plan | undefined): Record<string, string> | undefined {
  const [root, inner] = printed?.operators ?? [];
  if (!inner || root?.name !== `Execute ${inner.name}`) return undefined;
  const text = inner.details?.['Arguments'] ?? inner.text?.slice(inner.name.length + 1) ?? '';
  if (TABLE_FORMATS.some(({ commandArguments }) => commandArguments?.test(text))) return { Arguments: text };
  // As its arguments, these would change the query's name, by which a baseline knows it.
  const { tableFormat, target } = writeOf(inner) ?? {};
  return tableFormat && target !== undefined ? { 'Table format': tableFormat, Target: target } : undefined;
}

/** A node that Spark left unnumbered must not get a number that the text uses in AQE's initial plan. */
function clearOf(text: string, { ids, matches }: Numbering<PlanNode>): Map<PlanNode, number> {
  if (matches.size === 0 || matches.size === ids.size) return ids;
  const lowest = [...ids].reduce((low, [node, id]) => (matches.has(node) ? low : Math.min(low, id)), Infinity);
  const shift = Math.max(0, highestNumberIn(text) + 1 - lowest);
  return new Map([...ids].map(([node, id]) => [node, matches.has(node) ? id : id + shift]));
}

function highestNumberIn(text: string): number {
  let highest = 0;
  for (const [, id] of text.matchAll(/\n\((\d{1,9})\) [A-Z]/g)) highest = Math.max(highest, Number(id));
  return highest;
}
