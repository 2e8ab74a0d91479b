import { fstat, ftruncate } from 'node:fs';
import { promisify } from 'node:util';
import { type Band, bandsInFlight, planBands, withBand } from '../../core/bands.js';
import { allFinished, forEachConcurrently } from '../../core/concurrency.js';
import { itemSize } from '../../core/dtype.js';
import type { ArraySource } from '../../core/lazy-array.js';
import type { Operation } from '../../core/operation.js';
import { sizeOf } from '../../core/shape.js';
import { type Chunking, type Hdf5File, hds, type ReplacementPair } from '../../native/hds.js';
import type { OutputFile } from '../io/output-file.js';
import { attempt } from '../io/system-errors.js';
import { ReplacedArray } from './replacement.js';
import type { HdsTree } from './structure.js';
import { WritePlan } from './write-plan.js';

/** An array on its way to the file. */
interface Transfer {
  readonly source: ArraySource;
  readonly pair: ReplacementPair;
  readonly onClash?: (() => void) | undefined;
  readonly chunking: Chunking | null;
  /** The dataset's number if it is chunked, and else the offset of its values. */
  readonly place: number;
}

/** Writes a tree as a version 5 file, pulling its arrays in bands and reporting progress. */
export async function writeHdsTree(tree: HdsTree, { fd }: OutputFile, operation: Operation): Promise<void> {
  const { steps, bulk } = new WritePlan(tree);
  operation.throwIfAborted();
  operation.expect(bulk.reduce((sum, { values }) => sum + values.byteLength, 0));
  await empty(fd);
  const file = hds.newFile(0);
  const places = await hds.writeTree(file, fd, steps);
  const transfers = bulk.map(({ values, chunking }, index): Transfer => {
    const { source, pair, onClash } =
      values instanceof ReplacedArray ? values : { source: values, pair: null, onClash: undefined };
    return { source, pair, onClash, chunking, place: places[index]! };
  });
  const chunked = transfers.filter(({ chunking }) => chunking);
  if (chunked.length > 0) {
    try {
      await writeChunked(chunked, file, fd, operation);
    } finally {
      await hds.close(file, fd);
    }
  }
  const contiguous = transfers.filter(({ chunking }) => !chunking);
  await writeContiguous(contiguous, fd, operation);
}

/** For a second try on one output. Only if need be: ext4 flushes a file that was ever truncated when it is closed. */
function empty(fd: number): Promise<void> {
  return attempt('write', async () => {
    if ((await promisify(fstat)(fd)).size > 0) await promisify(ftruncate)(fd, 0);
  });
}

function* bandsOf(transfers: readonly Transfer[]): Generator<[Transfer, Band]> {
  for (const transfer of transfers) {
    const { source, chunking } = transfer;
    const { shape, dtype } = source;
    const layout = chunking ? { shape, dtype, blocks: { shape: chunking.chunks, origin: shape.map(() => 0) } } : source;
    for (const band of planBands(layout)) yield [transfer, band];
  }
}

function finishBand({ source, onClash }: Transfer, band: Band, clash: boolean, operation: Operation): void {
  if (clash) onClash?.();
  operation.advance(sizeOf(band.shape) * itemSize(source.dtype));
}

function writeContiguous(transfers: readonly Transfer[], fd: number, operation: Operation): Promise<void> {
  return forEachConcurrently(bandsOf(transfers), bandsInFlight(), async ([transfer, band]) => {
    const { source, pair, place } = transfer;
    const encoding = { format: 'plain', itemSize: itemSize(source.dtype), bigEndian: false } as const;
    const stored = { offset: place, shape: source.shape, encoding };
    const clash = await withBand(source, band, (pixels) => hds.writeContiguous(fd, stored, band.start, pixels, pair));
    finishBand(transfer, band, clash, operation);
  });
}

/** Bands are deflated side by side but stored in order, so that the file does not depend on the thread count. */
function writeChunked(transfers: readonly Transfer[], file: Hdf5File, fd: number, operation: Operation): Promise<void> {
  let previous: Promise<unknown> = Promise.resolve();
  return forEachConcurrently(bandsOf(transfers), bandsInFlight(), async ([transfer, band]) => {
    const { source, pair, place, chunking } = transfer;
    const encoded = withBand(source, band, (pixels) => hds.encodeChunks(chunking!, band.start, pixels, pair));
    const stored = allFinished([previous, encoded]).then(async () => hds.storeChunks(file, fd, place, await encoded));
    previous = stored;
    finishBand(transfer, band, await stored, operation);
  });
}
