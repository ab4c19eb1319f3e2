// Finds the jobs that read text files only to infer their schema. Such a job has no operators.
import {
  commentCode,
  formatBytes,
  frames,
  knownFigures,
  MiB,
  quoteName,
  scanOf,
  variableCode,
  type ApplicationContext,
  type Location,
  type Report,
  type Scan,
  type Stage,
} from '../../../src/advisor/index.js';
import { PARSED_FORMATS } from '../layouts.js';
import { schemaEdits } from './declared-schema.js';

/** Where the schema can be written into the job, a smaller read is worth a word too. */
const LEAST_BYTES_TO_EDIT = 2 * MiB;

export function schemaInferences(context: ApplicationContext, minBytes: number): Report[] {
  const textScans = context.queries.flatMap((each) =>
    each
      .withRole('scan')
      .filter((operator) => PARSED_FORMATS.includes(scanOf(operator)?.format ?? ''))
      .map((operator) => ({
        ...scanOf(operator),
        query: each.query.name,
        location: operator.location,
        step: operator.step,
      })),
  );
  const explained = new Set(
    context.queries.flatMap(({ allOperators }) => allOperators.flatMap(({ stages = [] }) => stages)),
  );
  return context.stages.flatMap((stage) => {
    const { inputBytes = 0, shuffleWriteBytes, outputBytes, name = '' } = stage;
    if (
      inputBytes < (context.code ? Math.min(minBytes, LEAST_BYTES_TO_EDIT) : minBytes) ||
      explained.has(stage.id) ||
      shuffleWriteBytes ||
      outputBytes ||
      stage.status !== 'succeeded'
    )
      return [];
    // Hadoop counts checksums and read-ahead too.
    const fitting = textScans
      .filter(({ bytes = 0 }) => inputBytes >= bytes && inputBytes <= 1.25 * bytes + 2 ** 17 * stage.tasks)
      .sort((one, other) => (other.bytes ?? 0) - (one.bytes ?? 0));
    const scan =
      fitting.find(({ location }) => location && name.endsWith(`${location.file ?? ''}:${location.line}`)) ??
      fitting[0];
    const reader = PARSED_FORMATS.find((format) => name.startsWith(`${format} at `));
    const isLoad =
      scan !== undefined && ['load at ', 'sql at ', 'Spark Connect'].some((start) => name.startsWith(start));
    return reader !== undefined || isLoad
      ? {
          ...report(context, stage, reader ?? scan?.format ?? '', scan),
          severity: inputBytes < minBytes ? 'info' : undefined,
        }
      : [];
  });
}

function report(
  context: ApplicationContext,
  stage: Stage,
  format: string,
  scan: (Partial<Scan> & { query: string; location?: Location; step?: number }) | undefined,
): Report {
  const { inputBytes = 0 } = stage;
  const view = scan?.label === undefined ? '…' : quoteName(variableCode(scan.label).python);
  const step = context.code?.step(scan?.step);
  const edits = context.code && step && schemaEdits(context.code, step, scan?.label ?? 'input');
  return {
    // The job belongs to no query, so it is judged against the first that needed it.
    query: stage.query ?? scan?.query,
    isOfWholeRun: context.code !== undefined,
    stage: stage.id,
    // The fault lies in the read, and not in the action that first used it.
    location: scan?.location,
    message: `Stage ${stage.id} read ${formatBytes(inputBytes)} of ${format.toUpperCase()}${scan?.label === undefined ? '' : ` from ${scan.label}`} only to infer its schema.`,
    cause: 'With no schema given, Spark reads all the files once before the query starts.',
    costMs: context.stageWallMs(stage),
    evidence: knownFigures(['bytes read', inputBytes, 'bytes'], ['rows read', stage.inputRows, 'count']),
    fixes: [
      {
        title: `Declare the schema${edits && scan?.label !== undefined ? ` of ${scan.label}` : ''}`,
        safety: edits ? 'always' : 'advice',
        tradeOff: `A column that appears in later files is ignored until the schema has it${format === 'csv' ? ', and CSV columns are taken by position' : ''}.`,
        code: edits,
        where: step?.columns && `Pass this schema to the read: ${step.columns.map(({ ddl }) => ddl).join(', ')}`,
        sql: `CREATE TEMPORARY VIEW ${view} (…) USING ${format} OPTIONS (path …)  -- DESCRIBE lists the inferred columns`,
        frames: frames`spark.read.schema(…).${variableCode(format)}(…)  ${commentCode('printSchema() lists the inferred columns')}`,
      },
    ],
  };
}
