// Names a stream in a way that holds from run to run, which its ids do not.
import { slugOf } from '../queries/query-name.js';
import type { Tracked } from './tracker.js';

/** The user's name for it, or else `stream-` and the topic, folder or kind of its first source. */
export function streamNameOf({ title, sources: [source = ''] }: Tracked): string {
  const own = slugOf(title ?? '');
  if (own !== '') return /^\d+$/.test(own) ? `stream-${own}` : own;
  const inner = /\[([^[\]=]+)\]/.exec(source)?.[1]?.split(',')[0];
  const subject = inner?.split('/').findLast((part) => /\p{L}/u.test(part) && !part.includes('*'));
  const kind = /^[A-Z][a-z]+/.exec(source)?.[0].toLowerCase();
  return slugOf(`stream ${subject ?? kind ?? ''}`);
}
