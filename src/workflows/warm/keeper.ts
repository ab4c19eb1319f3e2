// Keeps the warm engine: lends it to one command at a time, clears up after each, and ends it when it is not wanted.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { StatementError, type EngineNeeds, type StartOptions } from '../../engine/index.js';
import { exercise } from '../../engine/launch/exercise.js';
import type { Leftovers } from '../../sources/workload/clean-catalog.js';
import { KeptEngine } from './kept-engine.js';
import { Line, Remark, Request } from './line.js';
import { digestsOf, readRecord, removeRecord, writeRecord } from './record.js';

export interface KeeperOrders {
  options: StartOptions;
  idleMs: number;
  /** Whether the catalog ends with the engine. */
  ownCatalog: boolean;
}

const LOOK_MS = 1000;

export class Keeper {
  readonly #orders: KeeperOrders;
  readonly #kept: KeptEngine;
  readonly #token = randomBytes(32).toString('hex');
  readonly #proof = randomBytes(32).toString('hex');
  #turns = Promise.resolve();
  #waiting = 0;
  #lastUsed = Date.now();

  constructor(orders: KeeperOrders) {
    this.#orders = orders;
    this.#kept = new KeptEngine(orders.options);
  }

  async open(): Promise<void> {
    const { options, idleMs, ownCatalog } = this.#orders;
    const engine = await this.#kept.lend();
    if (ownCatalog) {
      await exercise(engine).catch((error: unknown) => {
        if (!(error instanceof StatementError)) throw error;
        return this.#kept.clear('droppable');
      });
    }
    const server = createServer((socket) => void this.#answer(new Line(socket)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const address = server.address();
    await writeRecord({
      pid: process.pid,
      port: typeof address === 'object' && address ? address.port : 0,
      token: this.#token,
      proof: this.#proof,
      sparkVersion: engine.sparkVersion,
      workingDir: process.cwd(),
      idleMs,
      settings: await digestsOf(options),
    });
    this.#lastUsed = Date.now();
    setInterval(() => void this.#endIfUnwanted(), LOOK_MS);
  }

  async end(): Promise<never> {
    try {
      if (await this.#isOnRecord()) await removeRecord();
      await this.#kept.close();
    } finally {
      process.exit();
    }
  }

  async #answer(line: Line): Promise<void> {
    const request = await line.hear(Request);
    if (request?.token === this.#token) {
      line.say({ proof: this.#proof, busy: this.#waiting > 0 });
      if (request.ask === 'stop') await this.end();
      if (request.ask === 'borrow') await this.#inTurn(() => this.#lend(line, request.needs));
    }
    line.close();
  }

  async #inTurn(work: () => Promise<void>): Promise<void> {
    this.#waiting += 1;
    // After a failure the borrower starts an engine of its own, which meets the same fault and reports it.
    await (this.#turns = this.#turns.then(work).catch(() => undefined));
    this.#waiting -= 1;
    this.#lastUsed = Date.now();
  }

  async #lend(line: Line, needs: EngineNeeds): Promise<void> {
    if (line.isClosed) return;
    const engine = await this.#kept.lend(needs);
    line.say({ descriptor: engine.descriptor, warnings: engine.warnings });
    // A borrower that was killed may have left a query running.
    let leftovers: Leftovers = 'unknown';
    for (let remark = await line.hear(Remark); remark; remark = await line.hear(Remark)) {
      if ('leftovers' in remark) leftovers = remark.leftovers;
      else {
        const death = await engine.death(remark.suspicion);
        line.say({ death: death && { message: death.message, remedy: death.remedy } });
      }
    }
    await this.#kept.clear(leftovers);
    await this.#kept.lend();
  }

  /** Without the record nothing could stop it, as when another keeper has written its own. */
  async #endIfUnwanted(): Promise<void> {
    if (this.#waiting > 0) return;
    if (Date.now() - this.#lastUsed > this.#orders.idleMs || !(await this.#isOnRecord())) await this.end();
  }

  async #isOnRecord(): Promise<boolean> {
    return (await readRecord())?.token === this.#token;
  }
}
