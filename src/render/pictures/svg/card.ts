// Draws one operator's card.
import { cut } from '../../fit.js';
import { fellBack, nodeName } from '../../plan-view/index.js';
import { escapeXml } from '../../xml.js';
import { CARD_TEXT_WIDTH, TEXT_SIZE, TITLE_SIZE, type Card } from '../card.js';
import { roleColour, type Colour } from '../palette.js';
import { textWidth } from '../text-width.js';
import { inRows, placed, rectangle, text, type Drawing, type Look } from './elements.js';

const LEFT = 16;
const RIGHT = 10;
const WIDTH = LEFT + CARD_TEXT_WIDTH + RIGHT;
const LINE = 14;
const BADGE_HEIGHT = 18;
const LONGEST_TOOLTIP = 400;

export function drawCard(card: Card): Drawing {
  const { node, titleLines, lines, rows, time, foldedLines, badges, heat } = card;
  const ink = (colour: Colour): Colour =>
    heat === 4 ? 'onHeat' : heat === 3 && (colour === 'faint' || colour === 'adaptive') ? 'ink' : colour;
  const parts: string[] = [];
  let y = 3;
  for (const line of titleLines)
    parts.push(text(line, { x: LEFT, y: (y += 16) }, { size: TITLE_SIZE, fill: ink('ink'), bold: true }));
  y += 1;
  for (const { text: line, kind } of lines) {
    const fill = ink(kind === 'detail' ? 'ink' : kind === 'fact' ? 'faint' : 'adaptive');
    parts.push(text(line, { x: LEFT, y: (y += LINE) }, { size: TEXT_SIZE, fill }));
  }
  if (rows !== undefined)
    parts.push(text(rows, { x: LEFT, y: (y += LINE + 2) }, { size: TEXT_SIZE, fill: ink('ink'), bold: true }));
  if (time !== undefined) {
    const besideRows = rows !== undefined && textWidth(`${rows}  ${time}`, TEXT_SIZE, true) <= CARD_TEXT_WIDTH;
    const at = { x: WIDTH - RIGHT, y: (y += besideRows ? 0 : LINE + 2) };
    parts.push(
      text(time, at, { size: TEXT_SIZE, fill: ink(heat > 0 ? 'ink' : 'faint'), bold: heat > 0, anchor: 'end' }),
    );
  }
  if (heat > 0) {
    const width = Math.max(3, CARD_TEXT_WIDTH * (node.time?.share ?? 0));
    parts.push(rectangle({ x: LEFT, y: (y += 8) - 3, width, height: 4 }, 2, { fill: ink('bar') }));
  }
  for (const line of foldedLines)
    parts.push(text(line, { x: LEFT, y: (y += LINE) }, { size: TEXT_SIZE, fill: ink('faint') }));
  if (badges.length > 0) {
    const row = inRows(badges.map(drawBadge), { x: 4, y: 3 }, CARD_TEXT_WIDTH);
    parts.push(placed(row.markup, { x: LEFT, y: y + 6 }));
    y += row.height + 5;
  }
  const height = y + 9;
  const frame = rectangle({ x: 0, y: 0, width: WIDTH, height }, 7, { fill: `heat${heat}`, ...outlineOf(card) });
  const stripe = rectangle({ x: 5, y: 7, width: 4, height: height - 14 }, 2, { fill: ink(roleColour(node.role)) });
  return { width: WIDTH, height, markup: tooltipOf(card) + frame + stripe + parts.join('') };
}

export function drawBadge({ text: label, severity }: Card['badges'][number]): Drawing {
  const size = { width: textWidth(label, TEXT_SIZE, true) + 16, height: BADGE_HEIGHT };
  const fill = severity === 'critical' ? 'onCritical' : 'onBadge';
  const words = text(label, { x: size.width / 2, y: 13 }, { size: TEXT_SIZE, fill, bold: true, anchor: 'middle' });
  return { ...size, markup: rectangle({ x: 0, y: 0, ...size }, 9, { fill: severity }) + words };
}

export function changeOutline(removed: boolean): Look {
  return { stroke: 'adaptive', strokeWidth: 2.5, dashes: removed ? '6 4' : undefined };
}

export const FALLBACK_OUTLINE: Look = { stroke: 'ink', strokeWidth: 2, dashes: '2 3' };

function outlineOf({ node: { change, operator }, heat }: Card): Look {
  if (change) return changeOutline(change === 'removed');
  return fellBack(operator) ? FALLBACK_OUTLINE : { stroke: heat > 1 ? 'bar' : 'border' };
}

/** What the card had to cut. */
function tooltipOf({ node }: Card): string {
  const lines = [nodeName(node), node.detail ?? '', ...node.facts.map((fact) => `${fact.label}: ${fact.text}`)];
  return `<title>${lines
    .filter(Boolean)
    .map((line) => escapeXml(cut(line, LONGEST_TOOLTIP)))
    .join('\n')}</title>`;
}
