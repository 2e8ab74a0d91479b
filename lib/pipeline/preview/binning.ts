import { type Band, withBand } from '../../core/bands.js';
import type { ArraySource } from '../../core/lazy-array.js';
import { NdArray } from '../../core/ndarray.js';
import type { Operation } from '../../core/operation.js';
import type { Shape } from '../../core/shape.js';
import { type Binning, pixelSummaries } from '../../native/pixel-summaries.js';
import { type Pixels, reduceBands, withPixels } from '../statistics/reduce.js';

// Bins are squares of `factor` pixels from the first pixel on, in row-major order. Those at the far edges may be cut.

export function binnedShape(shape: Shape, factor: number): [rows: number, columns: number] {
  return [Math.ceil(shape[0]! / factor), Math.ceil(shape[1]! / factor)];
}

/** The bins that a band touches. */
function binsOf({ start, shape }: Band, factor: number): Band & { binning: Binning } {
  const [skipY, skipX] = [start[0]! % factor, start[1]! % factor];
  return {
    start: start.map((index) => Math.floor(index / factor)),
    shape: binnedShape([shape[0]! + skipY, shape[1]! + skipX], factor),
    binning: [factor, skipY, skipX],
  };
}

/** Calls `visit` with the place of each of a band's bins among its own, and among all. */
function forEachBin({ start, shape }: Band, columns: number, visit: (own: number, whole: number) => void): void {
  const [rows, width] = shape as [number, number];
  for (let row = 0; row < rows; row++) {
    const first = (start[0]! + row) * columns + start[1]!;
    for (let column = 0; column < width; column++) visit(row * width + column, first + column);
  }
}

/** The mean of each bin's finite pixels, or NaN if it has none. */
export async function binMeans(pixels: Pixels, factor: number, operation: Operation): Promise<Float64Array> {
  const [rows, columns] = binnedShape(pixels.array.shape, factor);
  const [sums, counts] = [new Float64Array(rows * columns), new Float64Array(rows * columns)];
  await reduceBands(
    pixels.array,
    operation,
    async (band) => {
      const { shape, binning } = binsOf(band, factor);
      const part = NdArray.zeros([...shape, 2], 'float64');
      await withPixels(pixels, band, (values) => pixelSummaries.binPixels(part, values, binning));
      return part.data;
    },
    (part, band) =>
      forEachBin(binsOf(band, factor), columns, (own, whole) => {
        sums[whole]! += part[2 * own]!;
        counts[whole]! += part[2 * own + 1]!;
      }),
  );
  for (let bin = 0; bin < sums.length; bin++)
    sums[bin] = Number.isFinite(sums[bin]) ? sums[bin]! / counts[bin]! : Number.NaN;
  return sums;
}

/** Every bit that any pixel of a bin has, so that a single flagged pixel shows at any scale. */
export async function binFlags(
  flags: ArraySource<'uint16'>,
  factor: number,
  operation: Operation,
): Promise<Uint16Array> {
  const [rows, columns] = binnedShape(flags.shape, factor);
  const bins = new Uint16Array(rows * columns);
  await reduceBands(
    flags,
    operation,
    async (band) => {
      const { shape, binning } = binsOf(band, factor);
      const part = NdArray.zeros(shape, 'uint16');
      await withBand(flags, band, (values) => pixelSummaries.binFlags(part, values, binning));
      return part.data;
    },
    (part, band) =>
      forEachBin(binsOf(band, factor), columns, (own, whole) => {
        bins[whole]! |= part[own]!;
      }),
  );
  return bins;
}
