// A history as a table of its runs, for a spreadsheet.
import { HOUR_MS, type ApplicationRun, type History } from '../../model/history.js';
import { plainLine } from '../characters.js';
import { momentText } from './amounts.js';

type Value = string | number | undefined;

const per = (value: number | undefined, unit: number): Value => (value === undefined ? undefined : value / unit);
const COLUMNS: Readonly<Record<string, (run: ApplicationRun) => Value>> = {
  job: ({ job }) => job,
  id: ({ id }) => id,
  name: ({ name }) => name,
  status: ({ status }) => status,
  started_at: ({ startedAt }) => momentText(startedAt),
  duration_seconds: ({ durationMs }) => per(durationMs, 1000),
  executors: ({ executors }) => executors,
  cores: ({ cores }) => cores,
  core_hours: ({ allocatedCoreMs }) => per(allocatedCoreMs, HOUR_MS),
  gib_hours: ({ allocatedGibMs }) => per(allocatedGibMs, HOUR_MS),
  task_hours: ({ taskTimeMs }) => per(taskTimeMs, HOUR_MS),
  core_use: ({ coreUse }) => coreUse,
  cost: ({ cost }) => cost,
  input_rows: ({ inputRows }) => inputRows,
  input_bytes: ({ inputBytes }) => inputBytes,
  spark_version: ({ sparkVersion }) => sparkVersion,
  reason: ({ reason, warnings }) => reason ?? warnings?.[0],
  path: ({ path }) => path,
};

export function historyCsv({ applications }: History): string {
  const rows = applications.map((run) => Object.values(COLUMNS).map((valueOf) => field(valueOf(run))));
  return [Object.keys(COLUMNS), ...rows].map((fields) => `${fields.join(',')}\n`).join('');
}

function field(value: Value): string {
  if (typeof value === 'number') return String(Number(value.toFixed(6)));
  // A spreadsheet runs what starts with one of these signs as a formula, also inside quotes.
  const text = plainLine(value ?? '').replace(/^(?=\s*[=+\-@])/, "'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
