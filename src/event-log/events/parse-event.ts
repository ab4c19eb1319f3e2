// Plain parsing of one line of a log.
import { isFields, type Fields } from './fields.js';

export function parseEvent(text: string): (Fields & { Event: string }) | undefined {
  // Failing to parse is slow, so what is plainly no event is not tried.
  if (!text.startsWith('{') || !text.endsWith('}') || !text.includes('"Event"')) return undefined;
  try {
    const value: unknown = JSON.parse(text);
    return isEvent(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function isEvent(value: unknown): value is Fields & { Event: string } {
  return isFields(value) && typeof value['Event'] === 'string';
}
