import { runtime } from '../native/runtime.js';
import { allocate, type DType, itemSize, typedView } from './dtype.js';
import { NdArray } from './ndarray.js';
import { type Shape, sizeOf } from './shape.js';

const MAX_SPARE_COUNT = 64;

/** Lends out arrays and takes them back. New memory would cost page faults, and bring on full garbage collections. */
export class ArrayPool {
  /** The oldest first. */
  readonly #spare: ArrayBuffer[] = [];
  readonly #maxSpareBytes: number;
  readonly #slack: number;

  /** A buffer serves for an array if it has up to `slack` times the array's size. */
  constructor(maxSpareBytes: number, slack: number) {
    this.#maxSpareBytes = maxSpareBytes;
    this.#slack = slack;
  }

  /** A row-major array with arbitrary contents. */
  take<D extends DType>(shape: Shape, dtype: D): NdArray<D> {
    const bytes = sizeOf(shape) * itemSize(dtype);
    const found = this.#spare.findLastIndex(
      ({ byteLength }) => byteLength >= bytes && byteLength <= this.#slack * bytes,
    );
    const buffer = found < 0 ? allocate('uint8', bytes).buffer : this.#spare.splice(found, 1)[0]!;
    return new NdArray(typedView(dtype, buffer, 0, sizeOf(shape)), shape, { dtype });
  }

  /** Nothing may use the array afterwards. After a failure a job may still be writing to it, so do not give it back. */
  giveBack(array: NdArray): void {
    const spare = this.#spare;
    spare.push(array.data.buffer as ArrayBuffer);
    while (
      spare.length > MAX_SPARE_COUNT ||
      spare.reduce((sum, each) => sum + each.byteLength, 0) > this.#maxSpareBytes
    ) {
      runtime.detach(spare.shift()!);
    }
  }
}
