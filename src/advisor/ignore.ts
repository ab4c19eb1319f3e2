// Reads `-- planscope-ignore RULE` comments, and their like in a job's code.
import { Memo } from '../model/memo.js';
import { isCompaction } from '../model/operators/bookkeeping.js';
import type { Location } from '../model/finding.js';
import type { Query } from '../model/profile.js';
import { tokenizeWithComments } from '../sql/index.js';
import type { Rule } from './rule.js';

const MARK = 'planscope-ignore';
const DIRECTIVE = /^(?:--|\/\*|#|\/\/)\s*planscope-ignore(?![\w-]):?(.*?)(?:\s--.*|\*\/)?$/s;

/** Every rule asks about every query, so what holds for a whole query is worked out once. */
const standing = new Memo<Query, { compaction: boolean; comments: string[] }>();

/** A comment that names no rule is for all. A reason may follow after ` -- `. `place` is where a finding points. */
export function isIgnored(rule: Pick<Rule, 'id' | 'checksCompactions'>, query: Query, place?: Location): boolean {
  let known = standing.get(query);
  if (!known) standing.set(query, (known = { compaction: isCompaction(query), comments: commentsOf(query) }));
  if (known.compaction && !rule.checksCompactions) return true;
  if (known.comments.length === 0 && !place) return false;
  const coversRule = (comment: string): boolean => {
    const named = DIRECTIVE.exec(comment)?.[1]?.trim();
    return named === '' || (named?.split(/[\s,:]+/).includes(rule.id) ?? false);
  };
  return known.comments.some(coversRule) || commentsAt(place).some(coversRule);
}

function commentsOf({ sql, description, callSite }: Query): string[] {
  // `spark-sql` and the Thrift server describe an execution by its text.
  const text = sql?.text ?? description ?? '';
  const inside = text.includes(MARK) ? tokenizeWithComments(text).filter(({ kind }) => kind === 'comment') : [];
  return [...(sql?.comments ?? []), ...commentsAt(callSite), ...inside.map((comment) => comment.text)];
}

function commentsAt(place: Location | undefined): string[] {
  if (!place) return [];
  return [place, ...(place.callers ?? [])].flatMap(
    ({ statement }) => statement?.text.match(/(?:#|\/\/)\s*planscope-ignore.*/g) ?? [],
  );
}
