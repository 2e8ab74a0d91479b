import { inspect } from 'node:util';
import { ArgumentError } from '../core/errors.js';
import type { Ring } from './trees.js';

/** An outer ring followed by its holes. */
export type Rings = Ring[];

/** Far beyond any image, and small enough that the pixels around a vertex are safe integers. */
const MAX_COORDINATE = 1e15;

const isCoordinate = (value: unknown): boolean => typeof value === 'number' && Math.abs(value) <= MAX_COORDINATE;

/** A checked copy of a list of `[x, y]` points, closed if it was open. */
export function toRing(points: Readonly<Ring>): Ring {
  if (!Array.isArray(points)) throw new ArgumentError('a ring is a list of [x, y] points', 'INVALID_TYPE');
  const ring: Ring = Array.from(points, (point) => {
    if (Array.isArray(point) && point.length === 2 && isCoordinate(point[0]) && isCoordinate(point[1])) {
      return [point[0], point[1]];
    }
    throw new ArgumentError(`a vertex is [x, y], with numbers within ±1e15, not ${inspect(point)}`);
  });
  const [first, last] = [ring[0], ring.at(-1)];
  if (first && last && (first[0] !== last[0] || first[1] !== last[1])) ring.push([...first]);
  if (ring.length < 4) throw new ArgumentError('a polygon needs at least three vertices');
  return ring;
}

/** The area of a ring, whichever way it runs, and its centroid. */
export function measureRing(ring: Ring): { area: number; x: number; y: number } {
  // Measured from a vertex, so that a small ring far from the origin keeps its digits.
  const [originX, originY] = ring[0]!;
  let [twiceArea, momentX, momentY] = [0, 0, 0];
  for (let at = 1; at + 1 < ring.length; at++) {
    const [x1, y1] = [ring[at]![0] - originX, ring[at]![1] - originY];
    const [x2, y2] = [ring[at + 1]![0] - originX, ring[at + 1]![1] - originY];
    const cross = x1 * y2 - x2 * y1;
    twiceArea += cross;
    momentX += (x1 + x2) * cross;
    momentY += (y1 + y2) * cross;
  }
  return {
    area: Math.abs(twiceArea) / 2,
    x: originX + momentX / (3 * twiceArea),
    y: originY + momentY / (3 * twiceArea),
  };
}

/** Positive if (x, y) is to the left of the line from `from` to `to`, and zero if it is on it. */
function side(from: Ring[number], to: Ring[number], x: number, y: number): number {
  return (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0]);
}

/** How many times a ring winds around a point, or null if the point is on it. */
function windingNumber(ring: Ring, x: number, y: number): number | null {
  let turns = 0;
  for (let at = 1; at < ring.length; at++) {
    const from = ring[at - 1]!;
    const to = ring[at]!;
    if ((y < from[1] && y < to[1]) || (y > from[1] && y > to[1])) continue;
    const left = side(from, to, x, y);
    if (left === 0 && x >= Math.min(from[0], to[0]) && x <= Math.max(from[0], to[0])) return null;
    if (from[1] <= y && to[1] > y && left > 0) turns++;
    if (from[1] > y && to[1] <= y && left < 0) turns--;
  }
  return turns;
}

/** Whether a point is strictly inside a polygon. As in clipping, a ring that crosses itself holds all it winds around. */
export function ringsContain(rings: Rings, x: number, y: number): boolean {
  if (!Number.isFinite(x) || !Number.isFinite(y)) return false;
  return rings.every((ring, at) => {
    const turns = windingNumber(ring, x, y);
    return at === 0 ? turns !== null && turns !== 0 : turns === 0;
  });
}

/** The least and greatest coordinate on each axis. */
export function limitsOf(rings: Rings): { x: [number, number]; y: [number, number] } {
  let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const [x, y] of rings.flat()) {
    [left, right] = [Math.min(left, x), Math.max(right, x)];
    [bottom, top] = [Math.min(bottom, y), Math.max(top, y)];
  }
  return { x: [left, right], y: [bottom, top] };
}

/** How many pairs of edges cross. The time grows as the square of the number of edges. */
export function countCrossings(rings: Rings): number {
  const edges = rings.flatMap((ring) => ring.slice(1).map((to, at) => [ring[at]!, to] as const));
  const separates = ([from, to]: (typeof edges)[number], [a, b]: (typeof edges)[number]): boolean =>
    side(from, to, a[0], a[1]) * side(from, to, b[0], b[1]) < 0;
  let crossings = 0;
  edges.forEach((edge, at) => {
    for (let other = 0; other < at; other++) {
      if (separates(edge, edges[other]!) && separates(edges[other]!, edge)) crossings++;
    }
  });
  return crossings;
}
