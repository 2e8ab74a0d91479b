import type { Rectangle } from './canvas.js';
import { FONT, textWidth } from './font.js';
import type { Grid, GridLine, View } from './grid.js';

/** Its rectangle and anchor are measured from the top left corner of the image in the picture. */
export interface Label extends Rectangle {
  readonly text: string;
  readonly side: 'bottom' | 'left' | 'inside';
  /** The point of its line that it names. */
  readonly anchor: Point;
}

type Point = readonly [x: number, y: number];

export const TICK_LENGTH = 4;
const GAP = 4;

function pointsOf({ segments }: GridLine): Point[] {
  return segments.flatMap(([x0, y0, x1, y1]): Point[] => [
    [x0, y0],
    [x1, y1],
  ]);
}

function labelAt(text: string, side: Label['side'], anchor: Point): Label {
  const [x, y] = anchor;
  const [width, height] = [textWidth(text), FONT.capHeight + 1];
  const [left, top] = {
    bottom: [x - width / 2, y + TICK_LENGTH + GAP] as const,
    left: [x - width - TICK_LENGTH - GAP, y - height / 2] as const,
    inside: [x - width / 2, y - height / 2] as const,
  }[side];
  return { text, side, anchor, left: Math.round(left), top: Math.round(top), width, height };
}

function edgeLabels(lines: readonly GridLine[], side: 'bottom' | 'left', view: View): Label[] {
  const isOnEdge = ([x, y]: Point): boolean => Math.abs(side === 'left' ? x : y - view.height) < 1e-6;
  return lines.flatMap((line) =>
    pointsOf(line)
      .filter(isOnEdge)
      .map((point) => labelAt(line.label, side, point)),
  );
}

function overlap(a: Rectangle, b: Rectangle): boolean {
  const apart = (p: Rectangle, q: Rectangle): boolean =>
    p.left + p.width + 2 * GAP <= q.left || p.top + p.height + GAP <= q.top;
  return !apart(a, b) && !apart(b, a);
}

/**
 * Names one coordinate's lines along the bottom and the other's along the left, whichever way names more. Where few
 * lines reach that edge, as around a pole or on a map of the whole sky, they are named inside the picture.
 */
export function placeLabels(grid: Grid, view: View): Label[] {
  const ways = (
    [
      ['bottom', 'left'],
      ['left', 'bottom'],
    ] as const
  ).map((sides) => grid.map((lines, index) => edgeLabels(lines, sides[index]!, view)));
  const named = (labels: Label[]): number => new Set(labels.map(({ text }) => text)).size;
  const score = (way: Label[][]): number => named(way[0]!) + named(way[1]!);
  const onEdges = score(ways[1]!) > score(ways[0]!) ? ways[1]! : ways[0]!;
  const placed: Label[] = [];
  const isFree = (label: Label): boolean => !placed.some((other) => overlap(label, other));
  for (const label of onEdges.flat()) if (isFree(label)) placed.push(label);

  const fits = ({ left, top, width, height }: Label): boolean =>
    left >= GAP && top >= GAP && left + width + GAP <= view.width && top + height + GAP <= view.height;
  for (const [index, lines] of grid.entries()) {
    const hasFew = named(onEdges[index]!) < Math.min(2, lines.length) || named(onEdges[index]!) < lines.length / 5;
    for (const line of lines) {
      const points = pointsOf(line);
      const reachesEdge = points.some(([x, y]) => Math.min(x, y, view.width - x, view.height - y) < 1e-6);
      if ((reachesEdge && !hasFew) || placed.some(({ text }) => text === line.label)) continue;
      // The two coordinates aim at different spots, so that their labels form two rows that do not meet.
      const [aimX, aimY] = [view.width * (index === 0 ? 0.5 : 0.54), view.height * (index === 0 ? 0.54 : 0.5)];
      const distance = ([x, y]: Point): number =>
        index === 0 ? Math.abs(y - aimY) + Math.abs(x - aimX) / 50 : Math.abs(x - aimX) + Math.abs(y - aimY) / 50;
      const point = points
        .sort((a, b) => distance(a) - distance(b))
        .find((candidate) => {
          const label = labelAt(line.label, 'inside', candidate);
          return fits(label) && isFree(label);
        });
      if (point) placed.push(labelAt(line.label, 'inside', point));
    }
  }
  return placed;
}
