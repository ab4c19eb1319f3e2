// Finds the statement that a line of Python, Scala or Java belongs to, by its layout alone.
import type { CodeStatement } from '../../model/finding.js';

const MOST_LINES = 40;
const MOST_COMMENTS = 5;

/** From the comments above it down to `line`, which counts from 1. `mark` opens a comment. */
export function statementAt(lines: readonly string[], line: number, mark: '#' | '//'): CodeStatement | undefined {
  if (lines[line - 1] === undefined) return undefined;
  const isComment = (at: number): boolean => lines[at]?.trimStart().startsWith(mark) ?? false;
  const codeOf = (at: number): string =>
    withoutStrings(lines[at] ?? '')
      .split(mark, 1)[0]
      ?.trim() ?? '';
  let first = line - 1;
  let unopened = 0;
  let isInText = false;
  for (; first > 0 && line - first < MOST_LINES; first -= 1) {
    if (isComment(first)) continue;
    const code = codeOf(first);
    if (count(lines[first] ?? '', /"""|'''/g) % 2 === 1 && (isInText || !opensText(lines, first))) isInText = !isInText;
    unopened = Math.max(0, unopened + count(code, /[)\]]/g) - count(code, /[([]/g));
    const goesOn = /^[.)\]]/.test(code) || /[\\([,.=]$/.test(codeOf(first - 1));
    if (!isInText && unopened === 0 && !goesOn) break;
  }
  const start = first;
  while (start - first < MOST_COMMENTS && isComment(first - 1)) first -= 1;
  return { line: first + 1, text: lines.slice(first, line).join('\n') };
}

/** Whether the triple quote in this line starts a text, rather than ends one. */
function opensText(lines: readonly string[], at: number): boolean {
  return count(lines.slice(0, at).join('\n'), /"""|'''/g) % 2 === 0;
}

function withoutStrings(line: string): string {
  return line.replace(/"""|'''/g, '').replace(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g, '""');
}

function count(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}
