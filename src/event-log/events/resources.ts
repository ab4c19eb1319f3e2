// Reads what an application asked for, and what its executors were given, besides cores and memory.
import type { Application, Executor, ResourceProfile } from '../../model/application.js';
import { MiB } from '../../model/units.js';
import { asFields, asList, asNumber, asText, unlessEmpty, type Fields } from './fields.js';

const MEMORY = new Set(['memory', 'memoryOverhead', 'offHeap', 'pyspark.memory']);
const ORDINARY = new Set([...MEMORY, 'cores', 'cpus']);

export function readResourceProfile(event: Fields): ResourceProfile | undefined {
  const id = asNumber(event['Resource Profile Id']);
  const [executor, task] = [amountsIn(event['Executor Resource Requests']), amountsIn(event['Task Resource Requests'])];
  return id === undefined ? undefined : { id, executor, task };
}

export function readGivenResources(executorInfo: Fields): Executor['resources'] {
  const given = Object.entries(asFields(executorInfo['Resources'])).map(
    ([name, resource]) =>
      [name, asList(asFields(resource)['addresses']).flatMap((each) => asText(each) ?? [])] as const,
  );
  return unlessEmpty(Object.fromEntries(given.filter(([, addresses]) => addresses.length > 0)));
}

/** Every application has the default profile, which says nothing new unless it asks for a GPU or the like. */
export function worthTelling(
  logged: ResourceProfile[],
  settings: Application['settings'],
): ResourceProfile[] | undefined {
  const profiles = logged.length > 0 ? logged : [profileIn(settings)];
  const isSpecial = ({ id, executor, task }: ResourceProfile): boolean =>
    id !== 0 || Object.keys({ ...executor, ...task }).some((name) => !ORDINARY.has(name));
  return profiles.some(isSpecial) ? profiles : undefined;
}

/** Spark 3.0 schedules GPUs, but logs no profile. */
function profileIn(settings: Application['settings']): ResourceProfile {
  const amounts = (who: string): Record<string, number> =>
    Object.fromEntries(
      Object.entries(settings).flatMap(([key, value]) => {
        const [, owner, name] = /^spark\.(\w+)\.resource\.([^.]+)\.amount$/.exec(key) ?? [];
        const amount = asNumber(value);
        return owner === who && name && amount ? [[name, amount]] : [];
      }),
    );
  return { id: 0, executor: amounts('executor'), task: amounts('task') };
}

function amountsIn(requests: unknown): Record<string, number> {
  return Object.fromEntries(
    Object.entries(asFields(requests)).flatMap(([name, request]) => {
      const amount = asNumber(asFields(request)['Amount']);
      return amount ? [[name, MEMORY.has(name) ? amount * MiB : amount]] : [];
    }),
  );
}
