// What a rule gets for one query.
import { operatorsThatRan } from '../../model/executions.js';
import { operatorTimes, roleOf, type OperatorTime, type Role } from '../../model/operators/index.js';
import { indexPlan, planThatRan, type PlanIndex } from '../../model/plan-index.js';
import type { Operator } from '../../model/plan.js';
import type { Query } from '../../model/profile.js';
import { rowChangesOf, type RowChange } from '../../model/row-changes/index.js';
import type { Stage } from '../../model/stage.js';
import { sumKnown } from '../../model/units.js';
import type { EmbeddedSql } from '../../python/index.js';
import { SqlMap } from '../sql-map/sql-map.js';
import { EngineFacts } from './engine-facts.js';
import { languageOf, type Language } from './language.js';
import { WorkContext, type Surroundings } from './work-context.js';

export class QueryContext extends WorkContext {
  readonly query: Query;
  /** The plan that ran, or would. It is empty if the query has none. */
  readonly plan: PlanIndex;
  readonly engine: EngineFacts;
  /** Whether any operator has metrics. */
  readonly isMeasured: boolean;
  /** Where its SQL is one of a PySpark job's statements, this ties that to the code. */
  readonly embeddedSql: EmbeddedSql | undefined;
  readonly #statement: Query;
  #sql: SqlMap | undefined;
  #language: Language | undefined;
  #stagesByOperator: Map<Operator, Stage[]> | undefined;
  #operatorsByStage: Map<number, Operator[]> | undefined;
  #times: Map<number, OperatorTime> | undefined;

  /** `whole` is the context of the whole statement, where this one has only one of its plans. */
  constructor(query: Query, surroundings: Surroundings, embeddedSql?: EmbeddedSql, whole?: QueryContext) {
    const stages = surroundings.stages.filter((stage) => stage.query === query.name && !stage.bookkeeping);
    // A spread would give each of these objects a shape of its own.
    super(Object.assign({}, surroundings, { stages }), query.settings);
    this.query = query;
    this.embeddedSql = embeddedSql;
    this.#statement = whole?.query ?? query;
    this.plan = indexPlan(planThatRan(query) ?? { root: 0, operators: [] });
    this.isMeasured = this.operators.some(({ metrics }) => metrics !== undefined && Object.keys(metrics).length > 0);
    this.engine = new EngineFacts(
      query.facts,
      () => this.sql,
      (scan) => this.code?.stepOf(scan),
      whole?.engine,
    );
  }

  get operators(): readonly Operator[] {
    return this.plan.plan.operators;
  }

  /** The user's SQL, tied to the plan. Absent for DataFrame code, event logs and pasted plans. */
  get sql(): SqlMap | undefined {
    const { sql, plans, facts } = this.query;
    return (this.#sql ??= sql && new SqlMap(sql.text, this.plan, plans.analyzed, facts?.types));
  }

  override get language(): Language {
    return (this.#language ??= languageOf(this.job, this.query));
  }

  /** Whether AQE ran this query, or would. */
  get isAdaptive(): boolean {
    return this.operators.some(({ name }) => /^AdaptiveSparkPlan|QueryStage$/.test(name));
  }

  /** Those of all its executions. A command's own operator is in one around the one that did the work. */
  get allOperators(): Operator[] {
    return [this.#statement, ...(this.#statement.otherExecutions ?? [])].flatMap(operatorsThatRan);
  }

  /** These are the statement's row-level changes. Their steps may lie in its other plans. */
  get rowChanges(): RowChange[] {
    return rowChangesOf(this.#statement);
  }

  withRole(...roles: Role[]): Operator[] {
    return this.operators.filter((operator) => roles.includes(roleOf(operator)));
  }

  /** An exchange has the stage that wrote it first, then those that read it. */
  stagesOf(operator: Operator): Stage[] {
    this.#stagesByOperator ??= new Map();
    const stages =
      this.#stagesByOperator.get(operator) ??
      (operator.stages ?? []).toSorted((one, other) => one - other).flatMap((id) => this.stage(id) ?? []);
    this.#stagesByOperator.set(operator, stages);
    return stages.slice();
  }

  operatorsIn(stage: Stage): Operator[] {
    this.#operatorsByStage ??= operatorsByStage(this.operators);
    return [...(this.#operatorsByStage.get(stage.id) ?? [])];
  }

  override forget(): void {
    super.forget();
    this.#stagesByOperator = this.#operatorsByStage = this.#times = undefined;
  }

  /** Task time in the operator itself. */
  time(operator: Operator): OperatorTime | undefined {
    this.#times ??= operatorTimes(this.query, this.stages);
    return this.#times.get(operator.id);
  }

  /** The wall time that these operators account for: what `costMs` is measured in. */
  wallMs(...operators: Operator[]): number | undefined {
    return sumKnown(
      [...new Set(operators)].map((operator) => {
        const stages = this.stagesOf(operator);
        const taskMs = sumKnown(stages.map((stage) => stage.runTimeMs));
        const wallMs = sumKnown(stages.map((stage) => this.stageWallMs(stage)));
        const ownMs = this.time(operator)?.ms;
        return ownMs === undefined || wallMs === undefined || !taskMs
          ? undefined
          : Math.min(1, ownMs / taskMs) * wallMs;
      }),
    );
  }
}

function operatorsByStage(operators: readonly Operator[]): Map<number, Operator[]> {
  const byStage = new Map<number, Operator[]>();
  for (const operator of operators)
    for (const id of new Set(operator.stages)) (byStage.get(id) ?? byStage.set(id, []).get(id))?.push(operator);
  return byStage;
}
