// Picks the callers that are worth showing. A helper's own line is the same for all who call it, and so says too little.
import type { Location } from '../../model/finding.js';

const DIRECTIVE = /#\s*(?:name:|planscope-ignore)/;

export class Callers {
  /** The lines that led to each run of lines, which goes from a place outwards. */
  readonly #before = new Map<string, Set<string>>();

  constructor(places: readonly Location[]) {
    for (const place of places) {
      for (const [way, caller] of waysTo(place))
        this.#before.set(way, (this.#before.get(way) ?? new Set<string>()).add(caller));
    }
  }

  /** Of the place's callers, given with their statements, those where ways to it part, and those with a comment for planscope. */
  telling(place: Location, callers: readonly Location[]): Location[] {
    const parts = waysTo(place).map(([way]) => (this.#before.get(way)?.size ?? 0) > 1);
    return callers.filter(({ statement }, at) => parts[at] === true || DIRECTIVE.test(statement?.text ?? ''));
  }
}

function waysTo(place: Location): [way: string, caller: string][] {
  const lines = [place, ...(place.callers ?? [])].map(({ file = '', line }) => `${file}:${line}`);
  return lines.slice(1).map((caller, at) => [lines.slice(0, at + 1).join('\n'), caller]);
}
