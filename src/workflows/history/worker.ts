// A thread that takes logs from the list that all threads share, and summarises them.
import { parentPort, workerData } from 'node:worker_threads';
import { openInput, replayFiles, type FoundLog } from '../../event-log/index.js';
import { inputOf } from '../../sources/load.js';
import { rulesOf } from '../rules.js';
import { readLog } from './summarise.js';
import { takeNext, type Answer, type Request, type ThreadSetUp } from './threads.js';

export async function serve(): Promise<void> {
  const { config, access, requests, taken, current } = workerData as ThreadSetUp;
  const advice = { rules: rulesOf(config), config, isBuiltIn: true };
  const send = (answer: Answer | 'ready' | 'done'): void => parentPort?.postMessage(answer);
  send('ready');
  for (let at = takeNext(taken), request = requests[at]; request; request = requests[(at = takeNext(taken))]) {
    Atomics.store(current, 0, at);
    const log = await find(request, access).catch(() => undefined);
    send({ at, reading: log && (await readLog(log, advice, { hasOneCore: true })) });
  }
  send('done');
}

/** A log that its label does not lead to, as one in an archive, is left to the thread that found it. */
async function find(
  { label, version, source, onDisk }: Request,
  access: ThreadSetUp['access'],
): Promise<Pick<FoundLog, 'label' | 'replay'> | undefined> {
  if (onDisk) return { label, replay: (options = {}) => replayFiles(onDisk, options) };
  // The user's token goes only where the user sent it.
  const address = /^https?:/i.test(label) ? withLoginOf(new URL(source), new URL(label)) : label;
  const survey = { isKnownLog: () => false, onSkipped: () => undefined };
  const opened = await openInput(await inputOf(address, access), { survey });
  const logs = opened.kind === 'event-logs' ? opened.logs : [];
  return logs.find((log) =>
    log.version === undefined ? logs.length === 1 : log.version === version && log.label === label,
  );
}

function withLoginOf({ origin, username, password }: URL, url: URL): string {
  if (url.origin !== origin) throw new Error('The log is on another server.');
  return Object.assign(url, { username, password }).href;
}
