import { type NativeArray, type NativeHandle, type NativeStore, nativeModule } from './addon.js';

export type NativeCodec = 'NOCOMPRESS' | 'GZIP_1' | 'GZIP_2' | 'RICE_1' | 'PLIO_1' | 'HCOMPRESS_1';

/** How an image's pixels are stored. */
export interface NativeStorage {
  readonly codec: NativeCodec;
  /** The dtype that BITPIX names. */
  readonly stored: string;
  /** For floats that are stored as integers. */
  readonly quantization: { readonly dither: string; readonly seed: number } | null;
  /** BSCALE and BZERO, unless they change nothing or only the signedness. */
  readonly scaling: { readonly scale: number; readonly zero: number } | null;
  /** The stored value of an undefined integer pixel. */
  readonly blank: bigint | null;
  /** The integer that marks an undefined pixel inside a tile, unless its record has another. */
  readonly tileBlank: bigint | null;
  /** The dtype of the UNCOMPRESSED_DATA column. */
  readonly uncompressed: string;
  readonly riceBlockSize: number;
  readonly riceItemSize: number;
  /** What the writer added to each integer before compressing it. */
  readonly bias: number;
  /** Whether HCOMPRESS_1 smooths. */
  readonly smooth: boolean;
}

/** Tiles cross to C++ as records of `FIELD_COUNT` numbers, end to end in a Float64Array. */
export const Field = { index: 0, offset: 1, length: 2, column: 3, scale: 4, zero: 5, blank: 6 } as const;
export const FIELD_COUNT = 7;

/** A record's `column` is a position in this list. */
export const TILE_COLUMNS = ['COMPRESSED_DATA', 'GZIP_COMPRESSED_DATA', 'UNCOMPRESSED_DATA'] as const;

export type TileCacheHandle = NativeHandle<'TileCache'>;
export type LeaseHandle = NativeHandle<'CachedTiles'>;

/** See native/fits/image_reader.h and image_writer.h. */
export const fitsTiles = nativeModule<{
  createCache(bytes: number): TileCacheHandle;
  clearCache(cache: TileCacheHandle): void;
  /** Holds the records' tiles in the cache for one `read`, and flags those that it will not need the bytes of. */
  lease(
    cache: TileCacheHandle,
    hduOffset: number,
    tileBytes: number,
    records: Float64Array,
    isDecoded: Uint8Array,
  ): LeaseHandle;
  /** Resolves to the number of tiles that it decoded. */
  read(request: {
    storage: NativeStorage;
    shape: readonly number[];
    tileShape: readonly number[];
    store: NativeStore;
    records: Float64Array;
    lease: LeaseHandle | null;
    target: NativeArray;
    start: readonly number[];
  }): Promise<number>;
  /** The most bytes that `encode` makes of one tile. */
  bound(pixels: number, dtype: string): number;
  /** Resolves to the tiles' records, with offsets into `heap`. */
  encode(
    encoding: {
      algorithm: NativeCodec;
      tileShape: readonly number[];
      quantization: { dither: string; seed: number; level: number } | null;
    },
    band: NativeArray,
    firstTile: number,
    heap: Uint8Array,
  ): Promise<Float64Array>;
  /** Resolves to the checksum of what it wrote, if `summed`. */
  writePlain(descriptor: number, offset: number, band: NativeArray, summed: boolean): Promise<number>;
}>('fitsTiles');

export interface NativeColumn {
  readonly form: string;
  readonly values: NativeArray;
  /** Empty unless the cells vary in length. */
  readonly lengths: Float64Array;
}

/** What cfitsio does for us. See native/fits/table.h and checksum.h. */
export const fitsHdus = nativeModule<{
  version(): string;
  /** Has cfitsio open HDU `number` of a file that ends with that HDU's header. Resolves to its padded data size. */
  measureData(headers: Uint8Array, number: number): Promise<number>;
  /** Takes one target for each column, or null to skip it. */
  readTable(file: Uint8Array, targets: (NativeArray | null)[]): Promise<void>;
  /** Puts a whole HDU at the start of `hdu`, and resolves to its size. */
  writeTable(rows: number, columns: NativeColumn[], hdu: Uint8Array): Promise<number>;
  /** The checksum of bytes that lie at `offset` in a file. */
  sumBytes(bytes: Uint8Array, offset: number): Promise<number>;
  checksumText(sum: number): string;
}>('fitsHdus');
