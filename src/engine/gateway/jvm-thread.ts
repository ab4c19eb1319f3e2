// One connection to a Py4J gateway. The JVM serves it on a thread of its own, which so has its own job tags.
import { connect, type Socket } from 'node:net';
import { formatCommand, parseAnswer, Reference, type Value } from './wire.js';

export interface GatewayAddress {
  port: number;
  token: string;
}

/** An object, or a class by its full name. */
export type Target = Reference | string;

/** A call has thrown. Where Py4J could not even make it, there is only its complaint. */
export class JavaError extends Error {
  readonly exception: Reference | undefined;

  constructor(thrown: Value) {
    super(typeof thrown === 'string' ? thrown : 'The JVM threw an exception.');
    this.exception = thrown instanceof Reference ? thrown : undefined;
  }
}

export class DisconnectedError extends Error {}

/** Objects that the work was given are released afterwards, unless it keeps them. */
export async function onJvmThread<T>(address: GatewayAddress, work: (jvm: JvmThread) => Promise<T>): Promise<T> {
  const jvm = new JvmThread(address.port);
  try {
    await jvm.authenticate(address.token);
    return await work(jvm);
  } finally {
    await jvm.close();
  }
}

export class JvmThread {
  readonly #socket: Socket;
  readonly #waiting: ((line: string | undefined) => void)[] = [];
  readonly #held = new Set<Reference>();
  #partLine = '';

  constructor(port: number) {
    this.#socket = connect({ host: '127.0.0.1', port, noDelay: true }).setEncoding('utf8');
    this.#socket.on('data', (chunk: string) => {
      const lines = chunk.split('\n');
      const rest = lines.pop() ?? '';
      for (const line of lines) {
        this.#waiting.shift()?.(this.#partLine + line);
        this.#partLine = '';
      }
      this.#partLine += rest;
    });
    // An error is followed by `close`.
    this.#socket.on('error', () => undefined);
    this.#socket.on('close', () => {
      for (const answer of this.#waiting.splice(0)) answer(undefined);
    });
  }

  async authenticate(token: string): Promise<void> {
    await this.#send(`A\n${token}\n`);
  }

  call(target: Target, method: string, ...values: Value[]): Promise<Value> {
    return this.#send(formatCommand(['c', typeof target === 'string' ? `z:${target}` : target.id, method], values));
  }

  /** Calls each method on the result of the one before. A method with arguments is given as an array. */
  async follow(start: Target, ...steps: (string | [method: string, ...values: Value[]])[]): Promise<Reference> {
    let target = start;
    for (const step of steps) {
      const [method, ...values] = typeof step === 'string' ? [step] : step;
      target = referenceIn(await this.call(target, method, ...values));
    }
    return referenceIn(target);
  }

  /** Absent for null. */
  async text(target: Target, method: string, ...values: Value[]): Promise<string | undefined> {
    const value = await this.call(target, method, ...values);
    return typeof value === 'string' ? value : undefined;
  }

  async number(target: Target, method: string): Promise<number> {
    return Number(await this.call(target, method));
  }

  async arrayOf(texts: readonly string[]): Promise<Reference> {
    const array = referenceIn(await this.#send(formatCommand(['a', 'c'], ['java.lang.String', texts.length])));
    await Promise.all(texts.map((text, at) => this.#send(formatCommand(['a', 's', array.id], [at, text]))));
    return array;
  }

  async itemsOf(array: Reference): Promise<Value[]> {
    const length = Number(await this.#send(formatCommand(['a', 'e', array.id])));
    return Promise.all(Array.from({ length }, (_, at) => this.#send(formatCommand(['a', 'g', array.id], [at]))));
  }

  keep(reference: Reference): Reference {
    this.#held.delete(reference);
    return reference;
  }

  /** Has an object that was kept released with this thread's own. */
  release(reference: Reference): void {
    this.#held.add(reference);
  }

  /** Fails the calls that are waiting, though the JVM goes on with them. */
  drop(): void {
    this.#socket.destroy();
  }

  async close(): Promise<void> {
    await Promise.allSettled(Array.from(this.#held, ({ id }) => this.#send(formatCommand(['m', 'd', id]))));
    this.drop();
  }

  async #send(command: string): Promise<Value> {
    if (this.#socket.destroyed) throw new DisconnectedError();
    this.#socket.write(command);
    const line = await new Promise<string | undefined>((resolve) => this.#waiting.push(resolve));
    if (line === undefined) throw new DisconnectedError();
    const { failed, value } = parseAnswer(line);
    if (value instanceof Reference) this.#held.add(value);
    if (failed) throw new JavaError(value);
    return value;
  }
}

function referenceIn(value: Value): Reference {
  if (value instanceof Reference) return value;
  throw new Error(`The JVM answered ${String(value)} where an object was due.`);
}
