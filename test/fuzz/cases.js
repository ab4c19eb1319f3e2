// One case of fuzzing. Its number alone decides its input, so any find can be had again.
import { UserError } from '../../dist/src/model/errors.js';
import { mutate, pump, randomOf } from './mutate.js';
import { TARGETS } from './targets.js';

const PUMPED_LENGTHS = [800, 8000, 40_000];
const EVERY_PUMPED = 8;
const SLOW_MS = 300;
/** Four times the input takes four times as long in a linear reader, and sixteen in a quadratic one. */
const SUPERLINEAR = 9;

/** What went wrong, if anything. Only with `timed` is slowness looked for. */
export async function runCase(name, number, { timed }) {
  const { inputOf, pumped } = caseOf(name, number);
  const timeOf = async (length) => {
    const input = inputOf(length);
    const start = process.cpuUsage();
    await readOrRefuse(TARGETS[name], input);
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000;
  };
  try {
    for (const length of timed && pumped ? PUMPED_LENGTHS : PUMPED_LENGTHS.slice(0, 1)) {
      const ms = await timeOf(length);
      if (!timed || ms < SLOW_MS) continue;
      // Again, since the first time also paid for compiling.
      const [quarter, whole] = [await timeOf(length / 4), Math.min(ms, await timeOf(length))].map(Math.round);
      if (whole >= SLOW_MS && whole > SUPERLINEAR * quarter) return `superlinear: ${quarter} ms, then ${whole} ms`;
    }
    return undefined;
  } catch (error) {
    return String(error.stack).slice(0, 600);
  }
}

export function caseOf(name, number) {
  const { seeds, words } = TARGETS[name];
  const random = randomOf(number);
  const input = mutate(random.pick(seeds), words, random);
  const pumped = number % EVERY_PUMPED === 0 && pump(input, words, random);
  return { pumped: Boolean(pumped), inputOf: (length = PUMPED_LENGTHS.at(-1)) => (pumped ? pumped(length) : input) };
}

async function readOrRefuse({ read }, input) {
  try {
    await read(input);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
}
