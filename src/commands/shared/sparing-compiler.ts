// Has V8 optimise less once a second thread is at work, as one is on a large log. Its compiler would otherwise take as
// much of the processor as the replay does, mostly for code that runs too briefly to gain by it.
import { setFlagsFromString } from 'node:v8';

const FLAGS = [
  '--max-inlined-bytecode-size-cumulative=200',
  // Later versions do not have it.
  ...(process.versions.v8.startsWith('11.') ? ['--interrupt-budget=800000'] : []),
];

/** The flags hold for the whole process, so this is for the command and not for the library. */
export function spareTheCompiler(): void {
  process.once('worker', (worker) => {
    // Not sooner, or the thread could not start from Node's cached code.
    worker.once('message', () => {
      setFlagsFromString(FLAGS.join(' '));
    });
  });
}
