// The resource profiles of an application: what stages asked for, and the GPUs that executors were given.
import type { Executor } from '../../model/application.js';
import type { Profile } from '../../model/profile.js';
import { formatBytes, formatCount } from '../../model/units.js';
import { filledTable, paragraph, section, type Block } from './blocks.js';

const MOST_LISTED = 8;
const NOUNS: Readonly<Record<string, string>> = { gpu: 'GPU', cpus: 'CPU', cores: 'core', fpga: 'FPGA' };
const MEMORY: Readonly<Record<string, string>> = {
  memory: 'heap',
  memoryOverhead: 'overhead',
  offHeap: 'off-heap',
  'pyspark.memory': 'for Python',
};

/** Nothing for an application that asked only for cores and memory, and only once. */
export function resourceBlocks({ application, stages }: Profile, showAll: boolean): Block[] {
  const { resourceProfiles = [], executors = [] } = application ?? {};
  const profiles = resourceProfiles.map(({ id, executor, task }) => [
    id === 0 ? '0 (default)' : String(id),
    amountsText(task),
    amountsText(executor) || (id === 0 ? '' : "the default's"),
    listed([
      ...new Set(stages.filter(({ resourceProfile }) => resourceProfile === id).map((stage) => String(stage.id))),
    ]),
  ]);
  const equipped = executors.filter(({ resources }) => resources);
  const shown = showAll ? equipped : equipped.slice(0, MOST_LISTED);
  const given = shown.map((each) => [each.id, each.host ?? '', String(each.resourceProfile ?? ''), givenText(each)]);
  const heads = (...names: string[]): { head: string }[] => names.map((head) => ({ head }));
  const more = `And ${formatCount(equipped.length - shown.length)} more. --verbose shows all.`;
  const table = (columns: { head: string }[], rows: string[][]): Block[] =>
    rows.length > 0 ? [filledTable(columns, rows)] : [];
  return [
    ...section(
      'Resources',
      table(heads('Profile', 'Each task asks for', 'Each executor asks for', 'Stages'), profiles),
    ),
    ...section('Executors with resources', [
      ...table(heads('Executor', 'Host', 'Profile', 'Was given'), given),
      ...(shown.length < equipped.length ? [paragraph(more, 'muted')] : []),
    ]),
  ];
}

/** `0.5 GPU, 1 CPU`. What is scarce comes first. */
function amountsText(amounts: Record<string, number>): string {
  const rank = (name: string): number => (Object.hasOwn(MEMORY, name) ? 2 : /^(?:cpus|cores)$/.test(name) ? 1 : 0);
  return Object.entries(amounts)
    .sort(([one], [other]) => rank(one) - rank(other))
    .map(([name, amount]) =>
      rank(name) === 2
        ? `${formatBytes(amount)} ${MEMORY[name] ?? ''}`
        : `${Number(amount.toPrecision(4))} ${nounOf(name, amount)}`,
    )
    .join(', ');
}

function givenText({ resources = {} }: Executor): string {
  return Object.entries(resources)
    .map(([name, addresses]) => `${addresses.length} ${nounOf(name, addresses.length)} (${listed(addresses)})`)
    .join(', ');
}

function nounOf(name: string, amount: number): string {
  return Object.hasOwn(NOUNS, name) ? `${NOUNS[name] ?? ''}${amount > 1 ? 's' : ''}` : name;
}

function listed(items: string[]): string {
  const rest = items.length - MOST_LISTED;
  return items.slice(0, MOST_LISTED).join(', ') + (rest > 0 ? ` and ${formatCount(rest)} more` : '');
}
