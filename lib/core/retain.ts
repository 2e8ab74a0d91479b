import { runtime } from '../native/runtime.js';
import { type DType, type TypedArrays, typedView } from './dtype.js';
import type { ArraySource } from './lazy-array.js';
import { NdArray, type NdArrayOptions } from './ndarray.js';
import type { Shape } from './shape.js';

/** V8 cannot see what a pin holds, so each keeps its buffer alive too: the memory then counts until it is free. */
const pinned = new WeakMap<object, ArrayBufferView>();

/** An array that asks for its `data` at each use, as do the views that are made of it. */
class RetainedArray<D extends DType> extends NdArray<D> {
  /** Shared, since V8 keeps an object's own getter, and so the pixels behind it, until a full collection. */
  static readonly #DATA: PropertyDescriptor = {
    get(this: RetainedArray<DType>) {
      return this.#currentData();
    },
  };

  readonly #currentData: () => TypedArrays[D];

  constructor(currentData: () => TypedArrays[D], shape: Shape, options: NdArrayOptions<D>) {
    super(currentData(), shape, options);
    this.#currentData = currentData;
    Object.defineProperty(this, 'data', RetainedArray.#DATA);
  }

  override withLayout(shape: Shape, options: NdArrayOptions<D>): NdArray<D> {
    return new RetainedArray(this.#currentData, shape, options);
  }
}

/** The same elements, through a view that stays valid if the caller transfers the array's buffer. */
export function retain<D extends DType>(array: ArraySource<D>): ArraySource<D> {
  if (!(array instanceof NdArray)) return array;
  const memory = runtime.pin(array.data);
  if (!memory) return array;
  let { data } = array;
  pinned.set(memory, data);
  const currentData = (): TypedArrays[D] => {
    // Only after a transfer: V8 counts a second buffer as new memory, and a large one sets off a full collection.
    if (data.length === 0) data = typedView(array.dtype, runtime.bufferOver(memory));
    return data;
  };
  return new RetainedArray(currentData, array.shape, array);
}
