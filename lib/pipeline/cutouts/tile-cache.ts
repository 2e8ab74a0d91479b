import { ArrayPool } from '../../core/array-pool.js';
import { allFinished } from '../../core/concurrency.js';
import { itemSize } from '../../core/dtype.js';
import { type ArraySource, LazyArray } from '../../core/lazy-array.js';
import { checkLimit, type Limits } from '../../core/limits.js';
import type { NdArray } from '../../core/ndarray.js';
import { type Shape, sizeOf } from '../../core/shape.js';
import { elementwise } from '../../native/elementwise.js';

// The cache lies above the containers, so it serves FITS tiles and HDF5 chunks alike, and a hit needs no job.

const MAX_SLAB_BYTES = 4 * 2 ** 20;
/** What keeping track of one tile costs. */
const TILE_OVERHEAD_BYTES = 64;
/** A copy of this much takes less time than a job's round trip. */
const SYNCHRONOUS_BYTES = 128 * 2 ** 10;
/** A block of one pixel with up to this many elements is a mask's cell, and not a tile. */
const MAX_CELL_SIZE = 64;

/** A rectangle of tiles, with exclusive ends. */
interface Span {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

/** Neighbouring tiles that are decoded, kept and dropped together. */
interface Slab {
  /** The (row, column) of its first pixel. */
  readonly start: readonly [number, number];
  readonly pixels: NdArray;
  readonly bytes: number;
  readonly decoded: Promise<void>;
  /** The cache, while it has the slab, and each read that is waiting for it or copying from it. */
  holders: number;
  forget(): void;
}

export function isTiled(array: ArraySource): array is LazyArray {
  if (!(array instanceof LazyArray) || array.dimension < 2) return false;
  const { shape } = array.blocks;
  return shape[0]! * shape[1]! > 1 || sizeOf(shape) > MAX_CELL_SIZE;
}

/** Decoded tiles of any number of arrays. Past the budget, those that were used longest ago are dropped. */
export class TileCache {
  /** In bytes. */
  budget: number;
  readonly limits: Limits;
  readonly memory: ArrayPool;
  /** In order of use. */
  readonly #slabs = new Set<Slab>();
  #bytes = 0;

  constructor(budget: number, limits: Limits) {
    this.budget = budget;
    this.limits = limits;
    this.memory = new ArrayPool(Math.min(budget / 8, MAX_SLAB_BYTES), 1.25);
  }

  /** The same array, read through the cache if it has tiles. */
  wrap(array: ArraySource): LazyArray {
    if (!isTiled(array)) return LazyArray.of(array);
    const tiles = new CachedTiles(array, this);
    return new LazyArray(array.shape, array.dtype, (target, start) => tiles.read(target, start));
  }

