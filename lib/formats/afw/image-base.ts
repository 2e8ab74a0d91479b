import { inspect } from 'node:util';
import type { DType, Scalar } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import { NdArray } from '../../core/ndarray.js';
import { Box, checkBox } from '../../geometry/box.js';
import { toYX, XY } from '../../geometry/pairs.js';

/** Whether a box is in absolute coordinates (`PARENT`), or counts from the image's first pixel (`LOCAL`). */
export type ImageOrigin = 'PARENT' | 'LOCAL';

/** A position or an extent. */
export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface ArrayOptions {
  /** The absolute position of the first pixel. By default (0, 0). */
  xy0?: Point;
  /** Whether to copy the pixels. By default they are shared. */
  deep?: boolean;
}

/** What afw's Image and Mask have in common. As in afw, a single pixel is addressed (x, y), from the first pixel. */
export abstract class ImageBase<D extends DType> {
  #array: NdArray<D>;
  #xy0: XY;

  protected constructor(array: NdArray<D>, { xy0 = { x: 0, y: 0 }, deep = false }: ArrayOptions) {
    if (!(array instanceof NdArray) || array.dimension !== 2) {
      throw new ArgumentError('the pixels must be an NdArray with two axes', 'INVALID_TYPE');
    }
    if (!deep && !array.writable) {
      throw new ArgumentError('afw has no read-only images; ask for a copy of the pixels', 'INVALID_TYPE');
    }
    this.#array = deep ? array.copy() : array;
    this.#xy0 = checkOrigin(xy0);
  }

  /** The pixels, indexed (row, column). */
  get array(): NdArray<D> {
    return this.#array;
  }

  getWidth(): number {
    return this.#array.shape[1]!;
  }

  getHeight(): number {
    return this.#array.shape[0]!;
  }

  getDimensions(): XY {
    return new XY(this.getWidth(), this.getHeight());
  }

  /** The absolute position of the first pixel. */
  getXY0(): XY {
    return this.#xy0;
  }

  setXY0(xy0: Point): void {
    this.#xy0 = checkOrigin(xy0);
  }

  /** Throws if there are no pixels, since a Box is never empty. */
  getBBox(origin: ImageOrigin = 'PARENT'): Box {
    return Box.fromShape(this.#array.shape, { start: isParent(origin) ? this.#xy0 : [0, 0] });
  }

  /** The pixel in column `x` and row `y`. Indices are always checked. */
  get(x: number, y: number): Scalar<D> {
    return this.#array.get(y, x);
  }

  set(x: number, y: number, value: number | bigint): void {
    this.#array.set(y, x, value);
  }

  toString(): string {
    const { x, y } = this.#xy0;
    return `afw.${this.constructor.name}(${this.#array.dtype}, ${this.getWidth()}x${this.getHeight()}, xy0 (${x}, ${y}))`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** A view of the pixels in a box, and the position of its first one. */
  protected region(bbox: Box, origin: ImageOrigin = 'PARENT'): { array: NdArray<D>; xy0: Point } {
    const box = toParent(bbox, origin, this.#xy0);
    const array = this.#array.region(box.offsetWithin(this.getBBox()), box.shape);
    return { array, xy0: { x: box.x.start, y: box.y.start } };
  }

  protected swapPixels(other: ImageBase<D>): void {
    [this.#array, other.#array] = [other.#array, this.#array];
    [this.#xy0, other.#xy0] = [other.#xy0, this.#xy0];
  }
}

/** A box in absolute coordinates, for an image whose first pixel is at `xy0`. */
export function toParent(bbox: Box, origin: ImageOrigin, xy0: Point): Box {
  return isParent(origin) ? checkBox(bbox) : checkBox(bbox).shiftedBy(xy0);
}

function isParent(origin: ImageOrigin): boolean {
  if (origin !== 'PARENT' && origin !== 'LOCAL') throw new ArgumentError(`an origin is PARENT or LOCAL, not ${origin}`);
  return origin === 'PARENT';
}

function checkOrigin(xy0: Point): XY {
  const { x, y } = toYX(xy0, 'xy0');
  if (Array.isArray(xy0) || !Number.isSafeInteger(x) || !Number.isSafeInteger(y)) {
    throw new ArgumentError('xy0 must be { x, y }, in whole pixels');
  }
  return new XY(x, y);
}
