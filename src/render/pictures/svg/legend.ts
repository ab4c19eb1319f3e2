// The key to a picture, with only what the picture uses.
import { SEVERITIES } from '../../../model/finding.js';
import { fellBack, SEVERITY_MARKS, type PlanView } from '../../plan-view/index.js';
import { TEXT_SIZE } from '../card.js';
import { EDGE_LABELS, type Edge } from '../edges.js';
import { roleColour, type Colour } from '../palette.js';
import { textWidth } from '../text-width.js';
import { changeOutline, drawBadge, FALLBACK_OUTLINE } from './card.js';
import { inRows, rectangle, text, type Drawing, type Look } from './elements.js';
import { drawArrow } from './plan.js';

const HEIGHT = 18;
const FAMILIES: readonly (readonly [Colour, string])[] = [
  ['scan', 'read or write'],
  ['join', 'join'],
  ['exchange', 'exchange'],
  ['aggregate', 'aggregate or window'],
];

export function drawLegend(views: PlanView[], width: number): Drawing {
  const nodes = views.flatMap((view) => view.nodes);
  const kinds = new Set<string>([
    ...nodes.map(({ feed }) => feed),
    ...views.flatMap(({ links }) => links.map(({ kind }) => kind)),
  ]);
  const when = nodes.some(({ changeNote }) => changeNote) ? '' : ' at run time';
  const counted = nodes.some(({ rows }) => rows !== undefined);
  const entry = (used: boolean, sample: Drawing, label: string): Drawing[] =>
    used ? [inRows([sample, words(label)], { x: sample.width > 0 ? 6 : 0, y: 0 })] : [];
  const heats = inRows(
    ([0, 1, 2, 3, 4] as const).map((heat) => swatch(13, { fill: `heat${heat}`, stroke: 'border' })),
    { x: 2, y: 0 },
  );
  const entries = [
    ...entry(
      nodes.some(({ time }) => time),
      heats,
      'share of task time',
    ),
    ...entry(
      nodes.some(({ time }) => time?.estimated),
      words('~'),
      'estimated',
    ),
    ...entry(nodes.length > 1, arrow('rows', counted ? 4 : 1.2), counted ? 'rows, thicker for more' : 'rows'),
    ...(['pruning', 'reuse', 'subquery'] as const).flatMap((kind) =>
      entry(kinds.has(kind), arrow(kind, 1.6), EDGE_LABELS[kind]),
    ),
    ...SEVERITIES.flatMap((severity) =>
      entry(
        nodes.some(({ badges }) => badges.some((badge) => badge.severity === severity)),
        drawBadge({ text: SEVERITY_MARKS[severity], severity }),
        `finding: ${severity}`,
      ),
    ),
    ...entry(
      nodes.some(({ change }) => change && change !== 'removed'),
      swatch(22, changeOutline(false)),
      `changed or added${when}`,
    ),
    ...entry(
      nodes.some(({ change }) => change === 'removed'),
      swatch(22, changeOutline(true)),
      `removed${when}`,
    ),
    ...entry(
      nodes.some(({ operator }) => fellBack(operator)),
      swatch(22, FALLBACK_OUTLINE),
      'fell back to the JVM',
    ),
    ...FAMILIES.flatMap(([fill, label]) =>
      entry(
        nodes.some(({ role }) => roleColour(role) === fill),
        swatch(4, { fill }),
        label,
      ),
    ),
  ];
  return inRows(entries, { x: 18, y: 4 }, width);
}

function words(label: string): Drawing {
  return {
    width: textWidth(label, TEXT_SIZE),
    height: HEIGHT,
    markup: text(label, { x: 0, y: 13 }, { size: TEXT_SIZE, fill: 'faint' }),
  };
}

function swatch(width: number, look: Look): Drawing {
  return { width, height: HEIGHT, markup: rectangle({ x: 0, y: 2.5, width, height: 13 }, 2, look) };
}

function arrow(kind: Edge['kind'], width: number): Drawing {
  const points = [26, 20, 10, 0].map((x) => ({ x, y: HEIGHT / 2 }));
  return { width: 34, height: HEIGHT, markup: drawArrow({ kind, width }, { tip: { x: 34, y: HEIGHT / 2 }, points }) };
}
