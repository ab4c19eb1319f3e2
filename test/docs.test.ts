// The manual against the product: its links, its list of rules, and the commands and flags in its examples.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { BUILT_IN_RULES } from '../rules/index.js';
import { COMMANDS } from '../src/commands/index.js';
import { ROOT } from './support/cli.js';

const pagesIn = (folder) =>
  readdirSync(path.join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => path.join(folder, name));
const PAGES = ['README.md', ...pagesIn('docs'), ...pagesIn('rules')];
const read = (page) => readFileSync(path.resolve(ROOT, page), 'utf8');
const FENCED = /^(`{3,}).*?^\1$/gms;
const prose = (page) => read(page).replace(FENCED, '');
const code = (page) => (read(page).match(FENCED) ?? []).join('\n');

function anchorsOf(file) {
  const headings = [...prose(file).matchAll(/^#+ (.*)$/gm)];
  return headings.map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

it('has no link that leads nowhere', () => {
  const broken = PAGES.flatMap((page) =>
    [
      ...prose(page)
        .replace(/`[^`]*`/g, '')
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    ]
      .filter(([, target, anchor]) => {
        const file = target ? path.resolve(ROOT, path.dirname(page), target) : path.resolve(ROOT, page);
        return !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

it('lists every rule', () => {
  const listed = [...read('docs/rules.md').matchAll(/^\| \[`([\w-]+)`\]\S+ \| (.*?) \|/gm)];
  expect(listed.map(([, id, title]) => [id, title])).toEqual(BUILT_IN_RULES.map(({ id, title }) => [id, title]));
  expect(read('README.md')).toContain(`the ${BUILT_IN_RULES.length} things`);
});

it('has examples for every command, and no example with a flag that does not exist', () => {
  const commands: Record<string, { examples?: string[]; flags?: object }> = COMMANDS;
  expect(Object.keys(commands).filter((name) => !commands[name].examples?.length)).toEqual([]);
  const examples = [
    ...PAGES.flatMap(
      (page) =>
        code(page)
          .replaceAll('\\\n', '')
          .match(/(?<=^planscope )(?!autocomplete)[a-z].*/gm) ?? [],
    ),
    ...Object.values(commands).flatMap(({ examples = [] }) => examples.map((each) => each.replace(/^.*?%> /, ''))),
  ];
  expect(examples.length).toBeGreaterThan(60);
  const wrong = examples.filter((line) => {
    const words = line
      .replace(/'[^']*'|"[^"]*"/g, 'text')
      .split(/ (?:#|--|\|) /)[0]
      .split(/\s+/);
    const command = commands[words[0] === 'engine' ? `engine:${words[1]}` : words[0]];
    const known = Object.entries(command?.flags ?? {}).flatMap(([name, { char }]) => [`--${name}`, `-${char}`]);
    return !command || words.some((word) => /^--?[a-z]/.test(word) && !known.includes(word.split('=')[0]));
  });
  expect(wrong).toEqual([]);
});
