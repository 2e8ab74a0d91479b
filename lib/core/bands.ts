import { setImmediate } from 'node:timers/promises';
import { ArrayPool } from './array-pool.js';
import { forEachConcurrently, getThreadCount } from './concurrency.js';
import { type DType, itemSize } from './dtype.js';
import { type ArraySource, type BlockGrid, LazyArray } from './lazy-array.js';
import { NdArray } from './ndarray.js';
import type { Operation } from './operation.js';
import { type Shape, sizeOf } from './shape.js';

/** A region of an array that is handled in one go. */
export interface Band {
  readonly start: Shape;
  readonly shape: Shape;
}

const BAND_BYTES = 4 * 2 ** 20;
const LARGE_BYTES = 16 * 2 ** 20;
const MAX_SPARE_BYTES = 48 * 2 ** 20;

/**
 * Cuts an array into regions of about `bytes`, made of whole blocks, in row-major order of blocks. With no blocks,
 * each region is a contiguous run of the array.
 */
export function* planBands(
  array: { readonly shape: Shape; readonly dtype: DType; readonly blocks?: BlockGrid },
  bytes = BAND_BYTES,
): Generator<Band> {
  const { shape, blocks } = array;
  if (sizeOf(shape) === 0) return;
  const block = shape.map((_, axis) => blocks?.shape[axis] ?? 1);
  const smallest = shape.map((length, axis) => Math.min(length, block[axis]!));
  const bytesPerStep = (axis: number): number =>
    itemSize(array.dtype) * sizeOf(smallest.slice(0, axis + 1)) * sizeOf(shape.slice(axis + 1));

  function* cut(axis: number, start: Shape, lengths: Shape): Generator<Band> {
    if (axis === shape.length) return yield { start, shape: lengths };
    const steps = Math.floor(bytes / bytesPerStep(axis));
    const reach = Math.max(steps, 1) * block[axis]!;
    const origin = blocks?.origin[axis] ?? 0;
    for (let from = 0; from < shape[axis]!; ) {
      const edge = origin + Math.floor((from - origin) / block[axis]!) * block[axis]!;
      const to = Math.min(edge + reach, shape[axis]!);
      const band = { start: [...start, from], shape: [...lengths, to - from] };
      const rest = shape.slice(axis + 1);
      if (steps === 0) yield* cut(axis + 1, band.start, band.shape);
      else yield { start: [...band.start, ...rest.map(() => 0)], shape: [...band.shape, ...rest] };
      from = to;
    }
  }
  yield* cut(0, [], []);
}

/** How many bands to keep in flight: enough that no thread waits for the event loop. */
export function bandsInFlight(): number {
  return Math.min(getThreadCount(), 8) + 1;
}

const scratchPool = new ArrayPool(MAX_SPARE_BYTES, 4);

/** Lends `use` a row-major array with arbitrary contents. */
export async function withScratch<D extends DType, T>(
  shape: Shape,
  dtype: D,
  use: (scratch: NdArray<D>) => Promise<T>,
): Promise<T> {
  const scratch = scratchPool.take(shape, dtype);
  const result = await use(scratch);
  scratchPool.giveBack(scratch);
  return result;
}

/** Lends `use` one band of `array`, to be read and not kept: a view if it is in memory, with whatever strides. */
export function withBand<D extends DType, T>(
  array: ArraySource<D>,
  { start, shape }: Band,
  use: (band: NdArray<D>) => Promise<T>,
): Promise<T> {
  if (!(array instanceof LazyArray)) return use(array.region(start, shape));
  return withScratch(shape, array.dtype, async (scratch) => {
    await array.readInto(scratch, start);
    return use(scratch);
  });
}

/** Brings arrays into memory, within the operation's limits and reporting its progress. */
export async function loadArrays(arrays: readonly ArraySource[], operation: Operation): Promise<NdArray[]> {
  const bytes = arrays.reduce((sum, array) => sum + (array instanceof LazyArray ? array.byteLength : 0), 0);
  operation.throwIfAborted();
  operation.reserve(bytes);
  operation.expect(bytes);
  const loaded: NdArray[] = [];
  for (const array of arrays) {
    // V8 may collect for milliseconds at each large allocation, so each has a turn of the event loop to itself.
    if (array instanceof LazyArray && array.byteLength >= LARGE_BYTES) await setImmediate();
    loaded.push(array instanceof LazyArray ? NdArray.zeros(array.shape, array.dtype) : array);
  }
  await forEachConcurrently(planReads(arrays, loaded), bandsInFlight(), async ({ array, target, start }) => {
    await array.readInto(target, start);
    operation.advance(target.byteLength);
  });
  return loaded;
}

function* planReads(
  arrays: readonly ArraySource[],
  targets: readonly NdArray[],
): Generator<{ array: LazyArray; target: NdArray; start?: Shape }> {
  for (const [index, array] of arrays.entries()) {
    if (!(array instanceof LazyArray) || array.size === 0) continue;
    const target = targets[index]!;
    if (array.byteLength <= BAND_BYTES) yield { array, target };
    else for (const { start, shape } of planBands(array)) yield { array, target: target.region(start, shape), start };
  }
}

export async function loadArray<D extends DType>(array: ArraySource<D>, operation: Operation): Promise<NdArray<D>> {
  return (await loadArrays([array], operation))[0] as NdArray<D>;
}
