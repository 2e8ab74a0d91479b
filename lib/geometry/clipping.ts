import type * as Polyclip from 'polyclip-ts';
import { ArgumentError } from '../core/errors.js';
import { requireDependency } from '../native/package.js';
import { countCrossings, type Rings } from './rings.js';

type Operation = 'intersection' | 'union' | 'difference' | 'xor';

const MAX_QUICK_VERTICES = 1000;
const MAX_QUICK_CROSSINGS = 200;

/** The polygons that a set operation leaves: none if the result has no area. */
export function clip(operation: Operation, a: Rings[], b: Rings[]): Rings[] {
  const polyclip: typeof Polyclip = requireDependency('polyclip-ts');
  try {
    // Rounding the result to floats can flatten a sliver to fewer than three vertices.
    return polyclip[operation](a, b)
      .filter(([outer]) => outer !== undefined && outer.length > 3)
      .map((rings) => rings.filter((ring) => ring.length > 3));
  } catch (error) {
    throw new ArgumentError(`cannot take the ${operation} of these regions: ${(error as Error).message}`);
  }
}

/**
 * As `clip`, for outlines that may come from a file. Null if they have so many vertices or crossings that its decimal
 * arithmetic would be slow, or if edges that all but coincide defeat it.
 */
export function tryClip(operation: Operation, a: Rings[], b: Rings[]): Rings[] | null {
  const rings = [...a, ...b].flat();
  const vertices = rings.reduce((count, ring) => count + ring.length, 0);
  if (vertices > MAX_QUICK_VERTICES || countCrossings(rings) > MAX_QUICK_CROSSINGS) return null;
  try {
    return clip(operation, a, b);
  } catch (error) {
    if (error instanceof ArgumentError) return null;
    throw error;
  }
}
