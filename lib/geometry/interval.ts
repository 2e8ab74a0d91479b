import { inspect } from 'node:util';
import { allocate } from '../core/dtype.js';
import { ArgumentError, BoundsError, NoOverlapError } from '../core/errors.js';
import { type Coordinates, type PointFlags, testPoints } from '../core/points.js';
import type { IntervalTree } from './trees.js';

/** Python's `start:stop`, with `stop` excluded. A null or omitted end is open, and null alone is the whole axis. */
export type Slice = readonly [start?: number | null, stop?: number | null] | null;

export interface IntervalSlicer {
  slice(slice?: Slice): Interval;
}

/** How many points to spread over an interval: `count`, or enough for about one in every `step` pixels. */
export interface Spacing {
  count?: number;
  step?: number;
}

/** `value`, which must be a safe integer. */
export function checkInteger(value: number, name: string): number {
  if (!Number.isSafeInteger(value)) {
    const code = typeof value === 'number' ? 'INVALID_VALUE' : 'INVALID_TYPE';
    throw new ArgumentError(`${name} must be a whole number, not ${inspect(value)}`, code);
  }
  // Adding zero turns -0 into 0.
  return value + 0;
}

function endsOf(slice: Slice | undefined): [start: number | undefined, stop: number | undefined] {
  if (slice === null || slice === undefined) return [undefined, undefined];
  if (!Array.isArray(slice) || slice.length > 2) {
    throw new ArgumentError(`a slice is [start, stop] or null, with no step, not ${inspect(slice)}`);
  }
  const check = (end?: number | null) =>
    end === null || end === undefined ? undefined : checkInteger(end, 'a slice end');
  return [check(slice[0]), check(slice[1])];
}

/** An immutable run of pixels along one axis, never empty. Pixel centres lie at integers. */
export class Interval {
  /** The first pixel. */
  readonly start: number;
  /** One past the last pixel. */
  readonly stop: number;

  /** Makes intervals from slices of coordinates. The start defaults to 0; the stop is required. */
  static readonly factory: IntervalSlicer = {
    slice(slice) {
      const [start = 0, stop] = endsOf(slice);
      if (stop === undefined) throw new ArgumentError('a slice needs a stop when there is no parent to take it from');
      return new Interval(start, stop);
    },
  };

  constructor(start: number, stop: number) {
    this.start = checkInteger(start, 'the start of an interval');
    this.stop = checkInteger(stop, 'the stop of an interval');
    if (stop <= start) throw new BoundsError(`the interval ${start}:${stop} is empty; its stop must exceed its start`);
    checkInteger(stop - start, 'the size of an interval');
    Object.freeze(this);
  }

  static fromSize(size: number, { start = 0 }: { start?: number } = {}): Interval {
    return new Interval(start, start + checkInteger(size, 'a size'));
  }

  /** The pixels that the range of coordinates from `low` to `high` reaches into: at least the one that holds `low`. */
  static fromFloatLimits(low: number, high: number): Interval {
    if (!(Number.isFinite(low) && Number.isFinite(high) && low <= high)) {
      throw new ArgumentError(`limits must be finite and in order, not ${low} and ${high}`);
    }
    const first = Math.floor(low + 0.5);
    return new Interval(first, Math.max(Math.ceil(high - 0.5), first) + 1);
  }

  /** The smallest interval that holds all the given pixels and intervals. */
  static hull(first: number | Interval, ...others: (number | Interval)[]): Interval {
    const parts = [first, ...others].map((part) => (part instanceof Interval ? part : new Interval(part, part + 1)));
    return parts.reduce((a, b) => new Interval(Math.min(a.start, b.start), Math.max(a.stop, b.stop)));
  }

  get size(): number {
    return this.stop - this.start;
  }

  /** The first pixel. */
  get min(): number {
    return this.start;
  }

  /** The last pixel. */
  get max(): number {
    return this.stop - 1;
  }

  get center(): number {
    return (this.min + this.max) / 2;
  }

