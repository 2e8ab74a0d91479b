import { LazyArray } from '../../lib/core/lazy-array.js';

/** A lazy view of a 2-D array that claims to have tiles, and counts how often each would have been decoded. */
export function countingTiles(array, [rows, columns]) {
  const decodes = new Map();
  const read = (target, [y, x]) => {
    for (let row = Math.floor(y / rows); row * rows < y + target.shape[0]; row++) {
      for (let column = Math.floor(x / columns); column * columns < x + target.shape[1]; column++) {
        decodes.set(`${row},${column}`, (decodes.get(`${row},${column}`) ?? 0) + 1);
      }
    }
    return LazyArray.of(array).readInto(target, [y, x]);
  };
  const counts = () => [...decodes.values()];
  return { lazy: new LazyArray(array.shape, array.dtype, read, { shape: [rows, columns] }), counts };
}
