// A history as text, Markdown, CSV or one HTML page.
import { groupsBy } from '../../model/groups.js';
import type { History } from '../../model/history.js';
import { blocksHtml, folded, headed } from '../html/blocks.js';
import { chartHtml } from '../html/charts.js';
import { htmlDocument } from '../html/document.js';
import { element } from '../html/elements.js';
import { blocksMarkdown } from '../markdown/blocks.js';
import { inRows, stacked } from '../pictures/svg/elements.js';
import { blocksText } from '../text/blocks.js';
import { pageOf, type TextOptions } from '../text/style.js';
import { drawRuns, drawSpending, runLegend } from './charts.js';
import {
  faultBlocks,
  findingBlocks,
  headBlocks,
  historyReport,
  jobTable,
  regressionBlocks,
  unknownCostRemark,
  type HistoryView,
} from './report.js';

export { historyCsv } from './csv.js';

export interface HistoryOptions extends TextOptions, HistoryView {}

const JOBS_UNFOLDED = 15;
const JOBS_DRAWN = 24;

export function historyText(history: History, options: HistoryOptions = {}): string {
  return blocksText(historyReport(history, options), pageOf(options));
}

export function historyMarkdown(history: History, options: HistoryOptions = {}): string {
  return blocksMarkdown(historyReport(history, options), options.width);
}

export function historyHtml(history: History, options: HistoryOptions = {}): string {
  const { jobs, applications, findings } = history;
  const whole = { ...options, verbose: true };
  const spending = drawSpending(history);
  const runsByJob = new Map(groupsBy(applications, ({ job }) => job).map((runs) => [runs[0]?.job, runs]));
  const charts = jobs
    .filter(({ runs }) => runs > 1)
    .sort((one, other) => Number(!one.regression) - Number(!other.regression))
    .slice(0, options.verbose ? Infinity : JOBS_DRAWN)
    .map((job) => drawRuns(job, runsByJob.get(job.name) ?? []));
  const [slower, faults] = [regressionBlocks(history, whole), faultBlocks(history, whole)];
  const firstFixes = findingBlocks(history, { ...options, verbose: false }).filter(
    (block) => block.kind !== 'paragraph' || block.tone !== 'muted',
  );
  const body = [
    blocksHtml(headBlocks(history)),
    spending && chartHtml(spending, 'Cost over time'),
    blocksHtml([jobTable(history, jobs.slice(0, JOBS_UNFOLDED)), ...unknownCostRemark(history)]),
    jobs.length > JOBS_UNFOLDED && folded('All jobs', blocksHtml([jobTable(history, jobs)])),
    slower.length > 0 && headed('Got slower', blocksHtml(slower)),
    headed('Fixes', blocksHtml(firstFixes)),
    findings.length > 1 && folded('All findings', blocksHtml(findingBlocks(history, { verbose: true }))),
    charts.length > 0 &&
      headed(
        'How long each run took',
        chartHtml(stacked([runLegend(), inRows(charts, { x: 40, y: 18 }, 960)], 12), 'The duration of each run'),
      ),
    faults.length > 0 && headed('Runs and logs with faults', blocksHtml(faults)),
  ];
  return htmlDocument('History', element('main', {}, body));
}
