import { runtime } from '../native/runtime.js';
import { type DType, typedView } from './dtype.js';
import type { ArraySource } from './lazy-array.js';
import { NdArray } from './ndarray.js';

/** The same elements, through a view that stays valid if the caller transfers the array's buffer. */
export function retain<D extends DType>(array: ArraySource<D>): ArraySource<D> {
  const buffer = array instanceof NdArray ? runtime.alias(array.data) : null;
  return buffer ? new NdArray(typedView(array.dtype, buffer), array.shape, array as NdArray<D>) : array;
}
