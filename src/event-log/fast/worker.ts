// What the second thread runs: it sends the batches of a log's files to the first.
import { parentPort, workerData } from 'node:worker_threads';
import { UserError } from '../../model/errors.js';
import { textOfFile } from '../input/file-text.js';
import { Meter } from '../input/member.js';
import { joinParts } from '../input/parts.js';
import { BatchWriter } from './batch.js';
import { PlansAhead } from './plans-ahead.js';
import { sift } from './sift.js';
import type { Assignment, Message } from './thread.js';

const BATCHES_AHEAD = 6;
const LEAD_WITH_TIME_TO_SPARE = 2;

const { files, used } = workerData as Assignment;
const plansAhead = new PlansAhead();
const meter = new Meter();

try {
  let sent = 0;
  const onLoss = (warning: string): void => {
    send({ kind: 'loss', warning });
  };
  const chunks = joinParts(files, (file) => textOfFile(file, meter), onLoss);
  for await (const batch of sift(chunks, new BatchWriter(BATCHES_AHEAD))) {
    const plans = plansAhead.read(batch.texts, sent - Atomics.load(used, 0) >= LEAD_WITH_TIME_TO_SPARE);
    send({ kind: 'batch', batch: { ...batch, plans }, storedBytes: meter.storedBytes });
    sent += 1;
    // A notice may come late, for a batch that was counted before. Going on then would write over one that is in use.
    for (let count = Atomics.load(used, 0); sent - count >= BATCHES_AHEAD; count = Atomics.load(used, 0))
      Atomics.wait(used, 0, count);
  }
  send({ kind: 'end' });
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  send({ kind: 'refusal', message: error.message, remedy: error.remedy });
}

function send(message: Message): void {
  parentPort?.postMessage(message);
}
