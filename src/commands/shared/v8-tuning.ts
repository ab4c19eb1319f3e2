// Sets V8's flags for large logs and for many. They hold for the whole process, so the library does not set them.
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { MiB } from '../../model/units.js';

const FOR_THREADS = [
  // The compiler would take as much of the processor as the replay does, mostly for code that runs too briefly to gain by it.
  '--max-inlined-bytecode-size-cumulative=200',
  // Later versions do not have it.
  ...(process.versions.v8.startsWith('11.') ? ['--interrupt-budget=800000'] : []),
  // By default, garbage may take three times the room of what is in use.
  '--heap-growing-percent=50',
];
/** More collections cost time, which only a large heap is worth. */
const FOR_A_LARGE_HEAP = '--heap-growing-percent=15';
const LARGE_HEAP_BYTES = 160 * MiB;

/** Nothing changes until a second thread is at work. */
export function tuneV8ForThreads(): void {
  process.once('worker', (worker) => {
    // If this came sooner, the thread could not start from Node's cached code.
    worker.once('message', () => {
      setFlagsFromString(FOR_THREADS.join(' '));
    });
    worker.on('message', function watchHeap() {
      if (getHeapStatistics().used_heap_size < LARGE_HEAP_BYTES) return;
      setFlagsFromString(FOR_A_LARGE_HEAP);
      worker.off('message', watchHeap);
    });
  });
}
