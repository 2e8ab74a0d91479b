import { type Band, bandsInFlight, planBands, withBand } from '../../core/bands.js';
import { forEachConcurrently } from '../../core/concurrency.js';
import { itemSize, type Scalar } from '../../core/dtype.js';
import { type ArraySource, type BlockGrid, LazyArray } from '../../core/lazy-array.js';
import { NdArray } from '../../core/ndarray.js';
import type { Operation } from '../../core/operation.js';
import { sizeOf } from '../../core/shape.js';
import type { NativePixels } from '../../native/pixel-summaries.js';

/** Values, and for integers the one that marks an undefined pixel. */
export interface Pixels {
  readonly array: ArraySource;
  readonly blank: Scalar | null;
}

/**
 * Measures several bands at a time, and merges the results in order, so that rounding does not depend on the threads.
 * It reports the array's bytes as progress.
 */
export async function reduceBands<Part>(
  array: Pick<ArraySource, 'shape' | 'dtype'> & { readonly blocks?: BlockGrid },
  operation: Operation,
  measure: (band: Band) => Promise<Part>,
  merge: (part: Part, band: Band) => void,
): Promise<void> {
  operation.throwIfAborted();
  let merged: Promise<void> = Promise.resolve();
  await forEachConcurrently(planBands(array), bandsInFlight(), (band) => {
    const earlier = merged;
    merged = measure(band).then(async (part) => {
      await earlier;
      merge(part, band);
      operation.advance(sizeOf(band.shape) * itemSize(array.dtype));
    });
    return merged;
  });
}

/** Lends `use` one band in the form that the kernels take. */
export function withPixels<T>(
  { array, blank }: Pixels,
  band: Band,
  use: (pixels: NativePixels) => Promise<T>,
): Promise<T> {
  return withBand(array, band, (values) =>
    use({ values, blank: blank === null ? null : NdArray.from([blank], array.dtype) }),
  );
}

/** A mask's array, with blocks that keep each pixel's elements in one band. */
export function inWholePixels(mask: ArraySource): Pick<LazyArray, 'shape' | 'dtype' | 'blocks'> {
  const { shape, dtype, blocks } = LazyArray.of(mask);
  return { shape, dtype, blocks: { shape: blocks.shape.with(2, shape[2]!), origin: blocks.origin.with(2, 0) } };
}
