// Reads values out of an event's JSON. Vendors add, drop and retype fields, so a value of another type is unknown.

export type Fields = Readonly<Record<string, unknown>>;

const NONE: Fields = Object.freeze({});

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function asFields(value: unknown): Fields {
  return isFields(value) ? value : NONE;
}

export function asList(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : [];
}

/** Spark writes SQL metrics and job properties as strings of digits. */
export function asNumber(value: unknown): number | undefined {
  const number = typeof value === 'string' && value !== '' ? Number(value) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}

export function asNumbers(value: unknown): number[] {
  return asList(value)
    .map(asNumber)
    .filter((number) => number !== undefined);
}

/** Spark writes 0 or -1 for a time that it does not know. */
export function asTime(value: unknown): number | undefined {
  const time = asNumber(value);
  return time !== undefined && time > 0 ? time : undefined;
}

export function asText(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}

/** The entries whose values are text, each passed through `convert`. */
export function asTexts(value: unknown, convert: (key: string, text: string) => string): Record<string, string> {
  const fields = asFields(value);
  const entries: [string, string][] = [];
  for (const key in fields) {
    const text = fields[key];
    if (typeof text === 'string') entries.push([key, convert(key, text)]);
  }
  return entries.length > 0 ? Object.fromEntries(entries) : {};
}

/** Unknown unless both ends are known and in order: clocks can step back. */
export function elapsed(start: number | undefined, end: number | undefined): number | undefined {
  return start === undefined || end === undefined || end < start ? undefined : end - start;
}

/** Without the keys whose values are unknown, so that a profile equals its own JSON. */
export function known<T extends object>(value: T): T {
  const kept = {} as T;
  for (const key in value) if (value[key] !== undefined) kept[key] = value[key];
  return kept;
}

/**
 * A copy in about half the memory, for what is kept of each query and stage: its objects and lists have no room to grow,
 * and its strings do not hold on to the longer ones that they were cut from.
 */
export function compacted<T extends object>(value: T): T {
  return JSON.parse(JSON.stringify(value)) as T;
}

export function unlessEmpty<T extends object>(value: T): T | undefined {
  return (Array.isArray(value) ? value : Object.keys(value)).length > 0 ? value : undefined;
}
