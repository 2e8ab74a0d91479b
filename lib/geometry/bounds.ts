import type { Coordinates, PointFlags, Points } from '../core/points.js';
import type { Box } from './box.js';
import type { BoundsTree } from './trees.js';

/** An immutable part of the pixel plane: where a field, a PSF or a transform is valid. */
export interface Bounds {
  /** A box that holds all of it. */
  readonly bbox: Box;

  /** Whether each point, in absolute pixel coordinates, lies inside. */
  contains<X extends Coordinates, Y extends Coordinates>(points: Points<X, Y>): PointFlags<X, Y>;

  /**
   * What lies in both: a box, a region or cell-grid bounds where one of those is exact, and otherwise an
   * `IntersectionBounds`. Throws `NoOverlapError` if there is plainly nothing.
   */
  intersection(other: Bounds): Bounds;

  equals(other: unknown): boolean;

  /** The form that these bounds have in a file's tree. */
  toJSON(): BoundsTree;
}
