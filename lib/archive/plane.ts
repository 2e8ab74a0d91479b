import type { LazyArray } from '../core/lazy-array.js';
import type { Unit } from '../core/unit.js';
import type { Box } from '../geometry/box.js';

/**
 * Says that an array lies on a pixel grid, so that a container can describe it to other programs in its own terms
 * (BUNIT and WCS cards, or an NDF's ORIGIN and WCS). The last two axes of the array are the box's y and x.
 */
export interface PlaneDescription {
  readonly bbox: Box;
  readonly unit: Unit | null;
  /** A `Projection`, if there is one. */
  readonly projection: object | null;
  /** The integer that marks undefined pixels. */
  readonly blank: number | bigint | null;
  /** The letter of the FITS WCS that gives absolute pixel coordinates: null for none, a space to replace the sky WCS. */
  readonly offsetWcs: string | null;
  /** Present if the array is a mask, or part of one. It describes the whole mask. */
  readonly mask?: MaskDescription;
}

export interface MaskDescription {
  /** In bit order; null for a placeholder. */
  readonly planes: readonly ({ readonly name: string; readonly description: string } | null)[];
  /** One byte a pixel, in which bit k is the plane `names[k]`. Up to eight names; null leaves a bit clear. */
  pack(names: readonly (string | null)[]): LazyArray<'uint8'>;
}
