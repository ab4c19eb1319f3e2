// What an aggregate groups by and computes.
import type { Operator } from '../plan.js';
import { argumentsOf, namedArgumentOf } from './arguments.js';
import { splitList } from './expressions.js';
import { kindOf, roleOf } from './kind.js';

export interface Aggregate {
  keys: string[];
  /** Of a logical aggregate, its whole select list. */
  functions: string[];
  /** Whether its results are merged later. One with no functions, as for `DISTINCT`, does not say. */
  partial?: boolean;
}

export function aggregateOf(operator: Operator): Aggregate | undefined {
  if (roleOf(operator) !== 'aggregate') return undefined;
  if (kindOf(operator) === 'Aggregate') {
    // A logical aggregate leaves out an empty list of keys.
    const lists = argumentsOf(operator).filter((argument) => argument.startsWith('['));
    return { keys: lists.length > 1 ? splitList(lists[0]) : [], functions: splitList(lists.at(-1)), partial: false };
  }
  const [unnamedKeys, unnamedFunctions] = unnamedLists(operator);
  const keys = splitList(operator.details?.['Keys'] ?? namedArgumentOf(operator, 'keys', 'key') ?? unnamedKeys);
  const functions = splitList(
    operator.details?.['Functions'] ?? namedArgumentOf(operator, 'functions') ?? unnamedFunctions,
  );
  if (functions.length === 0) return { keys, functions };
  return { keys, functions, partial: functions.every((call) => /^(?:partial|merge)_/.test(call)) };
}

/** Photon's detail block and Comet's line have lists with no labels, and leave out those that are empty. */
function unnamedLists(operator: Operator): [keys?: string, functions?: string] {
  if (!/^(?:Photon|Comet)/.test(operator.name)) return [];
  const values = argumentsOf(operator);
  const isMode = (value: string): boolean => /^\[?(?:Partial|Final|Complete)\w*(?:, \w+)*\]?$/.test(value);
  const lists = values.filter((value) => value.startsWith('[') && !isMode(value));
  if (operator.name === 'PhotonAgg') return [undefined, lists.length > 1 ? lists[0] : undefined];
  // The functions are followed by their attributes and the results.
  if (operator.name === 'PhotonGroupingAgg') return [lists[0], lists.length > 3 ? lists[1] : undefined];
  if (!operator.name.startsWith('Comet')) return [];
  if (!values.some(isMode)) return [lists.at(-1)];
  const afterMode = values.slice(values.findIndex(isMode) + 1).filter((value) => value.startsWith('['));
  return afterMode.length > 1 ? [afterMode[0], afterMode[1]] : [undefined, afterMode[0]];
}
