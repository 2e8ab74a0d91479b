import { setImmediate } from 'node:timers/promises';
import type { Operation } from '../../core/operation.js';
import type { Projection } from '../../wcs/projection.js';
import { type Coordinate, DECLINATION, PIXEL, RIGHT_ASCENSION } from './coordinates.js';
import type { Segment } from './font.js';

// Lines are contours of the coordinates on a lattice over the picture. That needs only the way from pixels to the sky,
// so poles, seams and the edge of the sky need no knowledge of the projection.

/** How the picture's pixels, from its top left corner, lie on the image. */
export interface View {
  readonly width: number;
  readonly height: number;
  /** The absolute pixel coordinates of the bottom left corner. */
  readonly x0: number;
  readonly y0: number;
  /** Image pixels to one of the picture. */
  readonly scale: number;
}

export interface GridLine {
  readonly label: string;
  readonly segments: Segment[];
}

/** The lines of each coordinate: right ascension and declination, or else x and y. */
export type Grid = readonly [GridLine[], GridLine[]];

const CELL_SIZE = 4;
/** The least distance between lines, in picture pixels, unless the picture is small. */
const SPACING = 110;
const ROWS_BETWEEN_PAUSES = 16;

/** The picture's x of each column of nodes, and its y of each row. */
interface Lattice {
  readonly xs: readonly number[];
  readonly ys: readonly number[];
}

export async function traceGrid(view: View, projection: Projection | null, { signal }: Operation): Promise<Grid> {
  const nodes = (length: number): number[] => {
    const cells = Math.ceil(length / CELL_SIZE);
    return Array.from({ length: cells + 1 }, (_, node) => (length * node) / cells);
  };
  const lattice = { xs: nodes(view.width), ys: nodes(view.height) };
  const { xs, ys } = lattice;
  const x = new Float64Array(xs.length * ys.length).map((_, node) => view.x0 + view.scale * xs[node % xs.length]!);
  const y = x.map((_, node) => view.y0 + view.scale * (view.height - ys[Math.floor(node / xs.length)]!));
  if (!projection) return [await contours(lattice, x, PIXEL), await contours(lattice, y, PIXEL)];
  const { raDeg, decDeg } = await projection.pixelToSkyAsync({ x, y }, { signal });
  return [
    await contours(
      lattice,
      raDeg.map((degrees) => 240 * degrees),
      RIGHT_ASCENSION,
    ),
    await contours(
      lattice,
      decDeg.map((degrees) => 3600 * degrees),
      DECLINATION,
    ),
  ];
}

/** `value`, moved by whole periods to lie next to `other`. */
function nextTo(value: number, other: number, period: number | null): number {
  return period ? value - period * Math.round((value - other) / period) : value;
}

/** The step that puts lines far enough apart in most of the picture. Null if the coordinate does not change. */
function chooseStep({ xs, ys }: Lattice, values: Float64Array, { period, steps }: Coordinate): number | null {
  const slopes: number[] = [];
  const stride = 1 + 2 * Math.floor(values.length / 4000);
  for (let node = 0; node + xs.length < values.length; node += stride) {
    if ((node + 1) % xs.length === 0) continue;
    const change = (other: number): number => nextTo(values[other]!, values[node]!, period) - values[node]!;
    const slope = Math.hypot(change(node + 1) / xs[1]!, change(node + xs.length) / ys[1]!);
    if (slope > 0) slopes.push(slope);
  }
  const typical = Float64Array.from(slopes).sort()[slopes.length >> 1];
  if (typical === undefined) return null;
  const spacing = Math.min(SPACING, Math.max(xs.at(-1)!, ys.at(-1)!) / 5);
  return steps.find((step) => step >= typical * spacing) ?? steps.at(-1)!;
}

async function contours(lattice: Lattice, values: Float64Array, coordinate: Coordinate): Promise<GridLine[]> {
  const { xs, ys } = lattice;
  const { period } = coordinate;
  const step = chooseStep(lattice, values, coordinate);
  if (step === null) return [];
  const perPeriod = period && Math.round(period / step);
  const lines = new Map<number, Segment[]>();
  for (let row = 0; row + 1 < ys.length; row++) {
    if (row % ROWS_BETWEEN_PAUSES === 0) await setImmediate();
    for (let column = 0; column + 1 < xs.length; column++) {
      const node = row * xs.length + column;
      const corners = [node, node + 1, node + 1 + xs.length, node + xs.length].map(
        (corner) => nextTo(values[corner]!, values[node]!, period) / step,
      );
      const [least, most] = [Math.min(...corners), Math.max(...corners)];
      const level = Math.floor(most);
      // A cell that spans a whole step holds a pole or a seam, and one with NaN is off the sky.
      if (!(least < level && most - least < 1)) continue;
      const key = perPeriod ? ((level % perPeriod) + perPeriod) % perPeriod : level;
      if (!lines.has(key)) lines.set(key, []);
      lines.get(key)!.push(...crossings(corners, level, [xs[column]!, ys[row]!, xs[column + 1]!, ys[row + 1]!]));
    }
  }
  return [...lines]
    .sort(([a], [b]) => a - b)
    .map(([level, segments]) => ({ label: coordinate.format(level * step, step), segments }));
}

/** Where a level passes through a cell whose corners go clockwise from the top left. */
function crossings(corners: readonly number[], level: number, [left, top, right, bottom]: Segment): Segment[] {
  const [xs, ys] = [
    [left, right, right, left],
    [top, top, bottom, bottom],
  ] as const;
  const points = corners.flatMap((from, side) => {
    const next = (side + 1) % 4;
    if (from < level === corners[next]! < level) return [];
    const along = (level - from) / (corners[next]! - from);
    return [xs[side]! + along * (xs[next]! - xs[side]!), ys[side]! + along * (ys[next]! - ys[side]!)];
  });
  return [points.slice(0, 4), points.slice(4)].filter(
    (ends): ends is [number, number, number, number] => ends.length === 4,
  );
}
