// Says where an accelerated plan leaves its accelerator.
import type { Operator, Plan } from '../../model/plan.js';
import { countOf, formatCount } from '../../model/units.js';
import { fact } from './phrases.js';
import type { Description } from './types.js';
import type { Wording } from './wording.js';

export const FALLBACK_LABEL = 'fell back';
export const FALLBACK_MARK = '◆';
const TRANSITIONS = { 'to-rows': 'columns → rows', 'to-columns': 'rows → columns' } as const;

export function withAcceleration(description: Description, { acceleration }: Operator, wording: Wording): Description {
  if (!acceleration || acceleration.runs === 'native') return description;
  const { runs, reason } = acceleration;
  if (runs !== 'fallback') return { ...description, detail: TRANSITIONS[runs] };
  const why = fact(FALLBACK_LABEL, reason && wording.expression(reason), 'key');
  return { ...description, facts: [...why, ...description.facts] };
}

export function leavesAccelerator({ acceleration }: Operator): boolean {
  return acceleration !== undefined && acceleration.runs !== 'native';
}

export function fellBack({ acceleration }: Operator): boolean {
  return acceleration?.runs === 'fallback';
}

/** `Comet: 9 of 12 operators native, 3 fell back to the JVM (◆); 2 row/column transitions.` */
export function accelerationSummary({ accelerator }: Plan): string | undefined {
  if (!accelerator) return undefined;
  const { name, native, fallbacks, transitions, undecided } = accelerator;
  const share = `${formatCount(native)} of ${countOf(native + fallbacks, 'operator')} native`;
  const left = fallbacks > 0 ? `, ${formatCount(fallbacks)} fell back to the JVM (${FALLBACK_MARK})` : '';
  const open = undecided > 0 ? ` AQE had not reached ${formatCount(undecided)} more.` : '';
  return `${name}: ${share}${left}; ${countOf(transitions, 'row/column transition')}.${open}`;
}
