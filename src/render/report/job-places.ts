// Shows a place in a job's code.
import type { Location } from '../../model/finding.js';
import type { Code } from './blocks.js';

const MOST_LINES = 5;

/** The end of its statement, with line numbers and without the comments above. */
export function statementBlocks({ file = '', statement }: Location): Code[] {
  if (!statement) return [];
  const all = statement.text.split('\n').map((text, at) => ({ text: text.trimEnd(), number: statement.line + at }));
  const start = all.findIndex(({ text }) => !/^\s*(?:#|\/\/)/.test(text));
  const lines = all.slice(Math.max(start, all.length - MOST_LINES));
  const indent = Math.min(...lines.filter(({ text }) => text !== '').map(({ text }) => text.search(/\S/)));
  const width = String(lines.at(-1)?.number).length;
  const text = lines.map((line) => `${String(line.number).padStart(width)} │ ${line.text.slice(indent)}`).join('\n');
  return [{ kind: 'code', language: file.endsWith('.py') ? 'python' : 'java', text }];
}
