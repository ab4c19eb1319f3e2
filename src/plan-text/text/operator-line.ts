// Reads the text of one line of a tree, in its one-line or its formatted form.
import type { Statistics } from '../../model/plan.js';
import { parseBytes } from '../../model/units.js';
import { newNode, type PlanNode } from '../tree/node.js';

const CODEGEN_MARK = /^[*^](?:\((\w+)\))? ?/;
const NUMBER = / \((\d{1,9}|unknown)\)(?: \(columnarIn=\w+, columnarOut=\w+\))?(?:, ([^()#]{1,200}))?$/;
const JOIN_WORDS = /^(\w{0,60}(?:Join|Product)\w{0,60}(?:\(skew=true\))?) (.+)$/s;
const SCAN_OF_NO_TABLE = /^\w*(?:InMemory|Local|Hive)TableScan/;
// Why Comet left an operator to Spark.
const COMET_NOTES = / \[COMET(?:-INFO)?: /;
const COMET_REASON = / \[COMET: (.+?)\]?(?: \[COMET-INFO: .*)?$/s;
const STATISTICS = ', Statistics(';
// What Spark says where it has no estimate.
const UNKNOWN_SIZE = '8.0 EiB';

export function readOperator(line: string, formatted: boolean): PlanNode {
  const mark = CODEGEN_MARK.exec(line);
  const rest = mark ? line.slice(mark[0].length) : line;
  const text = withoutStatistics(rest);
  const node = formatted ? formattedOperator(text) : oneLineOperator(text);
  if (mark) node.codegen = /^\d+$/.test(mark[1] ?? '') ? { id: Number(mark[1]) } : {};
  node.statistics = statisticsIn(rest);
  return node;
}

export function hasOperatorNumber(line: string): boolean {
  return NUMBER.test(withoutStatistics(line)) && !line.startsWith('WholeStageCodegen (');
}

function oneLineOperator(text: string): PlanNode {
  const note = text.search(COMET_NOTES);
  const reason = note < 0 ? undefined : COMET_REASON.exec(text.slice(note))?.[1];
  const bare = note < 0 ? text : text.slice(0, note).trimEnd();
  const node = newNode(nameIn(bare));
  node.text = bare;
  if (reason !== undefined && reason !== ']') node.details = { Comet: reason };
  return node;
}

function formattedOperator(text: string): PlanNode {
  const number = NUMBER.exec(text);
  const label = text.slice(0, number?.index).trim();
  const join = label.includes(' ') ? JOIN_WORDS.exec(label) : null;
  const node = newNode(join?.[1] ?? label, number && number[1] !== 'unknown' ? Number(number[1]) : undefined);
  const details = join?.[2] === undefined ? undefined : joinDetails(join[2]);
  if (details && Object.keys(details).length > 0) node.details = details;
  if (number?.[2] !== undefined) node.details = { ...details, Arguments: number[2] };
  return node;
}

/** Spark's node name, which the line of a scan or a command gives in several words. */
function nameIn(line: string): string {
  const text = line.replace(/^[!']+/, '');
  const word = /^(?:Execute )?[\w$]+(?:\(skew=true\))?/.exec(text)?.[0] ?? text;
  if (!/Scan(?:Exec)?(?:Transformer)?$/.test(word) || SCAN_OF_NO_TABLE.test(word)) return word;
  // The columns end the name. Brackets before them hold a JDBC partition count or the kind of Comet's reader.
  const end = text.search(/\[(?!numPartitions=|native_\w+\])| (?:Batched|PushedFilters): |\.\.\.$/);
  return (end < 0 ? text : text.slice(0, end)).replace(/^FileScan\b/, 'Scan').trim();
}

/** Only the tree says which side a join builds. */
function joinDetails(words: string): Record<string, string> {
  const build = /\b(?:Gpu)?Build(?:Left|Right)$/.exec(words);
  const type = words.slice(0, build?.index).trim();
  const details: Record<string, string> = type === '' ? {} : { 'Join type': type };
  if (build) details['Build side'] = build[0];
  return details;
}

function withoutStatistics(line: string): string {
  return line.includes(STATISTICS) ? line.slice(0, line.lastIndexOf(STATISTICS)) : line;
}

/** Absent if the line has none, or if they say nothing. */
function statisticsIn(line: string): Statistics | undefined {
  if (!line.includes(STATISTICS)) return undefined;
  const figures = line.slice(line.lastIndexOf(STATISTICS));
  const size = /sizeInBytes=([^,)]+)[,)]/.exec(figures)?.[1];
  const sizeBytes = size === undefined || size === UNKNOWN_SIZE ? undefined : parseBytes(size);
  const rows = Number(/rowCount=([\d.E+]+)[,)]/.exec(figures)?.[1]);
  if (!Number.isFinite(rows)) return sizeBytes === undefined ? undefined : { sizeBytes };
  return sizeBytes === undefined ? { rows } : { sizeBytes, rows };
}
