// Ways to walk a plan. None recurses, since plans can be thousands of levels deep.
import { Memo } from './memo.js';
import type { Operator, Plan } from './plan.js';
import type { Query } from './profile.js';

const indexes = new Memo<Plan, PlanIndex>();

/** The index of a finished plan, built once. */
export function indexPlan(plan: Plan): PlanIndex {
  let index = indexes.get(plan);
  if (!index) indexes.set(plan, (index = new PlanIndex(plan)));
  return index;
}

/** The plan that ran, or that would: it carries the metrics, and findings point into it. */
export function planThatRan({ plans }: Pick<Query, 'plans'>): Plan | undefined {
  return plans.adaptive ?? plans.physical;
}

export class PlanIndex {
  readonly plan: Plan;
  /** Both are by id. Ids are mostly small, where a list is smaller than a map. */
  readonly #byId: (Operator | undefined)[];
  readonly #parents: (Operator | undefined)[];

  constructor(plan: Plan) {
    this.plan = plan;
    const length = Math.min(plan.operators.at(-1)?.id ?? 0, 4 * plan.operators.length) + 1;
    this.#byId = new Array<Operator | undefined>(Math.max(0, Math.trunc(length)));
    this.#parents = this.#byId.slice();
    for (const operator of plan.operators) {
      this.#byId[operator.id] = operator;
      const { children, subqueries } = operator;
      for (const id of subqueries ? children.concat(subqueries) : children) this.#parents[id] ??= operator;
    }
  }

  get root(): Operator | undefined {
    return this.get(this.plan.root);
  }

  get(id: number | undefined): Operator | undefined {
    return id === undefined ? undefined : this.#byId[id];
  }

  children(operator: Operator): Operator[] {
    return this.#all(operator.children);
  }

  subqueries(operator: Operator): Operator[] {
    return this.#all(operator.subqueries ?? []);
  }

  /** Its children, or for a reuse, the operator that it reuses. */
  inputs(operator: Operator): Operator[] {
    return operator.reuses === undefined ? this.children(operator) : this.#all([operator.reuses]);
  }

  /** The parent of a subquery's root is the operator that hosts it. */
  parent(operator: Operator): Operator | undefined {
    return this.#parents[operator.id];
  }

  /** Whether its parent has it as an input, and not as a subquery. */
  isChild(operator: Operator): boolean {
    const parent = this.parent(operator);
    return parent !== undefined && (!parent.subqueries?.includes(operator.id) || parent.children.includes(operator.id));
  }

  /** Nearest first. */
  ancestors(operator: Operator): Operator[] {
    return this.walk(operator, (each) => {
      const parent = this.parent(each);
      return parent ? [parent] : [];
    }).slice(1);
  }

  /** The operator and all that feeds it, top down, through reuses but not into subqueries. */
  subtree(operator: Operator): Operator[] {
    return this.walk(operator, (each) => this.inputs(each));
  }

  /** Depth first from `start`, visiting each operator once. */
  walk(start: Operator, next: (operator: Operator) => Operator[]): Operator[] {
    const seen = new Set<Operator>();
    const pending: (Operator | undefined)[] = [start];
    for (let operator = pending.pop(); operator; operator = pending.pop()) {
      if (seen.has(operator)) continue;
      seen.add(operator);
      const following = next(operator);
      for (let at = following.length - 1; at >= 0; at -= 1) pending.push(following[at]);
    }
    return [...seen];
  }

  /** The operator at which `next` ends. Damaged text may have made a circle, which is not gone round for ever. */
  follow(start: Operator, next: (operator: Operator) => Operator | undefined): Operator {
    let operator = start;
    for (let left = this.plan.operators.length, after = next(start); after && left > 0; left -= 1, after = next(after))
      operator = after;
    return operator;
  }

  /**
   * What `combine` makes of an operator and of its results for those `below` it. They are kept in `results`, so asking
   * about every operator of a deep plan costs no more than asking about its root.
   */
  fold<T>(
    start: Operator,
    results: Pick<Memo<Operator, T>, 'has' | 'get' | 'set'>,
    below: (operator: Operator) => Operator[],
    combine: (operator: Operator, inputs: T[]) => T,
  ): T | undefined {
    if (results.has(start)) return results.get(start);
    const opened = new Set<Operator>();
    const pending = [start];
    for (let top = pending.pop(); top; top = pending.pop()) {
      if (results.has(top)) continue;
      if (opened.has(top)) {
        const inputs = below(top).map((input) => results.get(input));
        results.set(
          top,
          combine(
            top,
            inputs.filter((input) => input !== undefined),
          ),
        );
      } else {
        opened.add(top);
        pending.push(top);
        for (const input of below(top)) pending.push(input);
      }
    }
    return results.get(start);
  }

  #all(ids: number[]): Operator[] {
    const operators: Operator[] = [];
    for (const id of ids) {
      const operator = this.#byId[id];
      if (operator) operators.push(operator);
    }
    return operators;
  }
}
