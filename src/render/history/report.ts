// What a history says: the costliest jobs, those that got slower, and the fixes that would save most.
import { groupsBy } from '../../model/groups.js';
import type { History, RecurringFinding, RecurringJob, Usage } from '../../model/history.js';
import { placeText } from '../../model/place.js';
import { countOf, formatCount, formatDuration, formatRatio, formatShare } from '../../model/units.js';
import { cut } from '../fit.js';
import { cell, filledTable, paragraph, section, type Block, type Table } from '../report/blocks.js';
import { dayText, hoursText, moneyText } from './amounts.js';

export interface HistoryView {
  /** Shows every job, finding and fault. */
  verbose?: boolean;
  /** Gives the command that compares a job's first slow run with the one before, or that profiles a log. */
  commandOf?: (verb: 'diff' | 'profile', logs: string[]) => string;
}

const SHOWN = { jobs: 10, regressions: 5, changes: 4, findings: 5, faults: 5 };
const BARS = '▁▂▃▄▅▆▇█';
const TREND_RUNS = 10;
const LONGEST_MESSAGE = 200;

export function historyReport(history: History, view: HistoryView): Block[] {
  return [
    ...headBlocks(history),
    ...jobBlocks(history, view),
    ...section('Got slower', regressionBlocks(history, view)),
    ...findingBlocks(history, view),
    ...faultBlocks(history, view),
  ];
}

export function headBlocks({ totals, jobs, applications, price, complete }: History): Block[] {
  const days = [...new Set(applications.map(({ startedAt }) => dayText(startedAt)).filter(Boolean))];
  const facts = [
    days.length > 1 ? `${days[0] ?? ''} to ${days.at(-1) ?? ''}` : days[0],
    totals.allocatedCoreMs !== undefined && `${hoursText(totals.allocatedCoreMs)} core-hours`,
    totals.coreUse !== undefined && `${formatShare(totals.coreUse)} used`,
    totals.cost !== undefined &&
      `cost ${jobs.some((job) => job.runsOfUnknownCost) ? 'at least ' : ''}${moneyText(totals.cost, price)}`,
    totals.failures > 0 && `${formatCount(totals.failures)} failed`,
    totals.unfinished > 0 && `${formatCount(totals.unfinished)} unfinished`,
  ];
  return [
    {
      kind: 'title',
      text: `${countOf(totals.runs, 'run')} of ${countOf(jobs.length, 'job')}`,
      facts: facts.flatMap((fact) => fact || []),
    },
    ...(complete
      ? []
      : [
          paragraph(
            'Only these logs were read, and no regression was looked for. Run it again to go on from here.',
            'warning',
            'Interrupted:',
          ),
        ]),
  ];
}

export function jobTable({ price }: History, jobs: readonly RecurringJob[]): Table {
  const amounts = ({ allocatedCoreMs, coreUse, cost }: Usage): string[] => [
    cell(allocatedCoreMs, hoursText),
    cell(coreUse, formatShare),
    cell(cost, (amount) => moneyText(amount, price)),
  ];
  return filledTable(
    [
      { head: 'Costliest jobs' },
      { head: 'Runs', align: 'right' },
      { head: 'Failed', align: 'right' },
      { head: 'Unfinished', align: 'right', dispensable: 2 },
      { head: 'Core-hours', align: 'right' },
      { head: 'Used', align: 'right' },
      { head: 'Cost', align: 'right' },
      { head: 'Typical run', align: 'right', dispensable: 3 },
      { head: 'Trend', dispensable: 1 },
    ],
    jobs.map((job) => [
      job.name,
      formatCount(job.runs),
      formatCount(job.failures),
      job.unfinished > 0 ? formatCount(job.unfinished) : '',
      ...amounts(job),
      cell(job.regression?.afterMs ?? job.medianDurationMs, formatDuration),
      trendText(job),
    ]),
  );
}

export function unknownCostRemark({ jobs, price }: History): Block[] {
  const count = jobs.reduce((sum, { runsOfUnknownCost = 0 }) => sum + runsOfUnknownCost, 0);
  const text = `${price ? 'Costs' : 'Core-hours'} leave out ${countOf(count, 'run whose log does', 'runs whose logs do')} not give the executors' ${price?.gibHour ? 'cores or memory' : 'cores'}.`;
  return count > 0 ? [paragraph(text, 'muted')] : [];
}

export function regressionBlocks({ jobs }: History, view: HistoryView): Block[] {
  const slower = jobs.filter(({ regression }) => regression);
  const [shown, more] = firstOf(slower, SHOWN.regressions, 'more job', view);
  return [...shown.flatMap((job) => regressionSection(job, view)), ...more];
}

function regressionSection({ name, regression }: RecurringJob, view: HistoryView): Block[] {
  if (!regression) return [];
  const { ratio, beforeMs, afterMs, since, startedAt, slowRuns, gradual, changes, paths } = regression;
  const when = `${gradual ? 'little by little, around' : 'since'} ${[dayText(startedAt), `(${since})`].join(' ').trim()}`;
  const text = `${formatRatio(ratio)} slower, ${formatDuration(beforeMs)} → ${formatDuration(afterMs)}, in ${countOf(slowRuns, 'run')} ${when}`;
  const items = (view.verbose ? changes : changes.slice(0, SHOWN.changes)).map(({ kind, message }) => ({
    label: kind === 'spark-version' ? 'version' : kind,
    text: message,
  }));
  const command = view.commandOf?.('diff', [paths.before, paths.after]);
  const blocks: Block[] = [
    items.length > 0
      ? { kind: 'list', items }
      : paragraph(
          'No cause was found in its data, plans, settings or executors. Look at its own code, such as UDFs, at the machines and at what else ran.',
        ),
  ];
  if (command && view.verbose) blocks.push({ kind: 'code', language: 'text', text: command });
  return [{ kind: 'section', lead: paragraph(text, undefined, name), blocks }];
}

