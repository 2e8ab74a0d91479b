import { inspect } from 'node:util';
import { elementwise } from '../native/elementwise.js';
import {
  allocate,
  type DType,
  dtypeOf,
  isFloat,
  itemSize,
  type Scalar,
  stores,
  type TypedArrays,
  toScalar,
} from './dtype.js';
import { ArgumentError, BoundsError } from './errors.js';
import {
  broadcastShapes,
  checkPermutation,
  checkRegion,
  checkShape,
  formatShape,
  rowMajorStride,
  type Shape,
  sameShape,
  shapeOfLists,
  sizeOf,
} from './shape.js';

/** A number, or lists of them to any depth. */
export type Nested<T> = T | readonly Nested<T>[];

/** @inline */
type AxisArguments = (number | null | undefined)[];

export interface NdArrayOptions<D extends DType> {
  /** Needed only to make a Uint8Array `bool`. */
  dtype?: D;
  /** Elements between neighbours along each axis. By default row-major. */
  stride?: Shape;
  offset?: number;
  writable?: boolean;
}

/**
 * A strided view of a typed array, with the fields and methods of the `ndarray` package.
 * Axes run slowest first, so an image is indexed (row, column).
 */
export class NdArray<D extends DType = DType> {
  readonly data: TypedArrays[D];
  readonly dtype: D;
  readonly shape: Shape;
  readonly stride: Shape;
  readonly offset: number;
  /** If false, this view's methods refuse to change elements. */
  readonly writable: boolean;

  /** Wraps `data` without copying it. */
  constructor(data: TypedArrays[D], shape: Shape = [data.length], options: NdArrayOptions<D> = {}) {
    checkShape(shape);
    this.data = data;
    this.dtype = options.dtype ?? (dtypeOf(data) as D);
    this.shape = [...shape];
    this.stride = options.stride ? [...options.stride] : rowMajorStride(shape);
    this.offset = options.offset ?? 0;
    this.writable = options.writable ?? true;
    if (!stores(data, this.dtype)) throw new ArgumentError(`the data do not hold ${this.dtype}`, 'INVALID_TYPE');
    const plain = options.stride === undefined && options.offset === undefined;
    if (plain ? this.size !== data.length : !this.#liesInData()) {
      const hint = data.length === 0 ? '; was their buffer transferred?' : '';
      throw new ArgumentError(`${data.length} elements do not make an array of shape ${formatShape(shape)}${hint}`);
    }
  }

  static zeros<D extends DType = 'float64'>(shape: Shape, dtype: D = 'float64' as D): NdArray<D> {
    checkShape(shape);
    return new NdArray(allocate(dtype, sizeOf(shape)), shape, { dtype });
  }

  /** Copies nested lists, which must be rectangular. */
  static from<D extends DType = 'float64'>(
    values: Nested<number | bigint | boolean>,
    dtype: D = 'float64' as D,
  ): NdArray<D> {
    const shape = shapeOfLists(values);
    const visit = (level: Nested<number | bigint | boolean>, axis: number, take?: (value: number) => void): void => {
      if (axis === shape.length) {
        take?.(level as number);
      } else if (!Array.isArray(level) || level.length !== shape[axis]) {
        throw new ArgumentError(`the lists are ragged: the first ones have shape ${formatShape(shape)}`);
      } else if (take || axis + 1 < shape.length) {
        for (const item of level) visit(item, axis + 1, take);
      }
    };
    // Checked first, since a few ragged lists can promise a huge shape.
    visit(values, 0);
    const array = NdArray.zeros(shape, dtype);
    let next = 0;
    visit(values, 0, (value) => {
      array.data[next++] = toScalar(dtype, value);
    });
    return array;
  }

  get dimension(): number {
    return this.shape.length;
  }

  get size(): number {
    return sizeOf(this.shape);
  }

  get byteLength(): number {
    return this.size * itemSize(this.dtype);
  }

  /** The axes from the smallest stride to the largest. */
  get order(): number[] {
    return this.stride.map((_, axis) => axis).sort((a, b) => Math.abs(this.stride[a]!) - Math.abs(this.stride[b]!));
  }

  /** Whether the elements lie side by side in row-major order. */
  get isContiguous(): boolean {
    return rowMajorStride(this.shape).every((step, axis) => this.shape[axis] === 1 || this.stride[axis] === step);
  }

