import { INTEGER_RANGES, isFloat, isInteger, itemSize } from '../../core/dtype.js';
import { FormatError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { type Shape, sizeOf } from '../../core/shape.js';
import { FIELD_COUNT, Field, type NativeCodec, type NativeStorage, TILE_COLUMNS } from '../../native/fits.js';
import type { ByteSource } from '../io/byte-source.js';
import { DITHERS, SEED_COUNT } from './compression.js';
import type { HduLayout } from './hdu-layout.js';
import { badCard, countOf, integerOf, numberOf } from './keywords.js';
import { type PixelFormat, usableBlank } from './pixel-format.js';
import { type ColumnLayout, TableLayout } from './table-layout.js';
import { Tiling } from './tiling.js';

const CODECS: readonly NativeCodec[] = ['GZIP_1', 'GZIP_2', 'RICE_1', 'PLIO_1', 'HCOMPRESS_1', 'NOCOMPRESS'];
const PAGE_BYTES = 32 * 2 ** 10;
const MAX_PAGES = 256;

/** One number for each tile, given by a column or else by a card. */
type TileNumber = (rows: DataView, rowStart: number) => number;

/** The table of a compressed image: how its tiles are coded, and where each lies. Rows are fetched when needed. */
export class TileTable {
  readonly tiling: Tiling;
  readonly #source: ByteSource;
  readonly #hdu: HduLayout;
  readonly #format: PixelFormat;
  readonly #table: TableLayout;
  readonly #tileColumns: readonly (ColumnLayout | undefined)[];
  readonly #isQuantized: boolean;
  readonly #scale: TileNumber;
  readonly #zero: TileNumber;
  readonly #blank: TileNumber;
  readonly #rowsPerPage: number;
  readonly #pages = new Map<number, Promise<DataView>>();

  constructor(source: ByteSource, hdu: HduLayout, shape: Shape, format: PixelFormat) {
    const { header } = hdu;
    const table = new TableLayout(hdu);
    this.tiling = new Tiling(shape, tileShapeOf(header, shape));
    if (table.rows !== this.tiling.count) throw badCard(header, 'NAXIS2', `${this.tiling.count}, the number of tiles`);
    this.#tileColumns = TILE_COLUMNS.map((name) => table.find(name));
    if (!this.#tileColumns[0]?.width || this.#tileColumns.some((column) => column && !column.pointerBytes)) {
      throw new FormatError('CORRUPT', 'the compressed image has no COMPRESSED_DATA column of variable length');
    }
    if (table.find('NULL_PIXEL_MASK')) {
      throw new FormatError('UNSUPPORTED', 'undefined pixels that are marked by a NULL_PIXEL_MASK cannot be read');
    }
    const hasScale = table.find('ZSCALE') !== undefined || header.has('ZSCALE');
    this.#isQuantized = isFloat(format.stored) && hasScale && header.getString('ZQUANTIZ')?.toUpperCase() !== 'NONE';
    this.#scale = this.#isQuantized ? tileNumber(header, table.find('ZSCALE'), numberOf(header, 'ZSCALE', 1)) : () => 1;
    this.#zero = this.#isQuantized ? tileNumber(header, table.find('ZZERO'), numberOf(header, 'ZZERO', 0)) : () => 0;
    this.#blank = tileNumber(header, table.find('ZBLANK'), NaN);
    this.#rowsPerPage = Math.ceil(PAGE_BYTES / table.rowBytes);
    this.#source = source;
    this.#hdu = hdu;
    this.#format = format;
    this.#table = table;
  }

  async describeStorage(): Promise<NativeStorage> {
    const { header } = this.#hdu;
    const { stored, scaling, offset } = this.#format;
    const codec = codecOf(header);
    const isRice = codec === 'RICE_1';
    const riceItemSize = isRice ? parameterOf(header, 'BYTEPIX', 4) : 4;
    if (![1, 2, 4].includes(riceItemSize)) {
      throw new FormatError(
        'UNSUPPORTED',
        `RICE_1 is defined for 1, 2 or 4 bytes a pixel, not BYTEPIX ${riceItemSize}`,
      );
    }
    const tileBlank = integerOf(header, 'ZBLANK') ?? integerOf(header, 'BLANK');
    const widens = codec === 'HCOMPRESS_1' || (isRice && riceItemSize > itemSize(stored));
    return {
      codec,
      stored,
      quantization: this.#isQuantized ? ditheringOf(header) : null,
      scaling,
      blank: await this.#imageBlank(tileBlank, widens),
      tileBlank,
      uncompressed: this.#tileColumns[2]?.stored ?? stored,
      riceBlockSize: isRice ? Math.max(1, parameterOf(header, 'BLOCKSIZE', 32)) : 0,
      riceItemSize,
      // PLIO_1 holds no negative numbers, so cfitsio gives it unsigned 16-bit pixels without their offset.
      bias: codec === 'PLIO_1' && offset === 32768n ? 32768 : 0,
      smooth: codec === 'HCOMPRESS_1' && parameterOf(header, 'SMOOTH', 0) !== 0,
    };
  }

  /** Completes records that have only their `index`, apart from those that `skipped` flags. */
  async fill(records: Float64Array, skipped: Uint8Array): Promise<void> {
    let page = -1;
    let rows: DataView | undefined;
    for (let position = 0; position < skipped.length; position++) {
      if (skipped[position]) continue;
      const at = position * FIELD_COUNT;
      const index = records[at + Field.index]!;
      if (!rows || page !== Math.floor(index / this.#rowsPerPage)) {
        page = Math.floor(index / this.#rowsPerPage);
        rows = await this.#page(page);
      }
      const rowStart = (index % this.#rowsPerPage) * this.#table.rowBytes;
      this.#locate(rows, rowStart, records, at);
      records[at + Field.scale] = this.#scale(rows, rowStart);
      records[at + Field.zero] = this.#zero(rows, rowStart);
      records[at + Field.blank] = this.#blank(rows, rowStart);
    }
  }

  #locate(rows: DataView, rowStart: number, records: Float64Array, at: number): void {
    // No codec needs this much, and tiles that all claimed the whole heap would take very long to refuse.
    const longest = 16 * sizeOf(this.tiling.tileShape) + 4096;
    for (const [position, column] of this.#tileColumns.entries()) {
      if (!column) continue;
      const { offset, length } = this.#table.locateCell(column, rows, rowStart);
      if (length === 0 || length > longest) continue;
      records[at + Field.offset] = this.#table.heapOffset + offset;
      records[at + Field.length] = length;
      records[at + Field.column] = position;
      return;
    }
    throw new FormatError('CORRUPT', `tile ${records[at + Field.index]! + 1} has no data of a possible length`);
  }

  /** The one stored value that stands for every tile's undefined integers. */
  async #imageBlank(tileBlank: bigint | null, widens: boolean): Promise<bigint | null> {
    const format = this.#format;
    if (!isInteger(format.stored)) return null;
    const ofFirstTile = this.#table.find('ZBLANK') && this.#table.rows > 0 ? this.#blank(await this.#page(0), 0) : NaN;
    const marker = Number.isInteger(ofFirstTile) ? BigInt(ofFirstTile) : tileBlank;
    const blank = usableBlank(format, integerOf(this.#hdu.header, 'BLANK')) ?? usableBlank(format, marker);
    // Tiles of wider integers can use a marker that the image's own type cannot hold.
    const hasWideMarker = widens && marker !== null && (this.#hdu.header.has('ZBLANK') || marker !== tileBlank);
    return blank ?? (hasWideMarker ? INTEGER_RANGES[format.stored][0] : null);
  }

  #page(number: number): Promise<DataView> {
    let page = this.#pages.get(number);
    if (!page) {
      const { rows, rowBytes } = this.#table;
      const first = number * this.#rowsPerPage;
      page = this.#source
        .read(this.#hdu.dataOffset + first * rowBytes, Math.min(this.#rowsPerPage, rows - first) * rowBytes)
        .then((bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength));
      // A failed request may succeed next time.
      page.catch(() => this.#pages.delete(number));
      if (this.#pages.size >= MAX_PAGES) this.#pages.delete(this.#pages.keys().next().value!);
      this.#pages.set(number, page);
    }
    return page;
  }
}

function tileShapeOf(header: Header, shape: Shape): Shape {
  return shape.map((length, axis) => {
    const number = shape.length - axis;
    return countOf(header, `ZTILE${number}`, { fallback: number === 1 ? length : 1, least: Math.min(length, 1) });
  });
}

function codecOf(header: Header): NativeCodec {
  const name = header.getString('ZCMPTYPE')?.toUpperCase();
  if (name === undefined) throw badCard(header, 'ZCMPTYPE', 'the name of an algorithm');
  const codec = CODECS.find((known) => known === (name === 'RICE_ONE' ? 'RICE_1' : name));
  if (codec) return codec;
  throw new FormatError('UNSUPPORTED', `the image is compressed with ${name}; the known ways are ${CODECS.join(', ')}`);
}

/** The value of the ZVALn whose ZNAMEn is `name`. */
function parameterOf(header: Header, name: string, fallback: number): number {
  for (let number = 1; header.has(`ZNAME${number}`); number++) {
    if (header.getString(`ZNAME${number}`)?.toUpperCase() !== name) continue;
    const value = header.get(`ZVAL${number}`);
    return typeof value === 'boolean' ? Number(value) : countOf(header, `ZVAL${number}`, { most: 2 ** 31 });
  }
  return fallback;
}

function ditheringOf(header: Header): NativeStorage['quantization'] {
  const dither = header.getString('ZQUANTIZ')?.toUpperCase() ?? 'NO_DITHER';
  if (!DITHERS.some((known) => known === dither)) {
    throw new FormatError(
      'UNSUPPORTED',
      `the image is quantized with ${dither}; the known ways are ${DITHERS.join(', ')}`,
    );
  }
  const seed = dither === 'NO_DITHER' ? 1 : countOf(header, 'ZDITHER0', { fallback: 1 });
  return { dither, seed: seed % SEED_COUNT || SEED_COUNT };
}

function tileNumber(header: Header, column: ColumnLayout | undefined, fallback: number): TileNumber {
  if (!column) return () => fallback;
  const { letter, position } = column;
  if (column.repeat === 1 && !column.pointerBytes) {
    if (letter === 'D') return (rows, rowStart) => rows.getFloat64(rowStart + position);
    if (letter === 'E') return (rows, rowStart) => rows.getFloat32(rowStart + position);
    if (letter === 'K') return (rows, rowStart) => exactly(rows.getBigInt64(rowStart + position));
    if (letter === 'J') return (rows, rowStart) => rows.getInt32(rowStart + position);
    if (letter === 'I') return (rows, rowStart) => rows.getInt16(rowStart + position);
    if (letter === 'B') return (rows, rowStart) => rows.getUint8(rowStart + position);
  }
  throw badCard(header, `TFORM${column.number}`, `one number, for ${column.name}`);
}

function exactly(value: bigint): number {
  if (BigInt(Number(value)) === value) return Number(value);
  throw new FormatError('UNSUPPORTED', `a tile has a parameter of ${value}, which a double cannot hold`);
}
