// A process between planscope and the JVM, which ends the JVM and removes its files however planscope itself ends.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { JavaCommand } from './command.js';
import { unwritableScratch, type Scratch } from './scratch.js';

export interface Guarded {
  /** Says how the JVM ended: `exit code 1`, `signal SIGKILL`. Its files stay until `stop`. */
  ended: Promise<string>;
  /** Asks the JVM to end in good order, which closes its event log. */
  interrupt(): void;
  /** Ends the JVM and the processes that it started, and removes the scratch folder. */
  stop(): Promise<void>;
}

export interface GuardOptions {
  workingDir: string;
  /** For a program that ends when its standard input does. Any other finds that empty. */
  holdsInput?: boolean;
  /** Takes what the JVM prints, which otherwise goes to the driver log. */
  onOutput?: (chunk: Buffer) => void;
}

// Its standard input closes when planscope is done or dead, a kill -9 included. It is text so that it needs no build.
const GUARDIAN = `
const { spawn, spawnSync } = require('node:child_process');
const { rmSync } = require('node:fs');
const [scratch, input, program, ...args] = process.argv.slice(1);
const isWindows = process.platform === 'win32';
const jvm = spawn(program, args, { stdio: [input, 2, 2], windowsHide: true, detached: !isWindows });
let isUp = jvm.pid !== undefined;
const ended = new Promise((resolve) => {
  jvm.on('error', (error) => resolve(error.message));
  jvm.on('exit', (code, signal) => resolve(signal ? 'signal ' + signal : 'exit code ' + code));
});
const killFamily = () => {
  if (!isUp) return;
  if (isWindows) spawnSync('taskkill', ['/pid', String(jvm.pid), '/t', '/f'], { windowsHide: true });
  else try { process.kill(-jvm.pid, 'SIGKILL'); } catch {}
};
process.stdout.on('error', () => {});
process.stdout.write(jvm.pid + '\\n');
ended.then((how) => {
  if (!isWindows) killFamily();
  isUp = false;
  process.stdout.write(how + '\\n');
});
const stop = async () => {
  killFamily();
  await ended;
  try { rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }); } finally { process.exit(); }
};
process.stdin.on('data', () => jvm.kill('SIGTERM')).on('close', stop);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop);
`;

export function startGuarded({ program, args, env }: JavaCommand, scratch: Scratch, options: GuardOptions): Guarded {
  const { workingDir, holdsInput, onOutput } = options;
  const log = openLog(scratch);
  const script = ['--input-type=commonjs', '-e', GUARDIAN, scratch.root, holdsInput ? 'pipe' : 'ignore'];
  const guardian = spawn(process.execPath, [...script, program, ...args], {
    cwd: workingDir,
    env: { ...env, NODE_OPTIONS: '' },
    stdio: ['pipe', 'pipe', onOutput ? 'pipe' : log],
    // Ctrl-C goes to planscope alone, which still needs the engine to report what ran.
    detached: true,
    windowsHide: true,
  });
  closeSync(log);
  if (onOutput) guardian.stderr?.on('data', onOutput);
  guardian.stdin?.on('error', () => undefined);
  // Its first line is the JVM's process id, and its second how the JVM ended.
  const said: string[] = [];
  const reported = new Promise<string>((resolve) => {
    if (!guardian.stdout) return;
    createInterface(guardian.stdout).on('line', (line) => {
      if (said.push(line) === 2) resolve(line);
    });
  });
  const exited = once(guardian, 'exit').then(
    ([, signal]) => {
      if (signal !== null && said.length === 1) killOrphan(Number(said[0]));
      return 'its guardian process was ended';
    },
    (error: unknown) => String(error),
  );
  return {
    ended: Promise.race([reported, exited]),
    interrupt: () => guardian.stdin?.write('\n'),
    async stop() {
      guardian.stdin?.destroy();
      await exited;
      guardian.stderr?.destroy();
    },
  };
}

function killOrphan(pid: number): void {
  try {
    process.kill(process.platform === 'win32' ? pid : -pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

function openLog({ driverLog }: Scratch): number {
  try {
    return openSync(driverLog, 'a');
  } catch (error) {
    throw unwritableScratch(error);
  }
}
