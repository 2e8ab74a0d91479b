import type { ArraySource } from '../../core/lazy-array.js';
import type { Box } from '../../geometry/box.js';
import { isTiled } from './tile-cache.js';

/** Stamps that begin within this many pixels of each other along the sweep are left in their order. */
const STEP = 8;

export interface Sweep {
  /** Stamps are cut from the lowest rank to the highest. */
  rankOf(box: Box): number;
  /** The cache that it needs so as to decode no tile twice. */
  readonly bytes: number;
}

/**
 * Orders stamps so that a tile is finished with before a cache of `budget` bytes drops it. The sweep goes up the rows,
 * or along the columns if the tiles are tall. If even that front is too long, it goes in lanes, one after another.
 * `stampShape` is the most (rows, columns) of any stamp.
 */
export function planSweep(
  bbox: Box,
  arrays: readonly ArraySource[],
  stampShape: readonly number[],
  budget: number,
): Sweep {
  const tiled = arrays.filter(isTiled);
  const planes = tiled.filter(({ shape }) => shape[0] === bbox.y.size && shape[1] === bbox.x.size);
  const pixelBytes = tiled.reduce((sum, { byteLength }) => sum + byteLength, 0) / bbox.area;
  const tile = [0, 1].map((axis) => Math.max(1, ...planes.map(({ blocks }) => blocks.shape[axis]!)));
  // Between two uses of a tile, the sweep touches no more than this depth of the image.
  const depth = (axis: number): number => Math.min(bbox.shape[axis]!, 3 * tile[axis]! + 2 * (stampShape[axis]! + STEP));
  const frontBytes = (axis: number): number => depth(axis) * bbox.shape[1 - axis]! * pixelBytes;
  const along = frontBytes(0) <= budget || frontBytes(0) <= frontBytes(1) ? 0 : 1;
  const across = 1 - along;

  const room = budget / (depth(along) * pixelBytes) - stampShape[across]!;
  const tilesInLane = Math.max(Math.floor(room / tile[across]!) - 1, Math.ceil(stampShape[across]! / tile[across]!));
  const laneWidth = frontBytes(along) <= budget ? Infinity : tilesInLane * tile[across]!;
  const steps = Math.ceil(bbox.shape[along]! / STEP);
  const rankOf = (box: Box): number => {
    const offset = (axis: number): number => Math.max(box.start[axis]! - bbox.start[axis]!, 0);
    return Math.floor(offset(across) / laneWidth) * steps + Math.floor(offset(along) / STEP);
  };
  return { rankOf, bytes: frontBytes(along) };
}
