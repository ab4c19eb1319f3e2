// Reads `-- planscope-ignore RULE` comments, and their like in a job's code.
import { isCompaction } from '../model/operators/bookkeeping.js';
import type { Location } from '../model/finding.js';
import type { Query } from '../model/profile.js';
import { tokenizeWithComments } from '../sql/index.js';

const MARK = 'planscope-ignore';
const DIRECTIVE = /^(?:--|\/\*|#|\/\/)\s*planscope-ignore(?![\w-]):?(.*?)(?:\s--.*|\*\/)?$/s;

/** With no rule named, it is for all. A reason may follow after ` -- `. `place` is where a finding points. */
export function isIgnored(rule: string, query: Query, place?: Location): boolean {
  // The user wrote no part of a compaction's plan, and only a failure there is theirs to know.
  if (rule !== 'task-failures' && isCompaction(query)) return true;
  const { sql, description, callSite } = query;
  // `spark-sql` and the Thrift server describe an execution by its text.
  const text = sql?.text ?? description ?? '';
  const inside = text.includes(MARK) ? tokenizeWithComments(text).filter(({ kind }) => kind === 'comment') : [];
  const inCode = [callSite, place]
    .flatMap((each) => (each ? [each, ...(each.callers ?? [])] : []))
    .flatMap((each) => each.statement?.text.match(/(?:#|\/\/)\s*planscope-ignore.*/g) ?? []);
  return [...(sql?.comments ?? []), ...inCode, ...inside.map((comment) => comment.text)].some((comment) => {
    const named = DIRECTIVE.exec(comment)?.[1]?.trim();
    return named === '' || (named?.split(/[\s,:]+/).includes(rule) ?? false);
  });
}
