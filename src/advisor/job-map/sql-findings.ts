// Lets the rules on SQL see each statement that a PySpark query ran through `spark.sql`.
import { Memo } from '../../model/memo.js';
import { EmbeddedSql } from '../../python/index.js';
import { QueryContext } from '../context/query-context.js';
import type { Draft } from '../finding.js';

const MOST_STATEMENTS = 20;

const known = new Memo<QueryContext, QueryContext[]>();

/** Gives the query once for each of its statements that the job's code spells out, with that statement as its SQL. */
export function sqlContextsOf(context: QueryContext): QueryContext[] {
  const { code, query } = context;
  if (!code || query.sql) return [];
  let contexts = known.get(context);
  if (!contexts) {
    // A query whose JVM died has no steps of its own.
    const inputs =
      query.steps ?? (query.status === 'failed' ? context.operators.flatMap(({ step }) => step ?? []) : []);
    const steps = [...code.lineage(inputs)].filter(({ sql }) => sql !== undefined).slice(0, MOST_STATEMENTS);
    contexts = steps.flatMap(({ sql: text = '', file, line, facts }) => {
      const embedded = EmbeddedSql.find(code.files, text, { file, line });
      const surroundings = { ...context.surroundings, stages: [...context.stages] };
      return embedded
        ? new QueryContext(
            { ...query, sql: { text, file, line }, facts: { ...query.facts, ...facts } },
            surroundings,
            embedded,
          )
        : [];
    });
    known.set(context, contexts);
  }
  return contexts;
}

/** A finding on one statement counts only if it can edit that statement. It then takes the place of the same finding on the whole query. */
export function withSqlDrafts(whole: Draft[], onStatements: Draft[]): Draft[] {
  if (onStatements.length === 0) return whole;
  const keyOf = ({ finding: { operator, stage } }: Draft): string => `${operator} ${stage}`;
  const editing = new Map(
    onStatements
      .filter(({ editsSql }) => editsSql)
      .reverse()
      .map((draft) => [keyOf(draft), draft]),
  );
  return [...whole.filter((draft) => !editing.has(keyOf(draft))), ...editing.values()];
}
