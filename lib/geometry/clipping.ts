import { createRequire } from 'node:module';
import type * as Polyclip from 'polyclip-ts';
import { ArgumentError } from '../core/errors.js';
import { countCrossings, type Rings } from './rings.js';

const MAX_QUICK_VERTICES = 1000;
const MAX_QUICK_CROSSINGS = 200;

// Few programs clip, so the library is loaded on first use rather than at every start-up.
const loadPolyclip = (): typeof Polyclip => createRequire(import.meta.url)('polyclip-ts');

/** The polygons that a set operation leaves: none if the result has no area. */
export function clip(operation: 'intersection' | 'union' | 'difference' | 'xor', a: Rings[], b: Rings[]): Rings[] {
  const polyclip = loadPolyclip();
  try {
    return polyclip[operation](a, b);
  } catch (error) {
    throw new ArgumentError(`cannot take the ${operation} of these regions: ${(error as Error).message}`);
  }
}

/** Clipping uses exact decimal arithmetic, which is too slow for outlines with very many vertices or crossings. */
export function isQuickToClip(a: Rings[], b: Rings[]): boolean {
  const rings = [...a, ...b].flat();
  const vertices = rings.reduce((count, ring) => count + ring.length, 0);
  return vertices <= MAX_QUICK_VERTICES && countCrossings(rings) <= MAX_QUICK_CROSSINGS;
}
