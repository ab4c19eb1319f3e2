// Makes the text in a logged plan fit to keep, and reads it.
import { maskCredentials } from '../../model/credentials.js';
import type { Plans } from '../../model/plan.js';
import { parsePlanText } from '../../plan-text/index.js';
import { LIMITS } from '../limits.js';

export interface ReadText {
  text: string;
  plans: Plans;
}

export function plansInText(text: string): Plans {
  return parsePlanText(tidied(text)).plans;
}

/** Reads the texts that have not been read ahead. */
export class PlanTexts {
  readAhead: ReadText[] = [];

  /** Its result is the caller's to change. */
  plansIn(text: string): Plans {
    const at = this.readAhead.findIndex((each) => each.text === text);
    return (at < 0 ? undefined : this.readAhead.splice(at, 1)[0]?.plans) ?? plansInText(text);
  }
}

/** With credentials masked, and overlong lines cut the way Spark cuts them. */
export function tidied(text: string): string {
  if (text.length <= LIMITS.planLineLength) return maskCredentials(text);
  const cut = (line: string): string =>
    line.length > LIMITS.planLineLength ? `${line.slice(0, LIMITS.planLineLength)}...` : line;
  return maskCredentials(text.split('\n').map(cut).join('\n'));
}
