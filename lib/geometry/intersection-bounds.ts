import { inspect } from 'node:util';
import { type Coordinates, flattenPoints, type PointFlags, type Points } from '../core/points.js';
import type { Bounds } from './bounds.js';
import { Box, checkBounds } from './box.js';
import type { IntersectionTree } from './trees.js';

/** What lies in both of two bounds, where no simpler kind can say so exactly. Usually made by `a.intersection(b)`. */
export class IntersectionBounds implements Bounds {
  readonly a: Bounds;
  readonly b: Bounds;
  /** What the two bounding boxes share, which may be more than is needed. */
  readonly bbox: Box;

  constructor(a: Bounds, b: Bounds) {
    this.a = checkBounds(a);
    this.b = checkBounds(b);
    this.bbox = a.bbox.intersection(b.bbox);
  }

  contains<X extends Coordinates, Y extends Coordinates>(points: Points<X, Y>): PointFlags<X, Y> {
    const flat = flattenPoints(points);
    const inB = this.b.contains(flat);
    return flat.shapeFlags(this.a.contains(flat).map((inA, at) => inA & inB[at]!));
  }

  intersection(other: Bounds): Bounds {
    const addsNothing =
      (other instanceof Box && other.contains(this.bbox)) || [this, this.a, this.b].some((own) => own.equals(other));
    return addsNothing ? this : new IntersectionBounds(this, other);
  }

  equals(other: unknown): boolean {
    if (!(other instanceof IntersectionBounds)) return false;
    return this.a.equals(other.a) ? this.b.equals(other.b) : this.a.equals(other.b) && this.b.equals(other.a);
  }

  toJSON(): IntersectionTree {
    return { a: this.a.toJSON(), b: this.b.toJSON() };
  }

  toString(): string {
    return `IntersectionBounds(${this.a}, ${this.b})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
