// Draws figures over time, as lines or as stacked areas, with both axes and a key.
import type { Colour } from '../pictures/palette.js';
import {
  coordinates,
  inRows,
  path,
  rectangle,
  stacked,
  text,
  type Drawing,
  type Point,
} from '../pictures/svg/elements.js';
import { caption, LABEL, legendEntry } from '../stages/labels.js';
import { timeAxis, type Axis } from './axes.js';

export interface Chart {
  title: string;
  /** When each value was taken, in milliseconds since 1970. */
  times: number[];
  /** The places in `times` at which the stream had been started again. */
  restarts: number[];
  axisOf: (least: number, most: number) => Axis;
  /** Piled on each other, from the bottom. */
  areas?: Series[];
  lines?: Series[];
}

export interface Series {
  name: string;
  colour: Colour;
  dashed?: boolean;
  values: (number | undefined)[];
}

const PLOT = { x: 68, y: 8, width: 372, height: 130 };
const WIDTH = PLOT.x + PLOT.width + 26;
const DOTTED_UP_TO = 40;
const RESTART = { stroke: 'faint', strokeWidth: 1, dashes: '2 3' } as const;

/** Absent where no value is known. */
export function drawChart({ title, times, restarts, axisOf, areas = [], lines = [] }: Chart): Drawing | undefined {
  const known = lines.filter(({ values }) => values.some((value) => value !== undefined));
  const piles = areas.map((_, top) =>
    times.map((_time, at) => areas.slice(0, top + 1).reduce((sum, { values }) => sum + (values[at] ?? 0), 0)),
  );
  const all = [
    ...(piles.at(-1) ?? []),
    ...known.flatMap(({ values }) => values.filter((value) => value !== undefined)),
  ];
  if (all.length === 0) return undefined;
  const [across, up] = [timeAxis(Math.min(...times), Math.max(...times)), axisOf(Math.min(...all), Math.max(...all))];
  const xOf = (time: number): number => PLOT.x + shareOf(across, time) * PLOT.width;
  const yOf = (value: number): number => PLOT.y + (1 - shareOf(up, value)) * PLOT.height;
  const bottom = PLOT.y + PLOT.height;
  // Nothing is drawn across the time that a stream was down.
  const runsOf = (values: (number | undefined)[]): Point[][] =>
    [0, ...restarts]
      .map((start, run) =>
        times.slice(start, restarts[run]).flatMap((time, at) => {
          const value = values[start + at];
          return value === undefined ? [] : [{ x: xOf(time), y: yOf(value) }];
        }),
      )
      .filter((points) => points.length > 0);
  const marks = [
    ...up.ticks.flatMap(({ value, label }) => [
      path(`M${coordinates({ x: PLOT.x, y: yOf(value) })}h${PLOT.width}`, { stroke: 'frame' }),
      text(label, { x: PLOT.x - 6, y: yOf(value) + 4 }, { ...LABEL, anchor: 'end' }),
    ]),
    ...across.ticks.flatMap(({ value, label }) => [
      path(`M${coordinates({ x: xOf(value), y: bottom })}v4`, { stroke: 'edge' }),
      text(label, { x: xOf(value), y: bottom + 17 }, { ...LABEL, anchor: 'middle' }),
    ]),
    ...areas
      .flatMap(({ colour }, at) => runsOf(piles[at] ?? []).map((points) => areaOf(points, bottom, colour)))
      .reverse(),
    ...known.flatMap((series) =>
      runsOf(series.values).map((points) => lineOf(points, series, times.length <= DOTTED_UP_TO)),
    ),
    ...restarts.map((at) => path(`M${coordinates({ x: xOf(times[at] ?? 0), y: PLOT.y })}V${bottom}`, RESTART)),
    path(`M${PLOT.x} ${bottom}h${PLOT.width}`, { stroke: 'edge' }),
  ];
  const key = [
    ...areas.map(({ name, colour }) =>
      legendEntry(rectangle({ x: 10, y: 3, width: 16, height: 10 }, 2, { fill: colour }), name),
    ),
    ...known.map((series) =>
      legendEntry(
        lineOf(
          [0, 26].map((x) => ({ x, y: 8 })),
          series,
          false,
        ),
        series.name,
      ),
    ),
    ...(restarts.length > 0 ? [legendEntry(path('M20 1v14', RESTART), 'restart')] : []),
  ];
  return stacked(
    [
      caption(title, { size: 12, fill: 'ink', bold: true }),
      { width: WIDTH, height: bottom + 22, markup: marks.join('') },
      inRows(key, { x: 10, y: 0 }, WIDTH),
    ],
    4,
  );
}

function shareOf({ from, to }: Axis, value: number): number {
  return to === from ? 0.5 : (value - from) / (to - from);
}

/** A lone batch is a narrow bar. */
function areaOf(points: Point[], bottom: number, fill: Colour): string {
  const outline =
    points.length > 1 ? points : points.flatMap(({ x, y }) => [x - 3, x + 3].map((each) => ({ x: each, y })));
  return path(`M${outline.map(coordinates).join('L')}V${bottom}H${(outline[0]?.x ?? 0).toFixed(1)}Z`, { fill });
}

function lineOf(points: Point[], { colour, dashed }: Series, dotted: boolean): string {
  const dots = dotted || points.length === 1 ? points : [];
  return (
    path(`M${points.map(coordinates).join('L')}`, {
      stroke: colour,
      strokeWidth: 1.5,
      dashes: dashed ? '5 3' : undefined,
    }) + dots.map(({ x, y }) => rectangle({ x: x - 2, y: y - 2, width: 4, height: 4 }, 2, { fill: colour })).join('')
  );
}
