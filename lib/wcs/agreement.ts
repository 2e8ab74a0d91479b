import type { Box } from '../geometry/box.js';
import type { Interval } from '../geometry/interval.js';
import type { XY } from '../geometry/pairs.js';
import { angleBetween } from './sphere.js';

/** From absolute pixel coordinates to world coordinates. */
export type PixelFunction = (x: Float64Array, y: Float64Array) => XY<Float64Array>;

interface Tolerance {
  readonly pixels: number;
  /** A further limit, in world units. */
  readonly world?: number;
  readonly onSky: boolean;
}

const SAMPLES = 13;

/** From edge to edge. Uneven steps keep a periodic difference from hiding between them. */
function samplePositions({ start, size }: Interval): number[] {
  const fraction = (index: number) => (1 - Math.cos((Math.PI * index) / (SAMPLES - 1))) / 2;
  return Array.from({ length: SAMPLES }, (_, index) => start - 0.5 + size * fraction(index));
}

/** Whether two functions give the same positions all over a box, and are undefined in the same places. */
export function agreeOver(first: PixelFunction, second: PixelFunction, box: Box, tolerance: Tolerance): boolean {
  const [columns, rows] = [samplePositions(box.x), samplePositions(box.y)];
  const x = Float64Array.from({ length: SAMPLES ** 2 }, (_, index) => columns[index % SAMPLES]!);
  const y = x.map((_, index) => rows[Math.floor(index / SAMPLES)]!);
  const diagonalStep = (values: Float64Array) => values.map((value) => value + Math.SQRT1_2);
  const [here, other, onePixelOn] = [first(x, y), second(x, y), first(diagonalStep(x), diagonalStep(y))];
  const distance = (to: XY<Float64Array>, at: number): number =>
    tolerance.onSky
      ? angleBetween(here.x[at]!, here.y[at]!, to.x[at]!, to.y[at]!)
      : Math.hypot(here.x[at]! - to.x[at]!, here.y[at]! - to.y[at]!);
  const pixelSizes = x.map((_, at) => distance(onePixelOn, at)).filter((size) => !Number.isNaN(size));
  const typicalPixel = pixelSizes.sort()[pixelSizes.length >> 1] ?? 0;
  const allowed = Math.min(tolerance.pixels * typicalPixel, tolerance.world ?? Infinity);
  const isUndefined = (points: XY<Float64Array>, at: number) => Number.isNaN(points.x[at]! + points.y[at]!);
  return x.every((_, at) => distance(other, at) <= allowed || (isUndefined(here, at) && isUndefined(other, at)));
}
