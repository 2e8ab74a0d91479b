import { inspect } from 'node:util';
import { elementwise } from '../native/elementwise.js';
import { type DType, itemSize } from './dtype.js';
import { ArgumentError } from './errors.js';
import type { NdArray } from './ndarray.js';
import { checkPermutation, checkRegion, checkShape, formatShape, type Shape, sameShape, sizeOf } from './shape.js';

/**
 * Fills `target` with the region of its shape that begins at `start`. The target has the array's dtype and any
 * strides, and may hold old values. Calls may overlap and come in any order.
 */
export type RegionReader<D extends DType = DType> = (target: NdArray<D>, start: Shape) => Promise<void>;

/** Where an array's stored blocks (tiles, chunks) lie: edges are at `origin` plus multiples of `shape`. */
export interface BlockGrid {
  readonly shape: Shape;
  readonly origin: Shape;
}

/** An array whose elements are fetched or computed on demand, a region at a time. */
export class LazyArray<D extends DType = DType> {
  readonly shape: Shape;
  readonly dtype: D;
  /** Regions that follow these edges are the cheapest to read. */
  readonly blocks: BlockGrid;
  readonly #read: RegionReader;

  constructor(shape: Shape, dtype: D, read: RegionReader<D>, blocks: Partial<BlockGrid> = {}) {
    checkShape(shape);
    this.shape = [...shape];
    this.dtype = dtype;
    this.blocks = { shape: blocks.shape ?? shape.map(() => 1), origin: blocks.origin ?? shape.map(() => 0) };
    this.#read = read as RegionReader;
  }

  /** A lazy array as it is, or a lazy view of one in memory. */
  static of<D extends DType>(array: ArraySource<D>): LazyArray<D> {
    if (array instanceof LazyArray) return array;
    return new LazyArray(array.shape, array.dtype, (target, start) =>
      elementwise.copyAsync(target, array.region(start, target.shape)),
    );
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

  /** Fills `target` with the region of its shape that begins at `start`. */
  async readInto(target: NdArray<D>, start: Shape = this.shape.map(() => 0)): Promise<void> {
    checkRegion(this.shape, start, target.shape);
    if (target.dtype !== this.dtype) throw new ArgumentError(`cannot read ${this.dtype} into ${target.dtype}`);
    target.checkWritable();
    if (target.size > 0) await this.#read(target, start);
  }

  /** The region of `shape` that begins at `start`, still lazy. */
  region(start: Shape, shape: Shape): LazyArray<D> {
    checkRegion(this.shape, start, shape);
    const shifted = (from: Shape): Shape => from.map((index, axis) => index + start[axis]!);
    return new LazyArray<D>(shape, this.dtype, (target, from) => this.#read(target, shifted(from)), {
      shape: this.blocks.shape,
      origin: this.blocks.origin.map((edge, axis) => edge - start[axis]!),
    });
  }

  /** A lazy array whose n-th axis is this one's `axes[n]`. */
  transpose(...axes: number[]): LazyArray<D> {
    checkPermutation(axes, this.dimension);
    const inverse = axes.map((_, axis) => axes.indexOf(axis));
    const reorder = (values: Shape, order: Shape): Shape => order.map((axis) => values[axis]!);
    return new LazyArray(
      reorder(this.shape, axes),
      this.dtype,
      (target, start) => this.#read(target.transpose(...inverse), reorder(start, inverse)),
      { shape: reorder(this.blocks.shape, axes), origin: reorder(this.blocks.origin, axes) },
    );
  }

  /** The same elements with axes of length 1 added or removed. */
  reshape(shape: Shape): LazyArray<D> {
    const long = (length: number): boolean => length !== 1;
    if (!sameShape(shape.filter(long), this.shape.filter(long))) {
      throw new ArgumentError(`a lazy array of shape ${formatShape(this.shape)} cannot become ${formatShape(shape)}`);
    }
    const carry = (values: Shape, from: Shape, to: Shape, filler: number): Shape => {
      const kept = values.filter((_, axis) => long(from[axis]!));
      return to.map((length) => (long(length) ? kept.shift()! : filler));
    };
    return new LazyArray(
      shape,
      this.dtype,
      (target, start) =>
        this.#read(target.reshape(carry(target.shape, shape, this.shape, 1)), carry(start, shape, this.shape, 0)),
      {
        shape: carry(this.blocks.shape, this.shape, shape, 1),
        origin: carry(this.blocks.origin, this.shape, shape, 0),
      },
    );
  }

  toString(): string {
    return `LazyArray(${this.dtype}, shape ${formatShape(this.shape)})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

/** An array in memory or a lazy one. */
export type ArraySource<D extends DType = DType> = NdArray<D> | LazyArray<D>;
