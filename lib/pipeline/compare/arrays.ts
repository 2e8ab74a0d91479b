import { withBand, withScratch } from '../../core/bands.js';
import { type ArraySource, type BlockGrid, LazyArray } from '../../core/lazy-array.js';
import type { NdArray } from '../../core/ndarray.js';
import { formatShape, rowMajorStride, type Shape } from '../../core/shape.js';
import type { Mask } from '../../image/mask.js';
import { type BitMove, maskBits } from '../../native/mask-bits.js';
import { pixelSummaries } from '../../native/pixel-summaries.js';
import { type Pixels, reduceBands, withPixels } from '../statistics/reduce.js';
import type { Comparison, DifferenceKind } from './comparison.js';

/** Bands that follow the taller and wider of two tilings decode the fewest tiles twice. */
function coarserBlocks(first: ArraySource, second: ArraySource): BlockGrid {
  const [a, b] = [LazyArray.of(first).blocks, LazyArray.of(second).blocks];
  const coarser = a.shape.map((length, axis) => (length >= b.shape[axis]! ? a : b));
  return {
    shape: coarser.map(({ shape }, axis) => shape[axis]!),
    origin: coarser.map(({ origin }, axis) => origin[axis]!),
  };
}

/** Compares two arrays a band at a time. `origin` is the absolute (y, x) of an image's first pixel. */
export async function compareArrays(
  comparison: Comparison,
  { kind, path, origin }: { kind: DifferenceKind; path: string; origin?: Shape },
  first: Pixels,
  second: Pixels,
): Promise<void> {
  const { shape, dtype, size } = first.array;
  const { operation, tolerance, relativeTolerance } = comparison;
  if (!comparison.wants(kind)) return;
  if (!comparison.same(kind, path, `shape ${formatShape(shape)}`, `shape ${formatShape(second.array.shape)}`)) return;
  const stride = rowMajorStride(shape);
  let [count, largest, earliest] = [0, 0, Infinity];
  await reduceBands(
    { shape, dtype, blocks: coarserBlocks(first.array, second.array) },
    operation,
    (band) =>
      withPixels(first, band, (a) =>
        withPixels(second, band, (b) => pixelSummaries.compare(a, b, tolerance, relativeTolerance)),
      ),
    (part, band) => {
      if (part.count === 0) return;
      const place = unravel(part.first, band.shape).map((index, axis) => (index + band.start[axis]!) * stride[axis]!);
      earliest = Math.min(
        earliest,
        place.reduce((sum, term) => sum + term, 0),
      );
      count += part.count;
      largest = Math.max(largest, part.largest);
    },
  );
  if (count === 0) return;
  const index = unravel(earliest, shape);
  const where = origin ? `x=${origin[1]! + index[1]!}, y=${origin[0]! + index[0]!}` : `index ${formatShape(index)}`;
  const gap = largest > 0 ? `, by up to ${Number(largest.toPrecision(6))}` : '';
  const values = `${await valueAt(first, index)} vs ${await valueAt(second, index)}`;
  const message = `${count} of ${size} ${kind === 'pixels' ? 'pixels' : 'values'} ${differ(count)}${gap}; first at ${where}: ${values}`;
  comparison.report(kind, path, message, { count, largest });
}

/** Compares the planes of one name in two masks of one box, whichever bits they have. */
export async function compareMasks(comparison: Comparison, first: Mask, second: Mask): Promise<void> {
  const planes = comparison.paired('mask', 'mask', first.schema.descriptions, second.schema.descriptions);
  for (const [path, a, b] of planes)
    comparison.same('metadata', `${path}/description`, JSON.stringify(a), JSON.stringify(b));
  const names = first.schema.names.filter((name) => second.schema.has(name));
  if (names.length === 0 || !comparison.wants('mask')) return;
  const counts = await countChanges(comparison, first, second, names);
  for (const [index, name] of names.entries()) {
    const count = counts[index]!;
    if (count > 0)
      comparison.report('mask', `mask/${name}`, `${count} of ${first.bbox.area} pixels ${differ(count)}`, { count });
  }
}

/** The pixels in one mask alone are those in either, counted twice, less those in each. */
async function countChanges({ operation }: Comparison, first: Mask, second: Mask, names: string[]): Promise<number[]> {
  const { shape, origin } = coarserBlocks(first.source, second.source);
  const elements = first.schema.maskSize;
  const blocks = { shape: shape.with(2, elements), origin: origin.with(2, 0) };
  const [own, other] = [first, second].map(({ schema }) => names.map((name) => schema.position(name))) as [
    number[],
    number[],
  ];
  const movesFrom = (positions: number[]) => positions.map((from, to): BitMove => [from, to]);
  const measure = (a: NdArray, b: NdArray) =>
    withScratch(a.shape.with(2, Math.ceil(names.length / 8)), 'uint8', async (either) => {
      await maskBits.moveAsync(either, a, movesFrom(own), 'assign');
      await maskBits.moveAsync(either, b, movesFrom(other), 'set');
      const [inEither, inA, inB] = await Promise.all([either, a, b].map((array) => pixelSummaries.countBits(array)));
      return names.map((_, plane) => 2 * inEither![plane]! - inA![own[plane]!]! - inB![other[plane]!]!);
    });
  let counts = names.map(() => 0);
  await reduceBands(
    { shape: first.source.shape, dtype: first.source.dtype, blocks },
    operation,
    (band) =>
      withBand(first.source, band, (a) =>
        withBand(second.source, { ...band, shape: band.shape.with(2, second.schema.maskSize) }, (b) => measure(a, b)),
      ),
    (part) => {
      counts = counts.map((count, plane) => count + part[plane]!);
    },
  );
  return counts;
}

function differ(count: number): string {
  return count === 1 ? 'differs' : 'differ';
}

function unravel(position: number, shape: Shape): Shape {
  return rowMajorStride(shape).map((stride, axis) => Math.floor(position / stride) % shape[axis]!);
}

function valueAt({ array, blank }: Pixels, start: Shape): Promise<string> {
  return withBand(array, { start, shape: start.map(() => 1) }, async (pixel) => {
    const value = pixel.get(...start.map(() => 0));
    if (value === blank) return 'blank';
    return String(array.dtype === 'float32' ? Number(Number(value).toPrecision(9)) : value);
  });
}
