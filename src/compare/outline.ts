// A plan reduced to the operators that do work, each piece of work once, whether or not Spark has marked its reuse yet.
import { aggregateOf, kindOf, roleOf, scanOf } from '../model/operators/index.js';
import { indexPlan, type PlanIndex } from '../model/plan-index.js';
import type { Operator, Plan } from '../model/plan.js';
import { operatorLine, tableNameOf } from './operator-line.js';
import { digestOf, PlainTerms, type Grain } from './plain-terms.js';
import { sortedSet } from './snapshot.js';

export interface OutlineEntry {
  operator: Operator;
  depth: number;
  /** Gives it as people read it. */
  line: () => string;
  /** Without the names that the user chose. */
  nameless: string;
  /** Whether it stands for work that an earlier entry does. What is below it is left out. */
  isRepeat: boolean;
}

interface Summary {
  nameless: string | undefined;
  signature: string;
  tables: string[];
}

export class Outline {
  readonly index: PlanIndex;
  readonly terms: PlainTerms;
  /** Top down. */
  readonly entries: OutlineEntry[] = [];
  readonly #summaries = new Map<Operator, Summary>();

  constructor(plan: Plan, grain?: Grain) {
    this.index = indexPlan(plan);
    this.terms = new PlainTerms(plan, grain);
    if (!this.index.root) return;
    this.#summarise(this.index.root);
    this.#list(this.index.root);
  }

  get operators(): Operator[] {
    return this.entries.filter(({ isRepeat }) => !isRepeat).map(({ operator }) => operator);
  }

  /** The tables whose rows reach the operator. */
  tablesUnder(operator: Operator | undefined): string[] {
    return (operator && this.#summaries.get(operator)?.tables) ?? [];
  }

  #summarise(root: Operator): void {
    const { grain } = this.terms;
    const spelling = {
      term: (expression: string) => this.terms.nameless(expression),
      folders: false,
      grain,
      isHashed: true,
    };
    const pending = [root];
    const opened = new Set<Operator>();
    for (let top = pending.at(-1); top; top = pending.at(-1)) {
      const inputs = this.index.inputs(top);
      const below = inputs.concat(this.#subqueries(top));
      if (!opened.has(top)) {
        opened.add(top);
        for (const each of below) if (!this.#summaries.has(each) && !opened.has(each)) pending.push(each);
        continue;
      }
      pending.pop();
      const scan = scanOf(top);
      const nameless = operatorLine(top, spelling);
      const signatures = below.map((each) => this.#summaries.get(each)?.signature).join();
      const tables = scan
        ? [tableNameOf(top, scan)]
        : inputs.length === 1
          ? this.tablesUnder(inputs[0])
          : sortedSet(inputs.flatMap((each) => this.tablesUnder(each)));
      const own = [nameless, scan?.table ?? scan?.path, signatures].join();
      this.#summaries.set(top, { nameless, tables, signature: nameless === undefined ? signatures : digestOf(own) });
    }
  }

  #list(root: Operator): void {
    const spelling = { term: (expression: string) => this.terms.named(expression), folders: true };
    const done = new Set<string>();
    const seen = new Set<Operator>();
    const pending = [{ operator: root, depth: 0, isSubquery: false, above: [] as Operator[] }];
    for (let visit = pending.pop(); visit; visit = pending.pop()) {
      const { operator, depth, isSubquery, above } = visit;
      const { nameless, signature = '' } = this.#summaries.get(operator) ?? {};
      const inputs = this.index.inputs(operator).filter((each) => !above.includes(each));
      if (nameless === undefined) {
        const passed = [...above, operator];
        for (const each of [...inputs, ...this.#subqueries(operator)].toReversed())
          pending.push({ operator: each, depth, isSubquery, above: passed });
        continue;
      }
      const isShared = isSubquery || ['shuffle', 'broadcast'].includes(roleOf(operator));
      // Spark runs equal exchanges and subqueries once. An operator that has run did its own work.
      const isRepeat = seen.has(operator) || (isShared && done.has(signature) && !operator.stages);
      const mark = (line = ''): string => `${isSubquery ? 'subquery: ' : ''}${line}${isRepeat ? ' (reused)' : ''}`;
      const line = (): string => mark(operatorLine(operator, spelling));
      this.entries.push({ operator, depth, line, nameless: mark(nameless), isRepeat });
      if (isRepeat) continue;
      seen.add(operator);
      if (isShared) done.add(signature);
      for (const each of this.#subqueries(operator).toReversed())
        pending.push({ operator: each, depth: depth + 1, isSubquery: true, above: [] });
      for (const each of inputs.toReversed())
        pending.push({ operator: each, depth: depth + 1, isSubquery: false, above: [] });
    }
  }

  /** Those that the user wrote. Spark's own, for dynamic pruning and Bloom filters, come and go with sizes. */
  #subqueries(host: Operator): Operator[] {
    if (!host.subqueries) return [];
    const { dynamicFilters = [], partitionFilters = [], dataFilters = [] } = scanOf(host) ?? {};
    // Only from Spark 4 does a scan repeat the subqueries of the filter above it.
    const isCoarse = this.terms.grain === 'columns';
    const hasScalar = [...partitionFilters, ...(isCoarse ? [] : dataFilters)].some((filter) =>
      /subquery#/i.test(filter),
    );
    if ((dynamicFilters.length > 0 || (isCoarse && dataFilters.length > 0)) && !hasScalar) return [];
    return this.index.subqueries(host).filter((root) => {
      const origin = this.index.get(root.reuses) ?? root;
      if (kindOf(origin).endsWith('Broadcast') || /dynamicpruning/.test(origin.text ?? '')) return false;
      const top = this.index.subtree(origin).find((each) => roleOf(each) === 'aggregate');
      return !(top && aggregateOf(top)?.functions[0]?.includes('bloom_filter_agg('));
    });
  }
}
