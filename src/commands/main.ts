// The entry point: runs a command, and turns every way of failing into a message and an exit code.
import { run } from '@oclif/core';
import { systemCodeOf } from '../model/errors.js';
import { prepareNextStart } from './shared/afterwards.js';
import { EXIT } from './shared/exit-codes.js';
import { setAsideJobArguments } from './shared/job-arguments.js';
import { spareTheCompiler } from './shared/sparing-compiler.js';

export async function main(argv: string[]): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: Error) => {
      // A reader such as `head` has seen enough.
      if (systemCodeOf(error) === 'EPIPE') return;
      if (stream === process.stdout) process.stderr.write(`error  Cannot write the output: ${error.message}\n`);
      process.exit(EXIT.couldNotDoIt);
    });
  }
  spareTheCompiler();
  try {
    await run(setAsideJobArguments(argv), import.meta.url);
    await prepareNextStart();
  } catch (error) {
    const { reportFailure } = await import('./shared/failure.js');
    process.exitCode = reportFailure(error, argv);
  }
}
