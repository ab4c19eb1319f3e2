// Whether time and memory grow in step with size: each large input against a tenth of it, through the whole command.
// Run `npm run build`, then `node bench/size.js [PATTERN]`. PATTERN chooses rows by their names.
import { rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import {
  deepPlan,
  logWithPlan,
  logWithQueries,
  logWithStages,
  logWithTasks,
  planText,
  widePlan,
} from './large-inputs.js';
import { inScratchFolder, report, timePlanscope } from './support.js';

const IN_STEP = 11;
const MOST_MEGABYTES = { '10,000 queries: profile': 400 };
const FORMATS = ['json', 'markdown', 'dot', 'mermaid', 'svg', 'html'];
const COMMANDS = {
  profile: ({ input }) => ['profile', input],
  'every format': ({ input }) => ['profile', input, ...FORMATS.flatMap((name) => ['-o', fileOf(input, name)])],
  diff: ({ input, changed }) => ['diff', input, changed],
  'check --update': ({ input }) => ['check', input, '--baseline', `${input}-baseline`, '--update'],
  check: ({ input }) => ['check', input, '--baseline', `${input}-baseline`],
};
const ON_LOGS = ['profile', 'check --update', 'check', 'diff'];
const INPUTS = [
  ['10,000 operators, pasted', 10_000, (size, variant) => planText(widePlan(size, variant)), ['every format', 'diff']],
  ['10,000 operators in a log', 10_000, (size) => logWithPlan(widePlan(size)), ['profile']],
  ['2,000 levels, pasted', 2000, (size, variant) => planText(deepPlan(size, variant)), ['every format', 'diff']],
  ['2,000 levels in a log', 2000, (size) => logWithPlan(deepPlan(size)), ['profile', 'check --update']],
  ['10,000 queries', 10_000, logWithQueries, ON_LOGS],
  ['50,000 stages in one query', 50_000, logWithStages, ON_LOGS],
  ['1,000,000 tasks', 1_000_000, logWithTasks, ['profile']],
];

const chosen = new RegExp(process.argv[2] ?? '');
await inScratchFolder(async (folder) => {
  const rows = [];
  for (const [name, size, make, commands] of INPUTS) {
    const wanted = commands.filter((command) => chosen.test(`${name}: ${command}`));
    if (wanted.length === 0) continue;
    const write = async (count) => {
      // A pasted plan's query is named after its file, without the extension.
      const [input, changed] = ['first', 'changed'].map((kind) => path.join(folder, `${rows.length}-${count}.${kind}`));
      await writeFile(input, make(count, 0));
      if (wanted.includes('diff')) await writeFile(changed, make(count, 1));
      return { input, changed };
    };
    const [small, large] = [await write(size / 10), await write(size)];
    const run = (command, files) => timePlanscope([...COMMANDS[command](files), '--no-config'], { exitCodes: [0, 1] });
    // A check needs a baseline.
    if (wanted.includes('check') && !wanted.includes('check --update'))
      for (const files of [small, large]) await run('check --update', files);
    for (const command of wanted) {
      const [tenth, whole] = [await run(command, small), await run(command, large)];
      const work = `${name}: ${command}`;
      rows.push(
        { work, planscope: whole.cpuMs, peer: tenth.cpuMs, atMost: IN_STEP },
        { work: '  memory', planscope: whole.megabytes, peer: tenth.megabytes, unit: 'MB', atMost: IN_STEP },
      );
      if (work in MOST_MEGABYTES)
        rows.push({ work: '  resident', planscope: whole.megabytes, unit: 'MB', limit: MOST_MEGABYTES[work] });
    }
    for (const file of Object.values(large)) await rm(file, { force: true });
  }
  console.log('CPU time and peak resident memory. The peer is the same command on a tenth of the size.');
  report(rows);
});

function fileOf(input, format) {
  return `${input}.${{ markdown: 'md', mermaid: 'mmd' }[format] ?? format}`;
}
