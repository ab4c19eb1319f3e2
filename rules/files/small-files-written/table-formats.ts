// Writes to Delta and Iceberg tables, which report less than Spark's own and have remedies of their own.
import {
  argumentsOf,
  classifyStatement,
  kindOf,
  quoteName,
  suggestSettings,
  writeOf,
  type QueryContext,
  type Suggestion,
  type Write,
} from '../../../src/advisor/index.js';
import { suggestCompaction } from '../copies/compaction.js';

export type FormatTarget = Required<Pick<Write, 'tableFormat'>> & { table?: string; path?: string };

const OPTIMIZE_WRITE = 'spark.databricks.delta.optimizeWrite.enabled';

/** Delta's write is in an execution around the one that has the plan. */
export function formatTargetOf({ query, settings, allOperators: operators }: QueryContext): FormatTarget | undefined {
  const write = operators.map(writeOf).find((each) => each?.tableFormat);
  const isChange = operators.some((each) => /^(?:MergeInto|Update|Delete)Command/.test(kindOf(each)));
  const tableFormat = write?.tableFormat ?? (isChange ? 'delta' : undefined);
  if (!tableFormat) return undefined;
  const { targets: [named] = [], paths: [place] = [] } = query.sql ? classifyStatement(query.sql.text) : {};
  const planned = write?.target;
  if (planned?.includes('/'))
    return { tableFormat, path: planned, table: tableFormat === 'delta' && named ? quoteName(named) : undefined };
  const creation = operators.find((each) => kindOf(each).endsWith('AsSelect'));
  if (tableFormat === 'delta') {
    const created = creation && argumentsOf(creation)[1];
    return { tableFormat, table: named ? quoteName(named) : place === undefined ? created : undefined, path: place };
  }
  // A table that is being created has no catalog in its name yet.
  if (!creation) return { tableFormat, table: planned };
  const isInSession = /SessionCatalog@/.test(creation.text ?? '');
  const catalog = isInSession
    ? 'spark_catalog'
    : named?.length === (planned?.split('.').length ?? 0) + 1
      ? named[0]
      : onlyIcebergCatalog(settings.explicit);
  return { tableFormat, table: catalog === undefined ? undefined : `${quoteName(catalog)}.${planned ?? ''}` };
}

function onlyIcebergCatalog(settings: Readonly<Record<string, string>>): string | undefined {
  const names = Object.entries(settings)
    .filter(([, value]) => value === 'org.apache.iceberg.spark.SparkCatalog')
    .flatMap(([key]) => /^spark\.sql\.catalog\.(?!default_iceberg$)([^.]+)$/.exec(key)?.[1] ?? []);
  return names.length === 1 ? names[0] : undefined;
}

export function formatRemedies(
  { settings }: QueryContext,
  target: FormatTarget,
): { before: Suggestion[]; after: Suggestion } {
  const isOff = target.tableFormat === 'delta' && settings.get(OPTIMIZE_WRITE)?.toLowerCase() !== 'true';
  const optimizeWrite = suggestSettings(
    'Let Delta bring the rows together before it writes',
    { [OPTIMIZE_WRITE]: 'true' },
    'It adds a shuffle.',
  );
  return {
    before: isOff ? [optimizeWrite] : [],
    after: suggestCompaction('Merge the files that are there now', target),
  };
}
