// Lets a rule see each plan that a statement ran, such as the search that comes before Delta's rewrite.
import { executionsOf, operatorsThatRan, stageIdsOf } from '../model/executions.js';
import { Memo } from '../model/memo.js';
import { onlyReadsDeltaLog } from '../model/operators/index.js';
import type { OtherExecution } from '../model/profile.js';
import { stepName } from '../model/row-changes/index.js';
import { QueryContext } from './context/query-context.js';
import { withLead } from './fixes/phrase.js';
import type { Report, Rule } from './rule.js';

interface Parts {
  /** It has the query's own plan, and every stage that no other plan ran. */
  own: QueryContext;
  others: { context: QueryContext; name: string }[];
}

const known = new Memo<QueryContext, Parts>();

export function onEveryPlan(rule: Rule): Rule {
  return {
    ...rule,
    check(whole, options) {
      const check = (context: QueryContext): Report[] => rule.check?.(context, options) ?? [];
      // A query that failed has the plan that failed, and a rule on a stream's totals counts over all of its plans.
      if (whole.query.status !== 'succeeded' || (whole.query.batches && rule.streams === 'totals')) return check(whole);
      if (!whole.query.otherExecutions) return check(whole);
      const { own, others } = partsOf(whole);
      const elsewhere = others.flatMap(({ context, name }) =>
        check(context)
          // A finding on neither is about the statement, and its own plan has that already.
          .filter(({ operator, stage }) => (operator ?? stage) !== undefined)
          .map((report) => ({
            ...report,
            inPlan: context,
            message: rule.namesItsStep ? report.message : withLead(`In ${name},`, report.message),
          })),
      );
      return [...check(own), ...elsewhere];
    },
  };
}

function partsOf(whole: QueryContext): Parts {
  let parts = known.get(whole);
  if (!parts) known.set(whole, (parts = split(whole)));
  return parts;
}

function split(whole: QueryContext): Parts {
  const { query, surroundings, embeddedSql, stages } = whole;
  const taken = stageIdsOf(query);
  const shown = new Set(taken);
  const others = executionsOf(query).flatMap((execution) => {
    const ids = [...stageIdsOf(execution)].filter((id) => !taken.has(id));
    const own = stages.filter(({ id }) => ids.includes(id));
    if (own.length === 0 || onlyReadsDeltaLog(operatorsThatRan(execution))) return [];
    for (const id of ids) taken.add(id);
    const { plans, executionId } = execution;
    // Rules ask the analyzed plan what the user wrote.
    const part = {
      ...query,
      plans: { ...plans, analyzed: query.plans.analyzed },
      plansExecutionId: executionId,
      counters: {},
      samples: undefined,
      otherExecutions: undefined,
    };
    const context = new QueryContext(part, { ...surroundings, stages: own }, embeddedSql, whole);
    return { context, name: nameOf(execution, whole) };
  });
  const left = stages.filter(({ id }) => shown.has(id) || !taken.has(id));
  return {
    own: others.length > 0 ? new QueryContext(query, { ...surroundings, stages: left }, embeddedSql, whole) : whole,
    others,
  };
}

function nameOf({ executionId, plans }: OtherExecution, { rowChanges }: QueryContext): string {
  const names = rowChanges.flatMap((change) =>
    change.steps.filter(({ execution }) => execution.plans === plans).map((step) => stepName(step, change)),
  );
  return names.at(-1) ?? `the plan of execution ${executionId}`;
}
