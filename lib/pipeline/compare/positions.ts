import type { Shape } from '../../core/shape.js';
import type { Box } from '../../geometry/box.js';
import type { AstFrame, AstFrameSet } from '../../wcs/ast/objects.js';
import type { Projection } from '../../wcs/projection.js';
import { angleBetween, RADIANS_PER_ARCSEC } from '../../wcs/sphere.js';
import type { Comparison } from './comparison.js';

const SAMPLES_PER_SIDE = 33;
const CUBE_SAMPLES = 500;
/** Stepping along each axis by one of these, modulo 1, fills a cube evenly. */
const IRRATIONALS = [2, 3, 5, 7, 11, 13, 17].map(Math.sqrt);

function median(values: Float64Array): number {
  const defined = values.filter((value) => !Number.isNaN(value)).sort();
  return defined[defined.length >> 1] ?? 0;
}

/** Compares where two projections put the pixels of a box, however they are built. */
export function compareProjections(comparison: Comparison, first: Projection, second: Projection, bbox: Box): void {
  const { x, y } = bbox.meshgrid({ count: SAMPLES_PER_SIDE }).map((array) => array.toTypedArray());
  const [here, there] = [first.pixelToSky({ x, y }), second.pixelToSky({ x, y })];
  const next = first.pixelToSky({
    x: x.map((value) => value + Math.SQRT1_2),
    y: y.map((value) => value + Math.SQRT1_2),
  });
  const distances = ({ ra, dec }: typeof here) =>
    ra.map((lon, at) => angleBetween(here.ra[at]!, here.dec[at]!, lon, dec[at]!));
  if (here.ra.some((lon, at) => Number.isNaN(lon) !== Number.isNaN(there.ra[at]))) {
    comparison.report('wcs', 'wcs', 'some pixels are on the sky in only one of the two');
  }
  const offset = Math.max(0, ...distances(there).filter((angle) => !Number.isNaN(angle)));
  const largest = offset / median(distances(next));
  if (!(largest > comparison.wcsTolerance)) return;
  const [arcsec, pixels] = [offset / RADIANS_PER_ARCSEC, largest].map((value) => Number(value.toPrecision(3)));
  comparison.report('wcs', 'wcs', `sky positions differ by up to ${arcsec} arcsec (${pixels} pixels)`, { largest });
}

function describeAxes(frame: AstFrame): string {
  const describe = (axis: number) =>
    ['System', 'InternalUnit']
      .map((name) => frame.get(`${name}(${axis})`))
      .join(' ')
      .trim();
  return Array.from({ length: frame.axisCount }, (_, axis) => describe(axis + 1)).join(', ');
}

/** Compares the world coordinates of two arrays of one shape, axis by axis in the first one's current frame. */
export function compareFrames(comparison: Comparison, first: AstFrameSet, second: AstFrameSet, shape: Shape): void {
  const frame = first.frame();
  const conversion = second.frame().axisCount === frame.axisCount && second.frame().convert(frame);
  // AST will not join two plain axes whose domains have different names.
  if (!conversion && describeAxes(frame) !== describeAxes(second.frame())) {
    comparison.report(
      'wcs',
      'wcs',
      `the coordinate systems differ: ${describeAxes(frame)} vs ${describeAxes(second.frame())}`,
    );
    return;
  }
  const grid = shape
    .toReversed()
    .map((length, axis) =>
      Float64Array.from(
        { length: CUBE_SAMPLES },
        (_, at) => 1 + (length - 1) * (at < 2 ? at : (at * IRRATIONALS[axis % 7]!) % 1),
      ),
    );
  const here = first.mapping().transform(grid);
  const found = second.mapping().transform(grid);
  const there = conversion ? conversion.mapping().transform(found) : found;
  const neighbours = grid.map((_, moved) =>
    first.mapping().transform(grid.map((values, axis) => values.map((value) => value + (axis === moved ? 0.5 : 0)))),
  );
  for (const [axis, values] of here.entries()) {
    const isAngle = frame.get(`InternalUnit(${axis + 1})`) === 'rad';
    const gap = (a: number, b: number) => Math.abs(isAngle ? Math.atan2(Math.sin(a - b), Math.cos(a - b)) : a - b);
    const step =
      2 * Math.max(...neighbours.map((moved) => median(values.map((value, at) => gap(value, moved[axis]![at]!)))));
    const offsets = values.map((value, at) => {
      const other = there[axis]![at]!;
      if (Number.isNaN(value) || Number.isNaN(other)) return Number.isNaN(value) === Number.isNaN(other) ? 0 : Infinity;
      // An axis of one pixel may have no step, and then only rounding is allowed.
      return gap(value, other) / (step || 1e-9 * Math.abs(value)) || 0;
    });
    const largest = Math.max(...offsets);
    if (largest <= comparison.wcsTolerance) continue;
    const message = `${frame.get(`Label(${axis + 1})`)} differs by up to ${Number(largest.toPrecision(3))} pixels`;
    comparison.report('wcs', `wcs/axis ${axis + 1}`, message, { largest });
  }
}
