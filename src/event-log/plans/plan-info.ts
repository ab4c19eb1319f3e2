// Reads `sparkPlanInfo`, the tree in which Spark logs a plan with the ids of its metrics.
//
// That tree repeats whatever is reused and has nodes for code generation. Here each operator stands once, and those go.
import { maskSetting } from '../../model/credentials.js';
import { roleOf, scanOf } from '../../model/operators/index.js';
import { isSubqueryTop } from '../../plan-text/index.js';
import { asFields, asList, asNumber, asText, asTexts, type Fields } from '../events/fields.js';
import { tidied } from './plan-strings.js';

export interface MetricInfo {
  name: string;
  accumulator: number;
  /** Spark's `metricType`: `sum`, `size`, `timing`… */
  type: string;
}

export interface PlanNode {
  name: string;
  /** The log has no name for it, and `name` is the first word of its description. */
  nameless: boolean;
  /** With any credentials. Most versions of a plan are replaced unread, so `textOf` and `metadataOf` do the masking. */
  unmasked: { text: string; metadata: Fields };
  metrics: MetricInfo[];
  children: PlanNode[];
  subqueries: PlanNode[];
  reuses?: PlanNode;
  group?: CodegenInfo;
}

export interface CodegenInfo {
  codegenId: number | undefined;
  metrics: MetricInfo[];
}

export interface PlanInfo {
  root: PlanNode;
  /** Each before its children. */
  nodes: PlanNode[];
}

interface Visit {
  info: Fields;
  group?: CodegenInfo;
  /** Whether the same subtree may have been read before. */
  shared?: boolean;
  attach: (node: PlanNode) => void;
}

/** Absent for the empty plan that Spark logs when planning fails. */
export function readPlanInfo(top: Fields): PlanInfo | undefined {
  if (writtenNameOf(top) === '' && !asText(top['simpleString']) && childrenOf(top).length === 0) return undefined;
  const nodes: PlanNode[] = [];
  const byIdentity = new Map<string | undefined, PlanNode>();

  const pending: Visit[] = [{ info: top, attach: () => undefined }];
  // A reuse may come before what it reuses, so reuses wait until all else is read.
  const reuses: Visit[] = [];
  for (let visit = pending.pop(); visit; visit = pending.pop() ?? reuses.pop()) {
    const { info, attach } = visit;
    const name = nameOf(info);
    const children = childrenOf(info);
    if (children.length === 1 && children[0] && /^(?:WholeStageCodegen|InputAdapter$)/.test(name)) {
      const group = name === 'InputAdapter' ? undefined : groupOf(info);
      pending.push({ info: children[0], group, shared: visit.shared, attach });
      continue;
    }
    const metrics = metricsOf(info);
    const identity = visit.shared || metrics.length > 0 ? identityOf(info) : undefined;
    const earlier = visit.shared && identity !== undefined ? byIdentity.get(identity) : undefined;
    if (earlier) {
      attach(earlier);
      continue;
    }
    const node = newNode(name, metrics, info, visit.group);
    if (writtenNameOf(info) === '') node.nameless = true;
    if (!byIdentity.has(identity)) byIdentity.set(identity, node);
    nodes.push(node);
    attach(node);
    const role = roleOf(node);
    if (role === 'reuse' && children[0]) {
      reuses.push({ info: children[0], shared: true, attach: (reused) => (node.reuses = reused) });
    } else if (children[0] && role === 'scan' && scanOf({ id: 0, name, children: [] })?.source === 'cache') {
      const relation = newNode('InMemoryRelation', [], {});
      node.children.push(relation);
      nodes.push(relation);
      pending.push({ info: children[0], shared: true, attach: (cached) => relation.children.push(cached) });
    } else if (!name.includes('ExistingRDD')) {
      // From 4.3, the scan of an RDD lists the plans that made it, which are those of other executions.
      const inputs = name === 'EmptyRelation' ? physicalPartsOf(children) : children;
      for (const child of inputs.toReversed()) pending.push(visitOf(child, node));
    }
  }
  return nodes[0] && { root: nodes[0], nodes };
}

/** It lets the rest of a replaced plan be freed. */
export function withoutLinks({ name, nameless, unmasked, metrics, group }: PlanNode): PlanNode {
  return { name, nameless, unmasked, metrics, children: [], subqueries: [], reuses: undefined, group };
}

export function textOf({ unmasked }: PlanNode): string | undefined {
  return tidied(unmasked.text.trim()) || undefined;
}

export function metadataOf({ unmasked }: PlanNode): Record<string, string> {
  return asTexts(unmasked.metadata, (key, value) => maskSetting(key, tidied(value)));
}

/** Below an `EmptyRelation` is the logical plan that it replaced, whose leaves hold the stages that had already run. */
function physicalPartsOf(logical: Fields[]): Fields[] {
  const parts: Fields[] = [];
  const pending = logical.toReversed();
  for (let info = pending.pop(); info; info = pending.pop()) {
    if (nameOf(info) === 'LogicalQueryStage') parts.push(...childrenOf(info));
    else for (const child of childrenOf(info).toReversed()) pending.push(child);
  }
  return parts;
}

function visitOf(info: Fields, parent: PlanNode): Visit {
  const named = { name: nameOf(info) };
  const shared = roleOf(named) === 'subquery';
  return isSubqueryTop(named)
    ? { info, group: undefined, shared, attach: (node) => parent.subqueries.push(node) }
    : { info, group: parent.group, shared, attach: (node) => parent.children.push(node) };
}

function newNode(name: string, metrics: MetricInfo[], info: Fields, group?: CodegenInfo): PlanNode {
  return {
    name: tidied(name),
    nameless: false,
    unmasked: { text: asText(info['simpleString']) ?? '', metadata: asFields(info['metadata']) },
    metrics,
    children: [],
    subqueries: [],
    reuses: undefined,
    group,
  };
}

function groupOf(info: Fields): CodegenInfo {
  return { codegenId: asNumber(/\((\d+)\)/.exec(nameOf(info))?.[1]), metrics: metricsOf(info) };
}

/** Two subtrees with the same first metric are one and the same. */
function identityOf(top: Fields): string | undefined {
  for (let info: Fields | undefined = top; info; info = childrenOf(info)[0]) {
    const accumulator = asNumber(asFields(asList(info['metrics'])[0])['accumulatorId']);
    if (accumulator !== undefined) return `${accumulator} ${nameOf(top)}`;
  }
  return undefined;
}

function metricsOf(info: Fields): MetricInfo[] {
  const metrics: MetricInfo[] = [];
  for (const each of asList(info['metrics'])) {
    const { name, accumulatorId, metricType } = asFields(each);
    const accumulator = asNumber(accumulatorId);
    if (typeof name !== 'string' || accumulator === undefined) continue;
    // Spark 2 put the column headings of its UI into the name.
    const bareName = name.endsWith(')') ? name.replace(/(?: total)? \(min, med, max.*\)$/, '') : name;
    metrics.push({ name: bareName, accumulator, type: asText(metricType) ?? 'sum' });
  }
  return metrics;
}

function nameOf(info: Fields): string {
  return writtenNameOf(info) || (/^\W*((?:Execute )?\w+)/.exec(asText(info['simpleString']) ?? '')?.[1] ?? 'Unnamed');
}

function writtenNameOf(info: Fields): string {
  return asText(info['nodeName'])?.trim() ?? '';
}

function childrenOf(info: Fields): Fields[] {
  return asList(info['children']).map(asFields);
}
