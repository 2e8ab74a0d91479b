import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import { NdArray } from '../../../core/ndarray.js';
import type { Shape } from '../../../core/shape.js';
import type { Box } from '../../../geometry/box.js';
import { elementwise } from '../../../native/elementwise.js';

/** The region of `shape` that begins at `start`, which may reach beyond the array. There it holds `fill`. */
export function paddedRegion(array: ArraySource, start: Shape, shape: Shape, fill: number | bigint): ArraySource {
  if (start.every((from, axis) => from >= 0 && from + shape[axis]! <= array.shape[axis]!)) {
    return array.region(start, shape);
  }
  const source = LazyArray.of(array);
  const filler = NdArray.from(fill, array.dtype);
  const read = async (target: NdArray, at: Shape): Promise<void> => {
    const wanted = at.map((index, axis) => index + start[axis]!);
    const from = wanted.map((index) => Math.max(index, 0));
    const lengths = from.map(
      (index, axis) => Math.min(wanted[axis]! + target.shape[axis]!, source.shape[axis]!) - index,
    );
    if (lengths.some((length, axis) => length < target.shape[axis]!)) {
      await elementwise.copyAsync(target, filler.broadcastTo(target.shape));
    }
    if (lengths.some((length) => length <= 0)) return;
    const inside = from.map((index, axis) => index - wanted[axis]!);
    await source.readInto(target.region(inside, lengths), from);
  };
  const origin = source.blocks.origin.map((edge, axis) => edge - start[axis]!);
  return new LazyArray(shape, array.dtype, read, { shape: source.blocks.shape, origin });
}

/** An array whose first two axes cover `from`, cut and padded to cover `to`. */
export function refit(array: ArraySource, from: Box, to: Box, fill: number | bigint): ArraySource {
  if (from.equals(to)) return array;
  const cell = array.shape.slice(2);
  const start = [to.y.start - from.y.start, to.x.start - from.x.start, ...cell.map(() => 0)];
  return paddedRegion(array, start, [...to.shape, ...cell], fill);
}
