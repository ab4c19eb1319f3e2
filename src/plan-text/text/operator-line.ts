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
// What Spark says where it has no estimate.
const UNKNOWN_SIZE = '8.0 EiB';

export function readOperator(line: string, formatted: boolean): PlanNode {
  const mark = CODEGEN_MARK.exec(line);
  const codegen = mark && (/^\d+$/.test(mark[1] ?? '') ? { id: Number(mark[1]) } : {});
  const [text, statistics] = splitStatistics(line.slice(mark?.[0].length ?? 0));
  const fields = { ...(codegen && { codegen }), ...(statistics && { statistics }) };
  if (!formatted) {
    const note = text.search(COMET_NOTES);
    const reason = note < 0 ? undefined : COMET_REASON.exec(text.slice(note))?.[1];
    const details = reason !== undefined && reason !== ']' && { details: { Comet: reason } };
    const bare = note < 0 ? text : text.slice(0, note).trimEnd();
    return newNode(nameIn(bare), { text: bare, ...fields, ...details });
  }

  const number = NUMBER.exec(text);
  const label = text.slice(0, number?.index).trim();
  const [, name = label, joinWords] = JOIN_WORDS.exec(label) ?? [];
  const details = { ...joinDetails(joinWords), ...(number?.[2] !== undefined && { Arguments: number[2] }) };
  return newNode(name, {
    ...fields,
    ...(number && number[1] !== 'unknown' && { id: Number(number[1]) }),
    ...(Object.keys(details).length > 0 && { details }),
  });
}

export function hasOperatorNumber(line: string): boolean {
  return NUMBER.test(splitStatistics(line)[0]) && !line.startsWith('WholeStageCodegen (');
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
function joinDetails(words: string | undefined): Record<string, string> {
  const build = /\b(?:Gpu)?Build(?:Left|Right)$/.exec(words ?? '');
  const type = words?.slice(0, build?.index).trim() ?? '';
  return { ...(type !== '' && { 'Join type': type }), ...(build && { 'Build side': build[0] }) };
}

function splitStatistics(line: string): [text: string, statistics?: Statistics] {
  const start = line.lastIndexOf(', Statistics(');
  if (start < 0) return [line];
  const figures = line.slice(start);
  const size = /sizeInBytes=([^,)]+)[,)]/.exec(figures)?.[1];
  const sizeBytes = size === undefined || size === UNKNOWN_SIZE ? undefined : parseBytes(size);
  const rows = Number(/rowCount=([\d.E+]+)[,)]/.exec(figures)?.[1]);
  const statistics = { ...(sizeBytes !== undefined && { sizeBytes }), ...(Number.isFinite(rows) && { rows }) };
  return Object.keys(statistics).length > 0 ? [line.slice(0, start), statistics] : [line.slice(0, start)];
}