export function findingBlocks({ findings, price }: History, view: HistoryView): Block[] {
  const current = findings.filter((finding) => finding.current);
  const serious = current.filter(({ severity }) => severity !== 'info');
  const shown = view.verbose ? findings : (serious.length > 0 ? serious : current).slice(0, SHOWN.findings);
  const [first] = shown;
  if (!first) return [paragraph('The rules found nothing to fix in the latest runs.', 'good')];
  const saving = ({ savingCost, savingCoreMs, savingMs }: RecurringFinding): string => {
    if (savingCost !== undefined) return moneyText(savingCost, price);
    return savingCoreMs === undefined ? cell(savingMs, formatDuration) : `${hoursText(savingCoreMs)} core-h`;
  };
  const table = filledTable(
    [
      { head: '' },
      { head: serious.length > 0 ? 'Fix these first' : 'Only small things were found' },
      { head: 'Runs', align: 'right' },
      { head: 'Could save', align: 'right' },
    ],
    shown.map((finding, at) => [
      String(at + 1),
      findingText(finding, view),
      formatCount(finding.runs),
      saving(finding),
    ]),
  );
  const more = findings.length - shown.length;
  const command = view.commandOf?.('profile', [first.path]);
  return [
    table,
    ...(more > 0 ? [paragraph(`${countOf(more, 'more finding')}, which --verbose shows.`, 'muted')] : []),
    ...(command ? [{ kind: 'code', language: 'text', caption: 'Details', text: command } as const] : []),
  ];
}

export function faultBlocks({ applications, unreadable, logs }: History, view: HistoryView): Block[] {
  const listed = (heading: string, faults: { path: string; reason: string }[]): Block[] => {
    const [shown, more] = firstOf(faults, SHOWN.faults, 'more', view);
    const lines = shown.map(({ path, reason }) =>
      reason.includes(path) ? paragraph(reason) : paragraph(reason, undefined, `${path}:`),
    );
    return section(heading, [...lines, ...more]);
  };
  const latest = applications.toReversed();
  const failed = latest.filter(({ status }) => status === 'failed');
  // A job that fails every day would hide the others.
  const failures = (view.verbose ? failed.map((run) => [run]) : groupsBy(failed, ({ job }) => job)).flatMap((runs) =>
    runs.slice(0, 1).map(({ job, path, reason = '' }) => ({
      path: runs.length > 1 ? `${job}, ${runs.length} times, last in ${path}` : `${job}, in ${path}`,
      reason,
    })),
  );
  const partial = latest.filter(({ status, warnings }) => status === 'unfinished' || (status !== 'failed' && warnings));
  const copies = countOf(logs.duplicates, 'log is a copy of another, and is', 'logs are copies of others, and are');
  return [
    ...listed('Failed', failures),
    ...listed(
      'Unfinished or damaged, and counted as far as the log goes',
      partial.map(({ job, path, reason, warnings = [] }) => ({
        path: `${job}, in ${path}`,
        reason: reason ?? warnings[0] ?? '',
      })),
    ),
    ...listed('Not read', unreadable),
    ...(logs.duplicates > 0 ? [paragraph(`${copies} not counted.`, 'muted')] : []),
  ];
}

function jobBlocks(history: History, view: HistoryView): Block[] {
  const [shown, more] = firstOf(history.jobs, SHOWN.jobs, 'more job', view);
  return [jobTable(history, shown), ...more, ...unknownCostRemark(history)];
}

function findingText(
  { job, rule, query, location, message, fix, current }: RecurringFinding,
  view: HistoryView,
): string {
  const place = location ? placeText(location) : query;
  const said = view.verbose ? message : cut(message, LONGEST_MESSAGE);
  const ending = current ? fix && `Fix: ${fix.replace(/\.$/, '')}.` : 'The latest runs do not bear it out.';
  return [`${job}${place ? `, ${place}` : ''} (${rule}):`, said, ending].filter(Boolean).join(' ');
}

/** The bars start at zero, so that noise looks as small as it is. */
function trendText({ trendMs }: RecurringJob): string {
  const latest = trendMs.slice(-TREND_RUNS);
  const longest = Math.max(...latest);
  return latest.length < 2 ? '' : latest.map((ms) => BARS[Math.round((ms / longest) * (BARS.length - 1))]).join('');
}

function firstOf<T>(
  items: readonly T[],
  most: number,
  noun: string,
  { verbose }: HistoryView,
): [readonly T[], Block[]] {
  if (verbose || items.length <= most) return [items, []];
  const rest = countOf(items.length - most, noun, noun === 'more' ? noun : undefined);
  return [items.slice(0, most), [paragraph(`${rest}, which --verbose shows.`, 'muted')]];
}
