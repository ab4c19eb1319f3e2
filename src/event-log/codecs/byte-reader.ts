// Reads a stream of chunks by the byte count, and looks ahead in it.

/** Stored bytes that cannot be decoded past some point. What came before it is good. */
export class BrokenBytes extends Error {
  /** `fault` completes "The data …": `is cut short`. */
  constructor(format: string, fault: 'is cut short' | 'is damaged' | 'fails its checksum') {
    super(`${format} data ${fault}`);
  }
}

export class ByteReader {
  readonly #chunks: AsyncIterator<Uint8Array>;
  #held: Buffer = Buffer.alloc(0);
  /** An error is kept back until the bytes before it have been taken. */
  #end: { error?: unknown } | undefined;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Fewer bytes only where the stream ends or fails. */
  async peek(length: number): Promise<Buffer> {
    const pieces = this.#held.length > 0 ? [this.#held] : [];
    for (let total = this.#held.length; total < length;) {
      const chunk = await this.#next();
      if (!chunk) break;
      pieces.push(chunk);
      total += chunk.length;
    }
    this.#held = pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
    return this.#held.subarray(0, length);
  }

  /** Fewer bytes only where the stream ends. */
  async read(length: number): Promise<Buffer> {
    const bytes = await this.peek(length);
    this.#held = this.#held.subarray(bytes.length);
    if (bytes.length < length) this.rethrow();
    return bytes;
  }

  /** All that has not been read. The reader is closed afterwards. */
  async *rest(): AsyncGenerator<Buffer> {
    try {
      if (this.#held.length > 0) yield await this.read(this.#held.length);
      for (let chunk = await this.#next(); chunk; chunk = await this.#next()) yield chunk;
      this.rethrow();
    } finally {
      await this.close();
    }
  }

  /** What the stream failed with, if it has. */
  get error(): unknown {
    return this.#end?.error;
  }

  rethrow(): void {
    if (this.#end && 'error' in this.#end) throw this.#end.error;
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }

  async #next(): Promise<Buffer | undefined> {
    try {
      const step = this.#end ? undefined : await this.#chunks.next();
      if (step && !step.done) return Buffer.from(step.value.buffer, step.value.byteOffset, step.value.byteLength);
      this.#end ??= {};
    } catch (error) {
      this.#end = { error };
    }
    return undefined;
  }
}
