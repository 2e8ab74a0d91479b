import { type Band, bandsInFlight, planBands, withBand, withScratch } from '../../core/bands.js';
import { forEachConcurrently } from '../../core/concurrency.js';
import { isFloat, itemSize } from '../../core/dtype.js';
import { Header } from '../../core/header.js';
import { type ArraySource, LazyArray } from '../../core/lazy-array.js';
import type { NdArray } from '../../core/ndarray.js';
import type { Operation } from '../../core/operation.js';
import { sizeOf } from '../../core/shape.js';
import { FIELD_COUNT, Field, fitsHdus, fitsTiles, TILE_COLUMNS } from '../../native/fits.js';
import { runtime } from '../../native/runtime.js';
import { addSums } from './checksum.js';
import type { Encoding } from './compression.js';
import { setAxes } from './keywords.js';
import { storageOf } from './pixel-format.js';
import { Tiling } from './tiling.js';

const MIN_BAND_BYTES = 2 * 2 ** 20;
const MAX_BAND_BYTES = 16 * 2 ** 20;
const QUANTIZED_NAN = -(2 ** 31);
const RICE_BLOCK_SIZE = 32;

/** The data of the HDU that is being written. Pieces may arrive in any order, each once. */
export class DataSink {
  /** Their checksum, if it was asked for. */
  sum = 0;
  readonly #fd: number;
  readonly #offset: number;
  readonly #isSummed: boolean;

  constructor(fd: number, offset: number, isSummed: boolean) {
    this.#fd = fd;
    this.#offset = offset;
    this.#isSummed = isSummed;
  }

  async writeBytes(position: number, bytes: Uint8Array): Promise<void> {
    await runtime.writeBytes(this.#fd, this.#offset + position, bytes);
    if (this.#isSummed) this.#add(await fitsHdus.sumBytes(bytes, position));
  }

  async writePixels(position: number, band: NdArray): Promise<void> {
    this.#add(await fitsTiles.writePlain(this.#fd, this.#offset + position, band, this.#isSummed));
  }

  #add(sum: number): void {
    this.sum = addSums(this.sum, sum);
  }
}

/** Within reason, bands are as tall as a lazy source's own tiles, so that it decodes each at most twice. */
function bandBytesFor(array: ArraySource): number {
  if (!(array instanceof LazyArray)) return MIN_BAND_BYTES;
  const slowest = array.blocks.shape.findIndex((length) => length > 1);
  const pixels = slowest < 0 ? 1 : array.blocks.shape[slowest]! * sizeOf(array.shape.slice(slowest + 1));
  return Math.min(MAX_BAND_BYTES, Math.max(MIN_BAND_BYTES, pixels * itemSize(array.dtype)));
}

export async function writePlainPixels(array: ArraySource, sink: DataSink, operation: Operation): Promise<void> {
  const { shape, dtype } = array;
  await forEachConcurrently(planBands({ shape, dtype }, bandBytesFor(array)), bandsInFlight(), (band) =>
    withBand(array, band, async (pixels) => {
      const first = band.start.reduce((index, from, axis) => index * shape[axis]! + from, 0);
      await sink.writePixels(first * itemSize(dtype), pixels);
      operation.advance(pixels.byteLength);
    }),
  );
}

/** Writes one image as a table of compressed tiles, several bands at a time. */
export class TileWriter {
  readonly #array: ArraySource;
  readonly #encoding: Encoding;
  readonly #tiling: Tiling;
  /** The most bytes that one tile can take. */
  readonly #bound: number;
  readonly #pointerBytes: 4 | 8;
  /** The longest tile so far in each column that holds tiles. */
  readonly #longest: number[];
  readonly #rowBytes: number;
  /** The size of the heap once every band begun so far has its place. Null after a failure. */
  #heapEnd: Promise<number | null> = Promise.resolve(0);
  #heapBytes = 0;

  constructor(array: ArraySource, encoding: Encoding) {
    this.#array = array;
    this.#encoding = encoding;
    this.#tiling = new Tiling(array.shape, encoding.tileShape);
    this.#bound = fitsTiles.bound(sizeOf(encoding.tileShape), array.dtype);
    // The rows come before the heap, so their width has to suit the largest heap that there could be.
    this.#pointerBytes = this.#bound * this.#tiling.count < 2 ** 31 ? 4 : 8;
    this.#longest = encoding.quantization ? [0, 0] : [0];
    this.#rowBytes = 2 * this.#pointerBytes * this.#longest.length + (encoding.quantization ? 16 : 0);
  }

