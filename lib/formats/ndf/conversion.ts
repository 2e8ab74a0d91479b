import { withBand } from '../../core/bands.js';
import { type DType, type Scalar, typedView } from '../../core/dtype.js';
import { type ArraySource, LazyArray } from '../../core/lazy-array.js';
import { NdArray } from '../../core/ndarray.js';
import { elementwise } from '../../native/elementwise.js';

function withDType({ data, shape, stride, offset }: NdArray, dtype: DType): NdArray {
  return new NdArray(typedView(dtype, data.buffer, data.byteOffset, data.length), shape, { dtype, stride, offset });
}

/** The same bits under another dtype of the same size. */
function reinterpreted(source: ArraySource, dtype: DType): ArraySource {
  const lazy = LazyArray.of(source);
  const read = (target: NdArray, start: readonly number[]) => lazy.readInto(withDType(target, source.dtype), start);
  return new LazyArray(source.shape, dtype, read, lazy.blocks);
}

/** The same values in another dtype. Reading one that does not fit throws an ArgumentError. */
export function converted(source: ArraySource, dtype: DType): ArraySource {
  if (source.dtype === dtype) return source;
  const read = (target: NdArray, start: readonly number[]) =>
    withBand(source, { start, shape: target.shape }, (band) => elementwise.copyAsync(target, band));
  return new LazyArray(source.shape, dtype, read, LazyArray.of(source).blocks);
}

/** To or from the dtype that stands in for one that HDS lacks. */
export function recast(source: ArraySource, dtype: DType): ArraySource {
  const pair = [source.dtype, dtype];
  return pair.includes('uint64') && pair.includes('int64') ? reinterpreted(source, dtype) : converted(source, dtype);
}

/** An element of an array of `from`, as `recast` stores it. */
export function recastValue(value: Scalar, from: DType): Scalar {
  return from === 'uint64' ? BigInt.asIntN(64, BigInt(value)) : value;
}
