import { type Band, planBands, withBand } from '../../core/bands.js';
import { forEachConcurrently } from '../../core/concurrency.js';
import { itemSize } from '../../core/dtype.js';
import { type ArraySource, type BlockGrid, LazyArray } from '../../core/lazy-array.js';
import type { NdArray } from '../../core/ndarray.js';
import type { Operation } from '../../core/operation.js';
import { type Shape, sizeOf } from '../../core/shape.js';
import type { SpooledArray, SpoolFile } from './spool-file.js';

// A writer pulls bands that suit the output. Where they cut across the input's tiles, as rows do across columns, each
// tile would be decoded once for every band. Such an array is decoded once, into a temporary file, and read from there.

/** Decoding up to this many times over is cheaper than the detour. */
const TOLERATED_FACTOR = 4;
const PIECE_BYTES = 16 * 2 ** 20;
/** Writing shorter runs than this costs more in system calls than in copying. */
const SHORTEST_RUN_BYTES = 4096;

interface Piece extends Band {
  readonly stored: SpooledArray;
}

/** The same array, at a cost in proportion to what is read, whatever the shape of the reads. */
export function stageIfWasteful(array: ArraySource, spool: SpoolFile, operation: Operation): ArraySource {
  if (!(array instanceof LazyArray) || sizeOf(array.blocks.shape) === 1) return array;
  let allowance = PIECE_BYTES / itemSize(array.dtype);
  let pieces: Promise<Piece[]> | undefined;
  const read = async (target: NdArray, start: Shape): Promise<void> => {
    allowance += TOLERATED_FACTOR * target.size - decodedSize(array.blocks, { start, shape: target.shape });
    if (allowance < 0) pieces ??= stage(array, target.shape, spool, operation);
    await (pieces ? readPieces(await pieces, target, start) : array.readInto(target, start));
  };
  return new LazyArray(array.shape, array.dtype, read, blocksToFollow(array));
}

/** The number of elements in the blocks that a region touches. */
function decodedSize(blocks: BlockGrid, { start, shape }: Band): number {
  return sizeOf(
    blocks.shape.map((length, axis) => {
      const from = start[axis]! - blocks.origin[axis]!;
      return length * (Math.ceil((from + shape[axis]!) / length) - Math.floor(from / length));
    }),
  );
}

/** A writer that followed tall, narrow tiles would write a few bytes of each row at a time, so it is not told of them. */
function blocksToFollow(array: LazyArray): Partial<BlockGrid> {
  const [band] = planBands(array);
  const axis = band?.shape.findLastIndex((length, at) => length < array.shape[at]!) ?? -1;
  if (!band || axis < 1) return array.blocks;
  return sizeOf(band.shape.slice(axis)) * itemSize(array.dtype) < SHORTEST_RUN_BYTES ? {} : array.blocks;
}

/** Each piece is made of whole blocks, and is stored so that reads of `readShape` find long runs in it. */
async function stage(array: LazyArray, readShape: Shape, spool: SpoolFile, operation: Operation): Promise<Piece[]> {
  const pieces = Array.from(planBands(array, PIECE_BYTES), (band): Piece => {
    const run = (axis: number): number => Math.min(band.shape[axis]!, readShape[axis]!);
    const order = [...band.shape.keys()].sort((first, second) => run(first) - run(second));
    return { ...band, stored: spool.allocate(band.shape, array.dtype, order) };
  });
  const hasLargeBlocks = sizeOf(array.blocks.shape) * itemSize(array.dtype) > PIECE_BYTES;
  const corner = array.shape.map(() => 0);
  await forEachConcurrently(pieces, hasLargeBlocks ? 1 : 2, (piece) => {
    operation.throwIfAborted();
    return withBand(array, piece, (pixels) => piece.stored.write(pixels, corner));
  });
  return pieces;
}

function readPieces(pieces: readonly Piece[], target: NdArray, start: Shape): Promise<void> {
  const parts = pieces.flatMap((piece) => {
    const from = start.map((index, axis) => Math.max(index, piece.start[axis]!));
    const shape = from.map(
      (index, axis) => Math.min(start[axis]! + target.shape[axis]!, piece.start[axis]! + piece.shape[axis]!) - index,
    );
    return shape.every((length) => length > 0) ? [{ piece, from, shape }] : [];
  });
  return forEachConcurrently(parts, 4, ({ piece, from, shape }) => {
    const within = (corner: Shape): Shape => from.map((index, axis) => index - corner[axis]!);
    return piece.stored.read(target.region(within(start), shape), within(piece.start));
  });
}
