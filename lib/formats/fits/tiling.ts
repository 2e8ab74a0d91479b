import { type Band, planBands } from '../../core/bands.js';
import { rowMajorStride, type Shape, sizeOf } from '../../core/shape.js';

/** More would hold up the event loop, which handles a record for each. */
const MAX_TILES_PER_JOB = 4096;

/** An array cut into tiles, numbered in row-major order. A "block" is a box of whole tiles, measured in tiles. */
export class Tiling {
  readonly shape: Shape;
  readonly tileShape: Shape;
  readonly counts: Shape;
  readonly #steps: Shape;

  constructor(shape: Shape, tileShape: Shape) {
    this.shape = shape;
    this.tileShape = tileShape.map((length, axis) => Math.max(1, Math.min(length, shape[axis]!)));
    this.counts = shape.map((length, axis) => Math.ceil(length / this.tileShape[axis]!));
    this.#steps = rowMajorStride(this.counts);
  }

  get count(): number {
    return sizeOf(this.counts);
  }

  /** The tiles that a region touches, in blocks of about `pixels`. Blocks of the whole array are consecutive tiles. */
  *blocks(region: Band, pixels: number): Generator<Band> {
    const first = region.start.map((from, axis) => Math.floor(from / this.tileShape[axis]!));
    const shape = first.map(
      (from, axis) => Math.ceil((region.start[axis]! + region.shape[axis]!) / this.tileShape[axis]!) - from,
    );
    const tiles = Math.max(1, Math.min(MAX_TILES_PER_JOB, Math.floor(pixels / sizeOf(this.tileShape))));
    if (sizeOf(shape) <= tiles) return yield { start: first, shape };
    for (const block of planBands({ shape, dtype: 'uint8' }, tiles)) {
      yield { start: block.start.map((from, axis) => from + first[axis]!), shape: block.shape };
    }
  }

  /** The pixels of a block. */
  regionOf(block: Band): Band {
    const start = block.start.map((from, axis) => from * this.tileShape[axis]!);
    const shape = block.shape.map((count, axis) =>
      Math.min(count * this.tileShape[axis]!, this.shape[axis]! - start[axis]!),
    );
    return { start, shape };
  }

  indexOf(tile: Shape): number {
    return tile.reduce((index, at, axis) => index + at * this.#steps[axis]!, 0);
  }

  /** Visits the tiles of a block in order. `tile` is reused from call to call. */
  forEachTile(block: Band, visit: (tile: Shape, position: number) => void): void {
    const tile = [...block.start];
    const count = sizeOf(block.shape);
    for (let position = 0; position < count; position++) {
      visit(tile, position);
      for (let axis = tile.length - 1; axis >= 0 && ++tile[axis]! === block.start[axis]! + block.shape[axis]!; axis--) {
        tile[axis] = block.start[axis]!;
      }
    }
  }
}
