// The entry point: runs a command, and turns every way of failing into a message and an exit code.
import { run } from '@oclif/core';
import { coldStarts } from '../engine/launch/class-archive.js';
import { EXIT } from './shared/exit-codes.js';
import { setAsideJobArguments } from './shared/job-arguments.js';
import { guardOutput, isOutputLost } from './shared/lost-output.js';
import { tuneV8ForThreads } from './shared/v8-tuning.js';

export async function main(argv: string[]): Promise<void> {
  guardOutput();
  tuneV8ForThreads();
  try {
    await run(setAsideJobArguments(argv), import.meta.url);
    await prepareNextStart();
  } catch (error) {
    const { reportFailure } = await import('./shared/failure.js');
    process.exitCode = reportFailure(error, argv);
  }
}

/** Builds the class-data archive. CI would pay for it in every run, and seldom starts Spark twice. */
async function prepareNextStart(): Promise<void> {
  const [runtime] = coldStarts;
  const { exitCode } = process;
  if (!runtime || isOutputLost() || process.env['CI'] || (exitCode && exitCode !== EXIT.gateFailed)) return;
  const [{ ensureArchive }, { attend }] = await Promise.all([
    import('../engine/launch/build-archive.js'),
    import('./shared/attend.js'),
  ]);
  // The command has done its work, whatever becomes of this.
  await attend(({ signal, onProgress }) => ensureArchive(runtime, { env: process.env, signal, onProgress })).catch(
    () => undefined,
  );
  process.exitCode = exitCode;
}