  /** The position of an element in `data`. */
  index(...indices: number[]): number {
    return this.#position(indices, indices.length);
  }

  get(...indices: number[]): Scalar<D> {
    return this.data[this.#position(indices, indices.length)] as Scalar<D>;
  }

  /** Sets one element: `set(row, column, value)`. */
  set(...indicesAndValue: [...number[], number | bigint | boolean]): void {
    this.checkWritable();
    const count = indicesAndValue.length - 1;
    this.data[this.#position(indicesAndValue as number[], count)] = toScalar(this.dtype, indicesAndValue[count]!);
  }

  /** A view of the region of `shape` that begins at `start`. */
  region(start: Shape, shape: Shape): NdArray<D> {
    checkRegion(this.shape, start, shape);
    return this.#view(
      shape,
      this.stride,
      start.reduce((offset, from, axis) => offset + from * this.stride[axis]!, this.offset),
    );
  }

  /** A view without the first elements of each axis. Null or a negative number leaves an axis whole. */
  lo(...starts: AxisArguments): NdArray<D> {
    const start = this.shape.map((_, axis) => Math.max(starts[axis] ?? 0, 0));
    return this.region(
      start,
      this.shape.map((length, axis) => Math.max(length - start[axis]!, 0)),
    );
  }

  /** A view of the first elements of each axis. Null or a negative number leaves an axis whole. */
  hi(...lengths: AxisArguments): NdArray<D> {
    return this.region(
      this.shape.map(() => 0),
      this.shape.map((length, axis) => ((lengths[axis] ?? -1) < 0 ? length : lengths[axis]!)),
    );
  }

  /** A view of every n-th element of each axis, from the end if n is negative. */
  step(...steps: AxisArguments): NdArray<D> {
    const step = this.shape.map((_, axis) => steps[axis] ?? 1);
    if (!step.every((n) => Number.isInteger(n) && n !== 0)) throw new ArgumentError('a step is a non-zero integer');
    return this.#view(
      this.shape.map((length, axis) => Math.ceil(length / Math.abs(step[axis]!))),
      this.stride.map((stride, axis) => stride * step[axis]!),
      step.reduce(
        (offset, n, axis) => offset + (n < 0 ? this.stride[axis]! * Math.max(this.shape[axis]! - 1, 0) : 0),
        this.offset,
      ),
    );
  }

