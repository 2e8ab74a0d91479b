import { fstat, ftruncate } from 'node:fs';
import { promisify } from 'node:util';
import { type Band, bandsInFlight, planBands, withBand } from '../../core/bands.js';
import { allFinished, forEachConcurrently } from '../../core/concurrency.js';
import { itemSize } from '../../core/dtype.js';
import type { ArraySource } from '../../core/lazy-array.js';
import type { Operation } from '../../core/operation.js';
import { sizeOf } from '../../core/shape.js';
import { type Chunking, type EncodedChunks, hds, type ReplacementPair, type Step } from '../../native/hds.js';
import type { OutputFile } from '../io/output-file.js';
import { attempt } from '../io/system-errors.js';
import { ReplacedArray } from './replacement.js';
import type { HdsTree } from './structure.js';
import { WritePlan } from './write-plan.js';

/** HDF5 takes half a megabyte for each open file. Chunks of about that size are cheaper to keep waiting. */
const MAX_WAITING_BYTES = 2 ** 20;

/** An array on its way to the file. */
interface Transfer {
  readonly source: ArraySource;
  readonly pair: ReplacementPair;
  readonly onClash?: (() => void) | undefined;
  readonly chunking: Chunking | null;
}

/** Writes a tree as a version 5 file, pulling its arrays in bands and reporting progress. */
export async function writeHdsTree(tree: HdsTree, { fd }: OutputFile, operation: Operation): Promise<void> {
  const { steps, bulk } = new WritePlan(tree);
  const transfers = bulk.map(({ values, chunking }): Transfer => {
    const { source, pair, onClash } =
      values instanceof ReplacedArray ? values : { source: values, pair: null, onClash: undefined };
    return { source, pair, onClash, chunking };
  });
  operation.throwIfAborted();
  operation.expect(bytesOf(transfers));
  await empty(fd);
  const chunked = transfers.filter(({ chunking }) => chunking);
  const writeTreeAndChunks = bytesOf(chunked) <= MAX_WAITING_BYTES ? writeAtOnce : writeInBands;
  const offsets = await writeTreeAndChunks(steps, chunked, fd, operation);
  const contiguous = transfers.filter(({ chunking }) => !chunking);
  await writeContiguous(contiguous, offsets, fd, operation);
}

function bytesOf(transfers: readonly Transfer[]): number {
  return transfers.reduce((sum, { source }) => sum + source.byteLength, 0);
}

/** For a second try on one output. Only if need be: ext4 flushes a file that was ever truncated when it is closed. */
function empty(fd: number): Promise<void> {
  return attempt('write', async () => {
    if ((await promisify(fstat)(fd)).size > 0) await promisify(ftruncate)(fd, 0);
  });
}

function* bandsOf(transfers: readonly Transfer[]): Generator<[transfer: Transfer, band: Band, index: number]> {
  for (const [index, transfer] of transfers.entries()) {
    const { source, chunking } = transfer;
    const { shape, dtype } = source;
    const layout = chunking ? { shape, dtype, blocks: { shape: chunking.chunks, origin: shape.map(() => 0) } } : source;
    for (const band of planBands(layout)) yield [transfer, band, index];
  }
}

function finishBand({ source, onClash }: Transfer, band: Band, clash: boolean, operation: Operation): void {
  if (clash) onClash?.();
  operation.advance(sizeOf(band.shape) * itemSize(source.dtype));
}

function writeContiguous(
  transfers: readonly Transfer[],
  offsets: readonly number[],
  fd: number,
  operation: Operation,
): Promise<void> {
  return forEachConcurrently(bandsOf(transfers), bandsInFlight(), async ([transfer, band, index]) => {
    const { source, pair } = transfer;
    const encoding = { format: 'plain', itemSize: itemSize(source.dtype), bigEndian: false } as const;
    const stored = { offset: offsets[index]!, shape: source.shape, encoding };
    const clash = await withBand(source, band, (pixels) => hds.writeContiguous(fd, stored, band.start, pixels, pair));
    finishBand(transfer, band, clash, operation);
  });
}

function encode({ source, chunking, pair }: Transfer, band: Band) {
  return withBand(source, band, (pixels) => hds.encodeChunks(chunking!, band.start, pixels, pair));
}

/** Deflates the arrays first, so that HDF5 has the file open for one job only. */
async function writeAtOnce(
  steps: readonly Step[],
  chunked: readonly Transfer[],
  fd: number,
  operation: Operation,
): Promise<number[]> {
  const whole: EncodedChunks[] = [];
  await forEachConcurrently(chunked.entries(), bandsInFlight(), async ([index, transfer]) => {
    const { shape } = transfer.source;
    const band = { start: shape.map(() => 0), shape };
    const { chunks, clash } = await encode(transfer, band);
    whole[index] = chunks;
    finishBand(transfer, band, clash, operation);
  });
  return hds.writeTree(hds.newFile(0), fd, steps, whole);
}

/** Bands are deflated side by side but stored in order, so that the file does not depend on the thread count. */
async function writeInBands(
  steps: readonly Step[],
  chunked: readonly Transfer[],
  fd: number,
  operation: Operation,
): Promise<number[]> {
  const file = hds.newFile(0);
  const offsets = await hds.writeTree(file, fd, steps, []);
  let previous: Promise<unknown> = Promise.resolve();
  try {
    await forEachConcurrently(bandsOf(chunked), bandsInFlight(), async ([transfer, band, index]) => {
      const encoded = encode(transfer, band);
      const stored = allFinished([previous, encoded]).then(async () =>
        hds.storeChunks(file, fd, index, (await encoded).chunks),
      );
      previous = stored;
      await stored;
      finishBand(transfer, band, (await encoded).clash, operation);
    });
  } finally {
    await hds.close(file, fd);
  }
  return offsets;
}
