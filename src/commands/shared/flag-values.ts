// Reads the values of flags that hold several things.
import { UserError } from '../../model/errors.js';

export const repeated = { multiple: true, multipleNonGreedy: true } as const;

/** `spark-submit` parts a list with commas, and repeating the flag works too. */
export function listOf(values: readonly string[] | undefined): string[] | undefined {
  return values?.flatMap((value) => value.split(',').map((item) => item.trim())).filter(Boolean);
}

export function pairsOf(values: readonly string[] = [], flag: string, form: string): Record<string, string> {
  return Object.fromEntries(
    values.map((pair) => {
      const at = pair.indexOf('=');
      // A header's value is a secret more often than not.
      const shown = flag === '--header' ? flag : `${flag} ${pair}`;
      if (at < 1) throw new UserError(`${shown} needs a name and a value.`, `Write it as ${flag} ${form}.`);
      return [pair.slice(0, at).trim(), pair.slice(at + 1)];
    }),
  );
}
