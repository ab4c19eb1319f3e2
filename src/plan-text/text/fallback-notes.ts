// Reads what Photon and Comet print below a plan: their reasons for leaving operators to Spark.
import { classOf, kindOf } from '../../model/operators/kind.js';
import { indexPlan } from '../../model/plan-index.js';
import type { Operator, Plan } from '../../model/plan.js';
import { readOperator } from './operator-line.js';
import { readTreeLine } from './tree-lines.js';

export interface FallbackNote {
  accelerator: 'Photon' | 'Comet';
  /** The operator's line. Comet gives only its name, and lists those without a reason too. */
  node: string;
  reason?: string;
}

const PHOTON_LEAD = /^Photon does not fully support the query because:/;

/** Absent unless such a section begins at `start`. */
export function readFallbackNotes(
  lines: readonly string[],
  start: number,
): { notes: FallbackNote[]; end: number } | undefined {
  const heading = lines[start]?.trim();
  if (heading === '== Photon Explanation ==') return readPhoton(lines, start + 1);
  return heading === '== Extended Information (Comet) ==' ? readComet(lines, start + 1) : undefined;
}

/** Puts each reason among the details of its operator, under the accelerator's name. */
export function addFallbackReasons(plan: Plan, notes: readonly FallbackNote[]): void {
  const index = indexPlan(plan);
  const topDown = index.root
    ? index.walk(index.root, (each) => [...index.subqueries(each), ...index.children(each)])
    : [];
  for (const note of notes) {
    if (note.reason === undefined) continue;
    const name = classIn(note.node);
    const alike = topDown.filter((operator) => classIn(operator.name) === name);
    const fellows = notes.filter(({ node }) => classIn(node) === name);
    const chosen = note.accelerator === 'Comet' ? byPlace(alike, fellows, note) : byText(alike, note.node);
    for (const operator of chosen) operator.details = { ...operator.details, [note.accelerator]: note.reason };
  }
}

function readPhoton(lines: readonly string[], from: number): { notes: FallbackNote[]; end: number } {
  const notes: FallbackNote[] = [];
  let end = from;
  let reason: string[] | undefined;
  for (let at = from; at < lines.length && !lines[at]?.trim().startsWith('=='); at += 1) {
    const line = lines[at]?.trim() ?? '';
    if (PHOTON_LEAD.test(line)) reason = [line.replace(PHOTON_LEAD, '')];
    else if (reason && /^reference node:$/i.test(line)) {
      notes.push({ accelerator: 'Photon', node: lines[(at += 1)]?.trim() ?? '', reason: reason.join(' ').trim() });
      [reason, end] = [undefined, at + 1];
    } else if (reason && line !== '') reason.push(line);
    else if (line !== '') break;
  }
  return { notes, end };
}

function readComet(lines: readonly string[], from: number): { notes: FallbackNote[]; end: number } {
  const notes: FallbackNote[] = [];
  let end = from;
  for (; lines[end]?.trim(); end += 1) {
    const { name, details } = readOperator(readTreeLine(lines[end] ?? '').text.trim(), false);
    notes.push({ accelerator: 'Comet', node: name, reason: details?.['Comet'] });
  }
  return { notes, end };
}

function classIn(line: string): string {
  const word = classOf({ name: line });
  return word === 'FileScan' ? kindOf({ name: word }) : word;
}

/** Comet's tree repeats what is reused, so its order holds only where the counts agree. */
function byPlace(alike: Operator[], fellows: FallbackNote[], note: FallbackNote): Operator[] {
  if (fellows.every(({ reason }) => reason === note.reason)) return alike;
  const operator = alike.length === fellows.length ? alike[fellows.indexOf(note)] : undefined;
  return operator ? [operator] : [];
}

/** A formatted plan has the operator's line in pieces, so the longest piece stands for it. */
function byText(alike: Operator[], node: string): Operator[] {
  if (alike.length < 2) return alike;
  return alike.filter(({ text, details = {} }) => {
    if (text !== undefined) return text === node || (node.endsWith('...') && text.startsWith(node.slice(0, -3)));
    const piece = details['Condition'] ?? details['Arguments'] ?? details['Left keys'] ?? details['Output'];
    return piece !== undefined && node.includes(piece);
  });
}