  /** Slices by coordinate. A negative number is an ordinary coordinate, and an end outside this interval throws. */
  get absolute(): IntervalSlicer {
    return {
      slice: (slice) => {
        const [start = this.start, stop = this.stop] = endsOf(slice);
        if (start < this.start || stop > this.stop) throw new BoundsError(`the slice ${start}:${stop} leaves ${this}`);
        return new Interval(start, stop);
      },
    };
  }

  /** Slices as an array does: 0 is the first pixel, negative numbers count from the end, and overshoots are clipped. */
  get local(): IntervalSlicer {
    const locate = (index: number): number =>
      index < 0 ? Math.max(this.stop + index, this.start) : Math.min(this.start + index, this.stop);
    return {
      slice: (slice) => {
        const [start = 0, stop = this.size] = endsOf(slice);
        if (locate(stop) <= locate(start))
          throw new BoundsError(`the local slice ${start}:${stop} of ${this} is empty`);
        return new Interval(locate(start), locate(stop));
      },
    };
  }

  /** Whether all of another interval lies in this one. */
  contains(other: Interval): boolean;
  /** Whether coordinates fall on these pixels: from `min - 0.5` up to but excluding `max + 0.5`. */
  contains<T extends Coordinates>(coordinates: T): PointFlags<T, number>;
  contains(other: Interval | Coordinates): PointFlags {
    if (other instanceof Interval) return other.start >= this.start && other.stop <= this.stop;
    return testPoints({ x: other, y: 0 }, (value) => this.covers(value));
  }

  /** @internal */
  covers(value: number): boolean {
    return value >= this.start - 0.5 && value < this.stop - 0.5;
  }

  overlaps(other: Interval): boolean {
    return other.start < this.stop && this.start < other.stop;
  }

  /** The pixels that lie in both intervals. Throws `NoOverlapError` if there are none. */
  intersection(other: Interval): Interval {
    if (!this.overlaps(other)) throw new NoOverlapError(`${this} and ${other} do not overlap`);
    return new Interval(Math.max(this.start, other.start), Math.min(this.stop, other.stop));
  }

  /** With `padding` more pixels at each end, or fewer if it is negative. */
  dilatedBy(padding: number): Interval {
    checkInteger(padding, 'padding');
    return new Interval(this.start - padding, this.stop + padding);
  }

  shiftedBy(offset: number): Interval {
    checkInteger(offset, 'an offset');
    return new Interval(this.start + offset, this.stop + offset);
  }

  /** The local slice of `parent` that selects this interval. */
  sliceWithin(parent: Interval): [start: number, stop: number] {
    if (!parent.contains(this)) throw new BoundsError(`${this} does not lie within ${parent}`);
    return [this.start - parent.start, this.stop - parent.start];
  }

  /** Evenly spaced coordinates from `min` to `max` inclusive. By default there is one for each pixel. */
  linspace({ count, step }: Spacing = {}): Float64Array {
    if (count !== undefined && step !== undefined) throw new ArgumentError('give count or step, not both');
    if (step !== undefined && !(step > 0 && step < Infinity)) {
      throw new ArgumentError(`step must be positive, not ${step}`);
    }
    const length = checkInteger(count ?? Math.ceil(this.size / (step ?? 1)), 'count');
    if (length < 1) throw new ArgumentError(`count must be at least 1, not ${length}`);
    const values = allocate('float64', length);
    const gap = length > 1 ? (this.size - 1) / (length - 1) : 0;
    for (let at = 0; at < length; at++) values[at] = this.min + at * gap;
    if (length > 1) values[length - 1] = this.max;
    return values;
  }

  equals(other: unknown): boolean {
    return other instanceof Interval && other.start === this.start && other.stop === this.stop;
  }

  /** The pixels in order. */
  *[Symbol.iterator](): Iterator<number> {
    for (let pixel = this.start; pixel < this.stop; pixel++) yield pixel;
  }

  toJSON(): IntervalTree {
    return { start: this.start, stop: this.stop };
  }

  toString(): string {
    return `Interval(${this.start}:${this.stop})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
