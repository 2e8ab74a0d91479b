import type { Band } from '../../core/bands.js';
import { forEachConcurrently } from '../../core/concurrency.js';
import { allocate, itemSize } from '../../core/dtype.js';
import { withFile } from '../../core/errors.js';
import type { RegionReader } from '../../core/lazy-array.js';
import { checkLimit } from '../../core/limits.js';
import { rowMajorStride, type Shape, sizeOf } from '../../core/shape.js';
import type { NativeStore } from '../../native/addon.js';
import { FIELD_COUNT, Field, fitsTiles, type NativeStorage } from '../../native/fits.js';
import type { ByteSource } from '../io/byte-source.js';
import type { FileContext } from './context.js';
import type { TileTable } from './tile-table.js';
import { Tiling } from './tiling.js';

const JOB_BYTES = 8 * 2 ** 20;
/** Small enough to stay in the processor's cache between reading and swapping. */
const PIECE_BYTES = 256 * 2 ** 10;
/** Unwanted bytes that cost less than another request. */
const MAX_REMOTE_GAP = 16 * 2 ** 10;
const REMOTE_REQUESTS = 6;

/** Reads regions of a compressed image, decoding only the tiles that they touch. */
export function tileReader(context: FileContext, key: number, table: TileTable, storage: NativeStorage): RegionReader {
  const { source, cache, operation } = context;
  const { tiling } = table;
  const { shape, tileShape } = tiling;
  return (target, start) =>
    forEachBlock(source, tiling, { start, shape: target.shape }, itemSize(target.dtype), async (block) => {
      const tileBytes = sizeOf(tileShape) * itemSize(target.dtype);
      checkLimit(operation.limits, 'maxDecodedBytes', tileBytes, 'the size of one tile in bytes');
      const isDecoded = new Uint8Array(sizeOf(block.shape));
      const records = new Float64Array(isDecoded.length * FIELD_COUNT);
      tiling.forEachTile(block, (tile, position) => {
        records[position * FIELD_COUNT + Field.index] = tiling.indexOf(tile);
      });
      const lease = cache && fitsTiles.lease(cache, key, tileBytes, records, isDecoded);
      await table.fill(records, isDecoded);
      const store = source.store ?? (await fetchRanges(source, records));
      const decoded = await fitsTiles.read({ storage, shape, tileShape, store, records, lease, target, start });
      context.tilesDecoded += decoded;
    });
}

/** Reads regions of an uncompressed image, each as tiles of its own that are unbroken runs of the file. */
export function plainReader(
  source: ByteSource,
  dataOffset: number,
  shape: Shape,
  storage: NativeStorage,
  storedBytes: number,
): RegionReader {
  const steps = rowMajorStride(shape).map((step) => step * storedBytes);
  const origin = shape.map(() => 0);
  return (target, start) => {
    const tiling = new Tiling(target.shape, longestRun(shape, target.shape, PIECE_BYTES / storedBytes));
    const { tileShape } = tiling;
    return forEachBlock(source, tiling, { start: origin, shape: target.shape }, storedBytes, async (block) => {
      const records = new Float64Array(sizeOf(block.shape) * FIELD_COUNT);
      tiling.forEachTile(block, (tile, position) => {
        let [offset, length] = [dataOffset, storedBytes];
        for (let axis = 0; axis < tile.length; axis++) {
          const from = tile[axis]! * tileShape[axis]!;
          offset += (start[axis]! + from) * steps[axis]!;
          length *= Math.min(tileShape[axis]!, target.shape[axis]! - from);
        }
        const at = position * FIELD_COUNT;
        records[at + Field.index] = tiling.indexOf(tile);
        records[at + Field.offset] = offset;
        records[at + Field.length] = length;
        records[at + Field.blank] = NaN;
      });
      const store = source.store ?? (await fetchRanges(source, records));
      const request = { storage, shape: target.shape, tileShape, store, records, lease: null, target, start: origin };
      await fitsTiles.read(request);
    });
  };
}

/** Two jobs at a time, each parallel in itself, so that the threads do not wait for the event loop. */
function forEachBlock(
  source: ByteSource,
  tiling: Tiling,
  region: Band,
  pixelBytes: number,
  read: (block: Band) => Promise<void>,
): Promise<void> {
  return withFile(source.name, () => forEachConcurrently(tiling.blocks(region, JOB_BYTES / pixelBytes), 2, read));
}

/** The largest part of a region, up to `pixels`, whose pixels follow one another in the image. */
function longestRun(imageShape: Shape, regionShape: Shape, pixels: number): Shape {
  const run = regionShape.map(() => 1);
  for (let axis = run.length - 1, room = pixels; axis >= 0; axis--) {
    run[axis] = Math.max(1, Math.min(regionShape[axis]!, Math.floor(room)));
    if (run[axis]! < imageShape[axis]!) break;
    room /= run[axis]!;
  }
  return run;
}

/** Fetches the records' bytes in few requests, and points the records into the result. */
async function fetchRanges(source: ByteSource, records: Float64Array): Promise<NativeStore> {
  const wanted = Array.from({ length: records.length / FIELD_COUNT }, (_, position) => position * FIELD_COUNT)
    .filter((at) => records[at + Field.length]! > 0)
    .sort((first, second) => records[first + Field.offset]! - records[second + Field.offset]!);
  const ranges: { start: number; stop: number; position: number }[] = [];
  let size = 0;
  for (const at of wanted) {
    const start = records[at + Field.offset]!;
    let range = ranges.at(-1);
    if (!range || start > range.stop + MAX_REMOTE_GAP) {
      range = { start, stop: start, position: size };
      ranges.push(range);
    }
    range.stop = Math.max(range.stop, start + records[at + Field.length]!);
    size = range.position + range.stop - range.start;
    records[at + Field.offset] = range.position + start - range.start;
  }
  const bytes = allocate('uint8', size);
  await forEachConcurrently(ranges, REMOTE_REQUESTS, async ({ start, stop, position }) => {
    bytes.set(await source.read(start, stop - start), position);
  });
  return bytes;
}