  /** A view whose n-th axis is this array's `axes[n]`. With no arguments the axes are reversed. */
  transpose(...axes: number[]): NdArray<D> {
    const order = axes.length > 0 ? axes : this.shape.map((_, axis) => this.dimension - 1 - axis);
    checkPermutation(order, this.dimension);
    return this.#view(
      order.map((axis) => this.shape[axis]!),
      order.map((axis) => this.stride[axis]!),
      this.offset,
    );
  }

  /** A view with some axes fixed at an index and removed. Null or a negative number keeps an axis. */
  pick(...indices: AxisArguments): NdArray<D> {
    const kept = (_: number, axis: number): boolean => (indices[axis] ?? -1) < 0;
    const { offset } = this.region(
      this.shape.map((length, axis) => (kept(length, axis) ? 0 : indices[axis]!)),
      this.shape.map((length, axis) => (kept(length, axis) ? length : 1)),
    );
    return this.#view(this.shape.filter(kept), this.stride.filter(kept), offset);
  }

  /** The same elements in another shape: a view if they are contiguous or only axes of length 1 change, else a copy. */
  reshape(shape: Shape): NdArray<D> {
    const long = (length: number): boolean => length !== 1;
    if (!sameShape(shape.filter(long), this.shape.filter(long))) {
      return new NdArray(this.toTypedArray(), shape, { dtype: this.dtype, writable: this.writable });
    }
    const strides = this.stride.filter((_, axis) => long(this.shape[axis]!));
    return this.#view(
      shape,
      shape.map((length) => (long(length) ? strides.shift()! : 1)),
      this.offset,
    );
  }

  /** A read-only view that repeats this array to fill `shape`, by numpy's rules. */
  broadcastTo(shape: Shape): NdArray<D> {
    if (!sameShape(broadcastShapes(this.shape, shape), shape)) {
      throw new ArgumentError(`shape ${formatShape(this.shape)} does not broadcast to ${formatShape(shape)}`);
    }
    const added = shape.length - this.dimension;
    const stride = shape.map((length, axis) => (this.shape[axis - added] === length ? this.stride[axis - added]! : 0));
    return this.#view(shape, stride, this.offset, false);
  }

  /** A view whose methods refuse to change elements. */
  asReadOnly(): NdArray<D> {
    return this.#view(this.shape, this.stride, this.offset, false);
  }

  fill(value: number | bigint | boolean): this {
    return this.assign(NdArray.from(value, this.dtype));
  }

  /**
   * Copies `source` into this array, broadcasting it. Fractions are cut when this array holds integers; a value out
   * of its range throws, and changes nothing.
   */
  assign(source: NdArray): this {
    this.checkWritable();
    const mayFail = source.dtype !== this.dtype && !isFloat(this.dtype);
    const staged = mayFail || source.data.buffer === this.data.buffer ? source.astype(this.dtype) : source;
    elementwise.copy(this, staged.broadcastTo(this.shape));
    return this;
  }

  /** A row-major copy in another dtype. Fractions are cut for integers, and a value out of range throws. */
  astype<To extends DType>(dtype: To): NdArray<To> {
    const result = NdArray.zeros(this.shape, dtype);
    elementwise.copy(result, this);
    return result;
  }

  /** A row-major, writable copy. */
  copy(): NdArray<D> {
    return this.astype(this.dtype);
  }

  /** Whether shapes and values agree, whatever the dtypes. NaN equals NaN. */
  equals(other: NdArray): boolean {
    return other instanceof NdArray && sameShape(this.shape, other.shape) && elementwise.equal(this, other);
  }

  /** The elements in row-major order: a copy only if they are not already so. */
  toTypedArray(): TypedArrays[D] {
    if (!this.isContiguous) return this.copy().data;
    const { size } = this;
    return size === this.data.length
      ? this.data
      : (this.data.subarray(this.offset, this.offset + size) as TypedArrays[D]);
  }

  /** The elements as nested lists. */
  toArray(): Nested<Scalar<D>> {
    const collect = (axis: number, offset: number): Nested<Scalar<D>> =>
      axis === this.dimension
        ? (this.data[offset] as Scalar<D>)
        : Array.from({ length: this.shape[axis]! }, (_, at) => collect(axis + 1, offset + at * this.stride[axis]!));
    return collect(0, this.offset);
  }

  toString(): string {
    return `NdArray(${this.dtype}, shape ${formatShape(this.shape)})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.size > 36 ? String(this) : `${this} ${inspect(this.toArray(), { depth: null })}`;
  }

  /** @internal */
  checkWritable(): void {
    if (!this.writable) throw new ArgumentError('the array is read-only; change a copy of it');
  }

  /** @internal Another array over the same data. Every view is made here. */
  withLayout(shape: Shape, options: NdArrayOptions<D>): NdArray<D> {
    return new NdArray(this.data, shape, options);
  }

  #position(indices: readonly number[], count: number): number {
    const { shape, stride } = this;
    let position = this.offset;
    let inside = count === shape.length;
    for (let axis = 0; inside && axis < count; axis++) {
      const index = indices[axis]!;
      inside = Number.isInteger(index) && index >= 0 && index < shape[axis]!;
      position += inside ? index * stride[axis]! : 0;
    }
    if (!inside) {
      throw new BoundsError(`index ${formatShape(indices.slice(0, count))} is not in shape ${formatShape(shape)}`);
    }
    return position;
  }

  #view(shape: Shape, stride: Shape, offset: number, writable = this.writable): NdArray<D> {
    return this.withLayout(shape, { dtype: this.dtype, stride, offset, writable });
  }

  #liesInData(): boolean {
    const { shape, stride, offset } = this;
    if (stride.length !== shape.length || !Number.isInteger(offset) || !stride.every(Number.isInteger)) return false;
    let lowest = offset;
    let highest = offset;
    for (let axis = 0; axis < shape.length; axis++) {
      const reach = (shape[axis]! - 1) * stride[axis]!;
      if (reach < 0) lowest += reach;
      else highest += reach;
    }
    return this.size === 0 || (lowest >= 0 && highest < this.data.length);
  }
}
