// Py4J's protocol: a command is a few lines of text, and its answer is one.

/** An object that the JVM holds for us until it is released. */
export class Reference {
  readonly id: string;

  constructor(id: string) {
    this.id = id;
  }
}

/** Numbers are sent as `int`. A method without a result gives null. */
export type Value = Reference | string | number | boolean | null;

export interface Answer {
  /** The value is then the exception, or Py4J's own complaint. */
  failed: boolean;
  value: Value;
}

const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r' };
const UNESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r' };
// An object, an array, a set, a list, a map, an iterator.
const REFERENCE_TYPES = 'rthlag';

/** `words` name the command and its target, and go as they are. */
export function formatCommand(words: readonly string[], values: readonly Value[] = []): string {
  return `${[...words, ...values.map(formatValue), 'e'].join('\n')}\n`;
}

export function parseAnswer(line: string): Answer {
  const [mark, outcome = '', type = 'n'] = line.slice(0, 3);
  if (mark !== '!' || !['y', 'x', 'z'].includes(outcome))
    throw new Error(`Not an answer of Py4J: ${line.slice(0, 80)}`);
  return { failed: outcome !== 'y', value: parseValue(type, line.slice(3)) };
}

function formatValue(value: Value): string {
  if (value === null) return 'n';
  if (value instanceof Reference) return `r${value.id}`;
  if (typeof value === 'string') return `s${value.replace(/[\\\n\r]/g, (character) => ESCAPES[character] ?? '')}`;
  return `${typeof value === 'number' ? 'i' : 'b'}${value}`;
}

function parseValue(type: string, text: string): Value {
  if (type === 's') return text.replace(/\\(.)/g, (_, character: string) => UNESCAPES[character] ?? character);
  if (type === 'i' || type === 'L' || type === 'd') return Number(text);
  if (type === 'b') return text === 'true';
  return REFERENCE_TYPES.includes(type) ? new Reference(text) : null;
}