  /** The structural cards. Writing changes their values, but not their number. */
  cards(): Header {
    const { algorithm, quantization, tileShape } = this.#encoding;
    const { shape, dtype } = this.#array;
    const pointer = this.#pointerBytes === 4 ? 'P' : 'Q';
    const columns = this.#longest.map((longest, column) => [
      TILE_COLUMNS[column] as string,
      `1${pointer}B(${longest})`,
    ]);
    if (quantization) columns.push(['ZSCALE', '1D'], ['ZZERO', '1D']);

    const header = Header.from({ XTENSION: 'BINTABLE', BITPIX: 8, NAXIS: 2, NAXIS1: this.#rowBytes });
    header.set('NAXIS2', this.#tiling.count).set('PCOUNT', this.#heapBytes).set('GCOUNT', 1);
    header.set('TFIELDS', columns.length);
    for (const [index, [name, form]] of columns.entries()) {
      header.set(`TTYPE${index + 1}`, name!).set(`TFORM${index + 1}`, form!);
    }
    header.set('ZIMAGE', true).set('ZTENSION', 'IMAGE').set('ZBITPIX', storageOf(dtype).bitpix);
    setAxes(header.set('ZNAXIS', shape.length), 'ZNAXIS', shape).set('ZPCOUNT', 0).set('ZGCOUNT', 1);
    setAxes(header, 'ZTILE', tileShape).set('ZCMPTYPE', algorithm);
    if (algorithm === 'RICE_1') {
      header.set('ZNAME1', 'BLOCKSIZE').set('ZVAL1', RICE_BLOCK_SIZE);
      header.set('ZNAME2', 'BYTEPIX').set('ZVAL2', quantization ? 4 : itemSize(dtype));
    }
    if (isFloat(dtype)) header.set('ZQUANTIZ', quantization?.dither ?? 'NONE');
    if (quantization && quantization.dither !== 'NO_DITHER') header.set('ZDITHER0', quantization.seed);
    return quantization ? header.set('ZBLANK', QUANTIZED_NAN) : header;
  }

  async write(sink: DataSink, operation: Operation): Promise<void> {
    const { shape, dtype } = this.#array;
    const whole = { start: shape.map(() => 0), shape };
    const blocks = this.#tiling.blocks(whole, bandBytesFor(this.#array) / itemSize(dtype));
    await forEachConcurrently(blocks, bandsInFlight(), async (block) => {
      await this.#writeBlock(block, sink);
      operation.advance(sizeOf(this.#tiling.regionOf(block).shape) * itemSize(dtype));
    });
  }

  /** Blocks are coded in any order, but take their places in the heap in the order in which they were begun. */
  async #writeBlock(block: Band, sink: DataSink): Promise<void> {
    const firstTile = this.#tiling.indexOf(block.start);
    const previousEnd = this.#heapEnd;
    let place: (end: number | null) => void = () => {};
    this.#heapEnd = new Promise((resolve) => {
      place = resolve;
    });
    try {
      await withScratch([sizeOf(block.shape) * this.#bound], 'uint8', async ({ data: heap }) => {
        const records = await withBand(this.#array, this.#tiling.regionOf(block), (pixels) =>
          fitsTiles.encode(this.#encoding, pixels, firstTile, heap),
        );
        const last = records.length - FIELD_COUNT;
        const length = records[last + Field.offset]! + records[last + Field.length]!;
        const start = await previousEnd;
        if (start === null) return;
        this.#heapBytes = start + length;
        place(start + length);
        await sink.writeBytes(this.#tiling.count * this.#rowBytes + start, heap.subarray(0, length));
        await sink.writeBytes(firstTile * this.#rowBytes, this.#toRows(records, start));
      });
    } finally {
      place(null);
    }
  }

  #toRows(records: Float64Array, heapStart: number): Uint8Array {
    const rows = new DataView(new ArrayBuffer((records.length / FIELD_COUNT) * this.#rowBytes));
    const setPointer = (position: number, value: number): void =>
      this.#pointerBytes === 4 ? rows.setUint32(position, value) : rows.setBigUint64(position, BigInt(value));
    for (let at = 0, row = 0; at < records.length; at += FIELD_COUNT, row += this.#rowBytes) {
      const [column, length] = [records[at + Field.column]!, records[at + Field.length]!];
      setPointer(row + 2 * column * this.#pointerBytes, length);
      setPointer(row + (2 * column + 1) * this.#pointerBytes, heapStart + records[at + Field.offset]!);
      this.#longest[column] = Math.max(this.#longest[column]!, length);
      if (!this.#encoding.quantization) continue;
      rows.setFloat64(row + this.#rowBytes - 16, records[at + Field.scale]!);
      rows.setFloat64(row + this.#rowBytes - 8, records[at + Field.zero]!);
    }
    return new Uint8Array(rows.buffer);
  }
}
