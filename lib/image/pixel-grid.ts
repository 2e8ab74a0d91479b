import { type DType, type TypedArray, toScalar } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import { type ArraySource, LazyArray } from '../core/lazy-array.js';
import { NdArray, type Nested } from '../core/ndarray.js';
import { formatShape, type Shape, sameShape } from '../core/shape.js';
import { Box, checkBox } from '../geometry/box.js';
import type { YXLike } from '../geometry/pairs.js';

/** Where an image's pixels lie. An array needs none of these; a fill value needs `bbox` or `shape`. */
export interface GridOptions {
  bbox?: Box;
  /** The absolute coordinates of the first pixel, by default (0, 0). Ignored if there is a `bbox`. */
  start?: YXLike;
  /** (rows, columns). */
  shape?: YXLike;
}

/** Pixels, or one value to fill a new array with. Arrays are used as they are; lists are copied. */
export type Pixels = ArraySource | TypedArray | Nested<number | bigint | boolean>;

/** Settles a constructor's arguments. `cell` is the shape of one pixel, and `dtype` that of a new array. */
export function settleGrid(
  pixels: Pixels,
  { bbox, start, shape }: GridOptions,
  cell: Shape,
  dtype: DType,
): { source: ArraySource; bbox: Box } {
  const stated = bbox ? checkBox(bbox) : shape && Box.fromShape(shape, { start });
  if (bbox && shape && !sameShape(bbox.shape, Box.fromShape(shape).shape)) {
    throw new ArgumentError(`shape ${formatShape(Box.fromShape(shape).shape)} does not match ${bbox}`);
  }
  const wanted = stated && [stated.y.size, stated.x.size, ...cell];
  const source = toSource(pixels, wanted, dtype);
  if (!sameShape(source.shape, wanted ?? [source.shape[0]!, source.shape[1]!, ...cell])) {
    const lengths = wanted ?? ['rows', 'columns', ...cell];
    throw new ArgumentError(`the array must have shape (${lengths.join(', ')}), not ${formatShape(source.shape)}`);
  }
  return { source, bbox: stated ?? Box.fromShape(source.shape.slice(0, 2), { start }) };
}

function toSource(pixels: Pixels, shape: Shape | undefined, dtype: DType): ArraySource {
  if (pixels instanceof NdArray || pixels instanceof LazyArray) return pixels;
  if (Array.isArray(pixels)) return NdArray.from(pixels, dtype);
  if (!shape) throw new ArgumentError('a fill value or a typed array needs a bbox or a shape');
  if (ArrayBuffer.isView(pixels)) return new NdArray(pixels, shape);
  const fill = toScalar(dtype, pixels as number);
  const array = NdArray.zeros(shape, dtype);
  // Untouched pages of zeros cost no memory.
  return Object.is(Number(fill), 0) ? array : array.fill(fill);
}

/** The part of `source`, whose first two axes cover `whole`, that lies in `box`. */
export function cut<S extends ArraySource>(source: S, whole: Box, box: Box): S {
  const cell = source.shape.slice(2);
  return source.region([...checkBox(box).offsetWithin(whole), ...cell.map(() => 0)], [...box.shape, ...cell]) as S;
}

/** `box`, or one of its shape that begins at `start`. */
export function movedTo(box: Box, start: YXLike | undefined): Box {
  return start === undefined ? box : Box.fromShape(box.shape, { start });
}

export function loaded<D extends DType>(source: ArraySource<D>): NdArray<D> {
  if (source instanceof NdArray) return source;
  throw new ArgumentError('the pixels are not in memory; await load() first');
}

/** A lazy array in which every element is `value`. */
export function lazyConstant<D extends DType>(shape: Shape, dtype: D, value: number): LazyArray<D> {
  return new LazyArray(shape, dtype, (target, start) =>
    LazyArray.of(NdArray.from(value, dtype).broadcastTo(shape)).readInto(target, start),
  );
}
