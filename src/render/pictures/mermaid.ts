// Plans as a Mermaid flowchart, which GitHub and most documentation tools draw.
import { plainLine } from '../characters.js';
import { cut } from '../fit.js';
import { fellBack, type PlanView, type ViewNode } from '../plan-view/index.js';
import { cardsOf, type Card } from './card.js';
import { EDGE_LABELS, edgesOf, type Edge } from './edges.js';
import { LIGHT } from './palette.js';
import { headedViews, remarksOf, type Picture } from './picture.js';

// Past these, Mermaid draws an error unless the page that runs it raises them.
const MOST_CHARACTERS = 50_000;
const MOST_EDGES = 500;
const LONGEST_HEADING = 80;
const MARKS =
  /["#&<>`*\\$|{}[\];]|(?<=\S)~|~(?!\d)|%(?=%)|:(?! )|(?<![A-Za-z\d])_|_(?![A-Za-z\d])|^[-+]|(?<=^\d+)[.)](?!\S)|(?<=direction)\s/g;
// Mermaid looks for formulas, icons, line breaks and its own placeholders after it has read the entities. An unseen
// character keeps it from finding them.
const READ_AFTER_ENTITIES = /\$(?=\$)|:(?=fa-)|\\(?=n)|ﬂ(?=°)|¶(?=ß)/g;
const WORD_JOINER = '\u2060';
// Mermaid centres a box's title, right where the arrow leaves. These spaces push it to the left.
const TITLE_SHIFT = '#8195;'.repeat(6);
const HEATS = [1, 2, 3, 4] as const;
const CONFIG =
  '%%{init: {"flowchart": {"wrappingWidth": 400, "rankSpacing": 30, "subGraphTitleMargin": {"top": 4, "bottom": 8}}}}%%';

export function mermaidOf(picture: Picture): string {
  // Mermaid draws the last box on the left.
  const plans = headedViews(picture).reverse();
  const edges: Edge[] = [];
  const body = plans.flatMap(({ heading, view }, at) => {
    const prefix = plans.length > 1 ? `p${at}n` : 'n';
    const cards = cardsOf(view);
    const own = edgesOf(view, cards);
    edges.push(...own);
    const lines = [...nodeLines(view, cards, prefix), ...own.map((edge) => edgeLine(edge, prefix))];
    if (plans.length === 1) return lines;
    return [
      `subgraph p${at}["${escape(cut(heading, LONGEST_HEADING))}"]`,
      '  direction BT',
      ...indented(lines),
      'end',
      `class p${at} plan`,
    ];
  });
  const notes = remarksOf(picture);
  const noteLines = notes.map((note, at) => `note${at}["${escape(note)}"]:::plan`);
  const lines = [...body, ...noteLines];
  return ['flowchart BT', ...indented([CONFIG, ...lines, ...styleLines(lines.join('\n'), edges)]), ''].join('\n');
}

/** Whether Mermaid draws it with the limits that it has by default, as on GitHub. */
export function fitsMermaid(diagram: string): boolean {
  return diagram.length <= MOST_CHARACTERS && (diagram.match(/ (?:-->|-\.->)/g)?.length ?? 0) <= MOST_EDGES;
}

function nodeLines({ stages }: PlanView, cards: Card[], prefix: string): string[] {
  const lines = new Map(cards.map((card) => [card.node, cardLine(card, prefix)]));
  const boxed = stages.flatMap(({ title, nodes }, at) => {
    const members = nodes.flatMap((node) => lines.get(node) ?? []);
    for (const node of nodes) lines.delete(node);
    return [
      `subgraph ${prefix}s${at}["${escape(title)}${TITLE_SHIFT}"]`,
      ...indented(members),
      'end',
      `class ${prefix}s${at} stage`,
    ];
  });
  const classed = (name: string, has: (node: ViewNode) => boolean): string[] => {
    const ids = cards.filter(({ node }) => has(node)).map(({ node }) => prefix + String(node.id));
    return ids.length > 0 ? [`class ${ids.join(',')} ${name}`] : [];
  };
  return [
    ...boxed,
    ...lines.values(),
    ...classed('changed', ({ change }) => change !== undefined),
    ...classed('fallback', ({ operator }) => fellBack(operator)),
  ];
}

function cardLine({ node, titleLines, lines, rows, time, foldedLines, badges, heat }: Card, prefix: string): string {
  const label = [
    ...titleLines.map((line) => `<b>${escape(line)}</b>`),
    ...lines.map(({ text }) => escape(text)),
    escape([rows, time].filter(Boolean).join(' · ')),
    ...foldedLines.map(escape),
    ...badges.map(({ text }) => `<b>${escape(text)}</b>`),
  ];
  return `${prefix}${node.id}("${label.filter(Boolean).join('<br>')}"):::heat${heat}`;
}

function edgeLine({ kind, from, to, side }: Edge, prefix: string): string {
  const arrow = kind === 'rows' ? `-->${side ? `|${side}|` : ''}` : `-.->|${EDGE_LABELS[kind]}|`;
  return `${prefix}${from} ${arrow} ${prefix}${to}`;
}

function styleLines(body: string, edges: Edge[]): string[] {
  const classes: [string, string][] = [
    ['heat0', `fill:${LIGHT.card},stroke:${LIGHT.border},color:${LIGHT.ink}`],
    ...HEATS.map((heat): [string, string] => [
      `heat${heat}`,
      `fill:${LIGHT[`heat${heat}`]},stroke:${LIGHT.bar},color:${heat === 4 ? LIGHT.onHeat : LIGHT.ink}`,
    ]),
    ['changed', `stroke:${LIGHT.exchange},stroke-width:4px`],
    ['fallback', 'stroke-width:3px,stroke-dasharray:2 3'],
    // These let a light or a dark page show through.
    ['stage', `fill:${LIGHT.edge}1f,stroke:${LIGHT.edge}66`],
    ['plan', `fill:none,stroke:${LIGHT.edge}`],
  ];
  const byWidth = new Map<number, number[]>();
  edges.forEach(({ width }, at) => {
    const rounded = Math.round(width);
    if (rounded > 2) byWidth.set(rounded, [...(byWidth.get(rounded) ?? []), at]);
  });
  return [
    ...classes
      .filter(([name]) => new RegExp(`[: ]${name}$`, 'm').test(body))
      .map(([name, look]) => `classDef ${name} ${look}`),
    ...[...byWidth].map(([width, numbers]) => `linkStyle ${numbers.join(',')} stroke-width:${width}px`),
  ];
}

/** A label is read as HTML and as Markdown, so their marks become entities. */
function escape(text: string): string {
  return plainLine(text)
    .replace(READ_AFTER_ENTITIES, `$&${WORD_JOINER}`)
    .replace(MARKS, (character) => `#${character.charCodeAt(0)};`);
}

function indented(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
