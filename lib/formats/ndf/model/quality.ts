import { withBand } from '../../../core/bands.js';
import { isFloat } from '../../../core/dtype.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import { NdArray } from '../../../core/ndarray.js';
import { arrayForms } from '../../../native/hds.js';
import { badValue } from '../../hds/types.js';

/** `values` with NaN, or an integer type's bad value, wherever `quality` has any of `bits`. */
export function maskedByQuality(values: ArraySource, quality: ArraySource, bits: number): LazyArray {
  const source = LazyArray.of(values);
  const fill = NdArray.from(isFloat(source.dtype) ? NaN : badValue(source.dtype), source.dtype);
  const read = async (target: NdArray, start: readonly number[]): Promise<void> => {
    await source.readInto(target, start);
    const band = { start, shape: target.shape };
    await withBand(quality, band, (flags) => arrayForms.fillWhereFlagged(target, flags, bits, fill));
  };
  return new LazyArray(source.shape, source.dtype, read, source.blocks);
}