  /** Notes a use, which must end in `release`. A read can still finish with a slab that has been dropped. */
  touch(slab: Slab): void {
    if (!this.#slabs.delete(slab)) this.#bytes += slab.bytes;
    this.#slabs.add(slab);
    slab.holders++;
  }

  trim(): void {
    for (const slab of this.#slabs) {
      if (this.#bytes <= this.budget) return;
      this.#slabs.delete(slab);
      this.#bytes -= slab.bytes;
      slab.forget();
      this.release(slab);
    }
  }

  release(slab: Slab): void {
    if (--slab.holders === 0) this.memory.giveBack(slab.pixels);
  }
}

/** One array's tiles along its first two axes. Reads that begin together fetch what they lack together. */
class CachedTiles {
  readonly #array: LazyArray;
  readonly #cache: TileCache;
  /** Where the first tile begins on each axis: at or before the first pixel. */
  readonly #origin: Shape;
  readonly #columns: number;
  readonly #pixelBytes: number;
  /** By tile number, in row-major order. */
  readonly #slabs = new Map<number, Slab>();
  #waiting: Span[] = [];
  #plan: Promise<Slab[][]> | undefined;

  constructor(array: LazyArray, cache: TileCache) {
    const { shape, origin } = array.blocks;
    this.#array = array;
    this.#cache = cache;
    this.#origin = shape.map((length, axis) => origin[axis]! - Math.ceil(origin[axis]! / length) * length);
    this.#columns = this.#tileOf(array.shape[1]! - 1, 1) + 1;
    this.#pixelBytes = sizeOf(array.shape.slice(2)) * itemSize(array.dtype);
  }

  async read(target: NdArray, start: Shape): Promise<void> {
    const [y = 0, x = 0, ...cell] = start;
    const [rows = 0, columns = 0, ...cellShape] = target.shape;
    const [top, left] = [this.#tileOf(y, 0), this.#tileOf(x, 1)];
    const [bottom, right] = [this.#tileOf(y + rows - 1, 0) + 1, this.#tileOf(x + columns - 1, 1) + 1];
    const place = this.#waiting.push({ top, bottom, left, right }) - 1;
    this.#plan ??= new Promise((resolve) => process.nextTick(resolve)).then(() => this.#serve());
    const slabs = (await this.#plan)[place]!;
    await allFinished(slabs.map(({ decoded }) => decoded));
    for (const { start: corner, pixels } of slabs) {
      const [row, column] = [Math.max(y, corner[0]), Math.max(x, corner[1])];
      const shape = [
        Math.min(y + rows, corner[0] + pixels.shape[0]!) - row,
        Math.min(x + columns, corner[1] + pixels.shape[1]!) - column,
        ...cellShape,
      ];
      const to = target.region([row - y, column - x, ...cell.map(() => 0)], shape);
      const from = pixels.region([row - corner[0], column - corner[1], ...cell], shape);
      if (target.byteLength <= SYNCHRONOUS_BYTES) elementwise.copy(to, from);
      else await elementwise.copyAsync(to, from);
    }
    // After a failure a job may still be using them, so only success lets them go.
    for (const slab of slabs) this.#cache.release(slab);
  }

  /** Starts decoding what the waiting reads lack, and gives each its slabs. */
  #serve(): Slab[][] {
    const spans = this.#waiting;
    this.#waiting = [];
    this.#plan = undefined;
    const missing = new Set<number>();
    for (const span of spans) this.#forEachTile(span, (tile) => this.#slabs.has(tile) || missing.add(tile));
    for (const span of this.#joined(missing)) this.#decode(span);
    const served = spans.map((span) => {
      const slabs = new Set<Slab>();
      this.#forEachTile(span, (tile) => slabs.add(this.#slabs.get(tile)!));
      for (const slab of slabs) this.#cache.touch(slab);
      return [...slabs];
    });
    this.#cache.trim();
    return served;
  }

  /** Exactly these tiles as few rectangles, each a small part of the budget. */
  #joined(tiles: Set<number>): Span[] {
    const tileBytes = sizeOf(this.#array.blocks.shape.slice(0, 2)) * this.#pixelBytes;
    const most = Math.min(MAX_SLAB_BYTES, this.#cache.budget / 32) / tileBytes;
    const runs: Span[] = [];
    for (const tile of Float64Array.from(tiles).sort()) {
      const [top, left] = [Math.floor(tile / this.#columns), tile % this.#columns];
      const last = runs.at(-1);
      if (last?.top === top && last.right === left && left - last.left + 1 <= most) last.right++;
      else runs.push({ top, bottom: top + 1, left, right: left + 1 });
    }
    const spans: Span[] = [];
    for (const run of runs) {
      const last = spans.at(-1);
      const adjoins = last?.bottom === run.top && last.left === run.left && last.right === run.right;
      if (adjoins && (run.bottom - last.top) * (run.right - run.left) <= most) last.bottom++;
      else spans.push(run);
    }
    return spans;
  }

  #decode(span: Span): void {
    const { shape, dtype } = this.#array;
    const start = [this.#edgeOf(span.top, 0), this.#edgeOf(span.left, 1)] as const;
    const size = [this.#edgeOf(span.bottom, 0) - start[0], this.#edgeOf(span.right, 1) - start[1]];
    checkLimit(this.#cache.limits, 'maxDecodedBytes', sizeOf(size) * this.#pixelBytes, 'the size of a tile in bytes');
    const pixels = this.#cache.memory.take([...size, ...shape.slice(2)], dtype);
    const slab: Slab = {
      start,
      pixels,
      bytes: pixels.data.buffer.byteLength + (span.bottom - span.top) * (span.right - span.left) * TILE_OVERHEAD_BYTES,
      decoded: this.#array.readInto(pixels, [...start, ...shape.slice(2).map(() => 0)]),
      holders: 1,
      forget: () => this.#forEachTile(span, (tile) => this.#slabs.delete(tile)),
    };
    // Each read that needs the slab reports its failure.
    slab.decoded.catch(() => {});
    this.#forEachTile(span, (tile) => this.#slabs.set(tile, slab));
  }

  #tileOf(index: number, axis: number): number {
    return Math.floor((index - this.#origin[axis]!) / this.#array.blocks.shape[axis]!);
  }

  #edgeOf(tile: number, axis: number): number {
    const edge = this.#origin[axis]! + tile * this.#array.blocks.shape[axis]!;
    return Math.min(Math.max(edge, 0), this.#array.shape[axis]!);
  }

  #forEachTile({ top, bottom, left, right }: Span, visit: (tile: number) => unknown): void {
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) visit(row * this.#columns + column);
    }
  }
}
