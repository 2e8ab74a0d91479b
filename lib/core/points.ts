import { stores, type TypedArray } from './dtype.js';
import { ArgumentError } from './errors.js';
import { NdArray } from './ndarray.js';
import { broadcastShapes, type Shape, sameShape } from './shape.js';

/** One coordinate of one point or of many. */
export type Coordinates = number | readonly number[] | TypedArray | NdArray;

/** One point or many. `x` and `y` are broadcast against each other. */
export interface Points<X extends Coordinates = Coordinates, Y extends Coordinates = X> {
  readonly x: X;
  readonly y: Y;
}

/** `Grid` if either coordinate is an NdArray, `One` if both are numbers, and otherwise `Flat`. */
export type PerPoint<X, Y, One, Flat, Grid> = X extends NdArray
  ? Grid
  : Y extends NdArray
    ? Grid
    : X extends number
      ? Y extends number
        ? One
        : Flat
      : Flat;

/** A number for each point, in the form in which the points were given. */
export type PointValues<X = Coordinates, Y = X> = PerPoint<X, Y, number, Float64Array, NdArray<'float64'>>;

/** Yes or no for each point, in the form in which the points were given. Arrays hold 0 and 1. */
export type PointFlags<X = Coordinates, Y = X> = PerPoint<X, Y, boolean, Uint8Array, NdArray<'bool'>>;

/** Points as two flat arrays of equal length, which may be the caller's own: never write to them. */
export class FlatPoints<X extends Coordinates = Coordinates, Y extends Coordinates = X> {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** The broadcast shape: empty for one point. */
  readonly shape: Shape;
  readonly #isGrid: boolean;

  /** `names` are what the caller calls the two coordinates, for messages. */
  constructor(x: X, y: Y, names: readonly [string, string] = ['x', 'y']) {
    this.#isGrid = x instanceof NdArray || y instanceof NdArray;
    if (typeof x === 'number' && typeof y === 'number') {
      this.x = Float64Array.of(x);
      this.y = Float64Array.of(y);
      this.shape = [];
      return;
    }
    const [xArray, yArray] = [toArray(x, names[0]), toArray(y, names[1])];
    this.shape = broadcastShapes(xArray.shape, yArray.shape);
    this.x = flatten(xArray, this.shape);
    this.y = flatten(yArray, this.shape);
  }

  get length(): number {
    return this.x.length;
  }

  /** Gives one number per point the form of the arguments, without copying. */
  shapeValues(values: Float64Array): PointValues<X, Y> {
    if (this.#isGrid) return new NdArray<'float64'>(values, this.shape) as PointValues<X, Y>;
    return (this.shape.length === 0 ? values[0] : values) as PointValues<X, Y>;
  }

  /** Gives one flag per point the form of the arguments, without copying. */
  shapeFlags(flags: Uint8Array): PointFlags<X, Y> {
    if (this.#isGrid) return new NdArray(flags, this.shape, { dtype: 'bool' }) as PointFlags<X, Y>;
    return (this.shape.length === 0 ? flags[0] === 1 : flags) as PointFlags<X, Y>;
  }
}

/** Checks and broadcasts an `{ x, y }` argument. */
export function flattenPoints<X extends Coordinates, Y extends Coordinates>(points: Points<X, Y>): FlatPoints<X, Y> {
  return new FlatPoints(points?.x, points?.y);
}

/** Applies a test of one point to an `{ x, y }` argument. */
export function testPoints<X extends Coordinates, Y extends Coordinates>(
  points: Points<X, Y>,
  test: (x: number, y: number) => boolean,
): PointFlags<X, Y> {
  if (typeof points?.x === 'number' && typeof points.y === 'number') {
    return test(points.x, points.y) as PointFlags<X, Y>;
  }
  const flat = flattenPoints(points);
  const flags = new Uint8Array(flat.length);
  for (let at = 0; at < flags.length; at++) flags[at] = test(flat.x[at]!, flat.y[at]!) ? 1 : 0;
  return flat.shapeFlags(flags);
}

/** Numbers in any accepted form as an NdArray, sharing their memory where they have any. */
export function toArray(values: Coordinates, name: string): NdArray {
  if (values instanceof NdArray) return values;
  if (typeof values === 'number') return new NdArray(Float64Array.of(values), []);
  if (ArrayBuffer.isView(values)) return new NdArray(values);
  // findIndex, unlike every, also visits the holes of a sparse list.
  if (Array.isArray(values) && values.findIndex((value) => typeof value !== 'number') < 0) {
    return new NdArray(new Float64Array(values));
  }
  throw new ArgumentError(
    `${name} must be a number, a flat list of numbers, a typed array or an NdArray`,
    'INVALID_TYPE',
  );
}

/** The elements of `array`, broadcast to `shape`, in row-major order: a copy only if they are not already so. */
export function flatten(array: NdArray, shape: Shape): Float64Array {
  const whole = sameShape(array.shape, shape) ? array : array.broadcastTo(shape);
  return (stores(whole.data, 'float64') ? whole : whole.astype('float64')).toTypedArray() as Float64Array;
}
