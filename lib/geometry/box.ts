import { inspect } from 'node:util';
import { ArgumentError, BoundsError, NoOverlapError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import { type Coordinates, type PointFlags, type Points, testPoints } from '../core/points.js';
import type { Quantity } from '../core/quantity.js';
import type { Bounds } from './bounds.js';
import { Interval, type IntervalSlicer, type Slice } from './interval.js';
import { toYX, XY, YX, type YXLike } from './pairs.js';
import type { BoxTree } from './trees.js';

export interface BoxSlicer {
  slice(y?: Slice, x?: Slice): Box;
}

function slicerOf(rows: IntervalSlicer, columns: IntervalSlicer): BoxSlicer {
  return { slice: (y, x) => new Box(rows.slice(y), columns.slice(x)) };
}

function perAxis(value: number | YXLike, name: string): YX {
  return typeof value === 'number' ? new YX(value, value) : toYX(value, name);
}

/** An immutable rectangle of pixels, never empty. Pairs are (y, x) unless they are given by name. */
export class Box implements Bounds {
  readonly y: Interval;
  readonly x: Interval;

  /** Makes boxes from slices of coordinates: `Box.factory.slice([10, 20], [-5, 5])`. Starts default to 0. */
  static readonly factory: BoxSlicer = slicerOf(Interval.factory, Interval.factory);

  constructor(y: Interval, x: Interval) {
    if (!(y instanceof Interval && x instanceof Interval)) {
      throw new ArgumentError('a Box is made of two Intervals, y first; or use Box.fromShape', 'INVALID_TYPE');
    }
    this.y = y;
    this.x = x;
    Object.freeze(this);
  }

  /** The box of `shape` (rows, columns) whose first pixel is `start`, by default (0, 0). */
  static fromShape(shape: YXLike | readonly number[], { start = [0, 0] }: { start?: YXLike } = {}): Box {
    const [size, first] = [toYX(shape as YXLike, 'the shape of a box'), toYX(start, 'start')];
    return new Box(Interval.fromSize(size.y, { start: first.y }), Interval.fromSize(size.x, { start: first.x }));
  }

  /** The pixels that a rectangle of coordinates reaches into. Each axis is `[low, high]`. */
  static fromFloatLimits(limits: { x: readonly [number, number]; y: readonly [number, number] }): Box {
    return new Box(Interval.fromFloatLimits(...limits.y), Interval.fromFloatLimits(...limits.x));
  }

  /** The smallest box in a `Projection`'s pixels that holds the circle of angular `radius` around a `SkyCoord`. */
  static fromSkyCircle<Center>(
    projection: { boxAroundCircle(center: Center, radius: Quantity<number>): Box },
    center: NoInfer<Center>,
    radius: Quantity<number>,
  ): Box {
    if (typeof projection?.boxAroundCircle !== 'function') {
      throw new ArgumentError('a circle on the sky needs a Projection, then a SkyCoord and a radius', 'INVALID_TYPE');
    }
    return projection.boxAroundCircle(center, radius);
  }

  /** The smallest box that holds all the given ones. */
  static hull(first: Box, ...others: Box[]): Box {
    return others.reduce((a, b) => new Box(Interval.hull(a.y, b.y), Interval.hull(a.x, b.x)), first);
  }

  get shape(): [y: number, x: number] {
    return [this.y.size, this.x.size];
  }

  /** The first pixel. */
  get start(): [y: number, x: number] {
    return [this.y.start, this.x.start];
  }

  /** One past the last pixel on each axis. */
  get stop(): [y: number, x: number] {
    return [this.y.stop, this.x.stop];
  }

  get center(): XY {
    return new XY(this.x.center, this.y.center);
  }

  /** The number of pixels. */
  get area(): number {
    return this.y.size * this.x.size;
  }

  get bbox(): Box {
    return this;
  }

  /** Slices by coordinate. A negative number is an ordinary coordinate, and an end outside this box throws. */
  get absolute(): BoxSlicer {
    return slicerOf(this.y.absolute, this.x.absolute);
  }

  /** Slices as an array does: 0 is the first pixel, negative numbers count from the end, and overshoots are clipped. */
  get local(): BoxSlicer {
    return slicerOf(this.y.local, this.x.local);
  }

  /** Whether all of another box lies in this one. */
  contains(other: Box): boolean;
  /** Whether points fall on these pixels. A pixel owns its lower edges, and not its upper ones. */
  contains<X extends Coordinates, Y extends Coordinates>(points: Points<X, Y>): PointFlags<X, Y>;
  contains(other: Box | Points): PointFlags {
    if (other instanceof Box) return this.y.contains(other.y) && this.x.contains(other.x);
    return testPoints(other, (x, y) => this.x.covers(x) && this.y.covers(y));
  }

  overlaps(other: Box): boolean {
    return this.y.overlaps(other.y) && this.x.overlaps(other.x);
  }

  /** What lies in both. Throws `NoOverlapError` if there is nothing. */
  intersection(other: Box): Box;
  intersection(other: Bounds): Bounds;
  intersection(other: Bounds): Bounds {
    if (!(other instanceof Box)) return checkBounds(other).intersection(this);
    if (!this.overlaps(other)) throw new NoOverlapError(`${this} and ${other} do not overlap`);
    return new Box(this.y.intersection(other.y), this.x.intersection(other.x));
  }

  /** With `padding` more pixels on each side, or fewer if it is negative. */
  dilatedBy(padding: number | YXLike): Box {
    const { y, x } = perAxis(padding, 'padding');
    return new Box(this.y.dilatedBy(y), this.x.dilatedBy(x));
  }

  shiftedBy(offset: YXLike): Box {
    const { y, x } = toYX(offset, 'an offset');
    return new Box(this.y.shiftedBy(y), this.x.shiftedBy(x));
  }

  /** The (row, column) of this box's first pixel in an array that covers `parent`, which must contain this box. */
  offsetWithin(parent: Box): [y: number, x: number] {
    if (!parent.contains(this)) throw new BoundsError(`${this} does not lie within ${parent}`);
    return [this.y.start - parent.y.start, this.x.start - parent.x.start];
  }

  /**
   * The coordinates of a grid of points from the first pixel to the last, as two read-only arrays indexed
   * (row, column). There is a point for each pixel, unless `count` or `step` says otherwise.
   */
  meshgrid({ count, step }: { count?: number | YXLike; step?: number } = {}): XY<NdArray<'float64'>> {
    const counts = count === undefined ? undefined : perAxis(count, 'count');
    const y = this.y.linspace({ count: counts?.y, step });
    const x = this.x.linspace({ count: counts?.x, step });
    const shape = [y.length, x.length];
    return new XY(
      new NdArray<'float64'>(x).broadcastTo(shape),
      new NdArray<'float64'>(y, [y.length, 1]).broadcastTo(shape),
    );
  }

  /** The centres of the corner pixels, in (y, x) order: min-min, min-max, max-max, max-min. */
  boundary(): YX[] {
    const { y, x } = this;
    return [new YX(y.min, x.min), new YX(y.min, x.max), new YX(y.max, x.max), new YX(y.max, x.min)];
  }

  equals(other: unknown): boolean {
    return other instanceof Box && this.y.equals(other.y) && this.x.equals(other.x);
  }

  toJSON(): BoxTree {
    return { y: this.y.toJSON(), x: this.x.toJSON() };
  }

  toString(): string {
    return `Box(y=${this.y.start}:${this.y.stop}, x=${this.x.start}:${this.x.stop})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

/** `value`, which must be a Box. `name` is what messages call it. */
export function checkBox(value: Box, name = 'bbox'): Box {
  if (value instanceof Box) return value;
  throw new ArgumentError(`${name} must be a Box, such as Box.fromShape([rows, columns], { start })`, 'INVALID_TYPE');
}

/** `value`, which must be bounds of some kind. */
export function checkBounds(value: Bounds): Bounds {
  if (value?.bbox instanceof Box && typeof value.contains === 'function' && typeof value.toJSON === 'function') {
    return value;
  }
  throw new ArgumentError('bounds must be a Box, a Region, CellGridBounds or an intersection of them', 'INVALID_TYPE');
}
