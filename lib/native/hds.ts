import { type NativeArray, type NativeHandle, type NativeStore, nativeModule } from './addon.js';

type Indices = readonly number[];

/** See native/hds/encoding.h. */
export interface Encoding {
  readonly format: 'plain' | 'vax' | 'lowestBit' | 'nonZero';
  readonly itemSize: number;
  readonly bigEndian: boolean;
}

/** See native/hds/chunked.h. */
export interface Chunking {
  readonly chunks: Indices;
  readonly shuffle: boolean;
  /** Of deflate, or -1 without it. */
  readonly level: number;
  readonly checksummed?: boolean;
}

export interface ContiguousArray {
  readonly offset: number;
  readonly shape: Indices;
  readonly encoding: Encoding;
}

export interface ChunkedArray {
  readonly dataset: number;
  readonly shape: Indices;
  readonly encoding: Encoding;
  readonly chunking: Chunking;
}

/** See native/hds/tree_reader.h. A group has `attributes`, and a dataset that HDS can describe has a `type`. */
export interface Hdf5Node {
  readonly parent: number;
  readonly name: string;
  readonly shape: Indices;
  readonly attributes?: Readonly<Partial<Record<'CLASS' | 'HDS_ROOT_NAME' | 'HDS_ROOT_IS_PRIMITIVE', string>>>;
  readonly type?: string;
  readonly chunking?: Chunking;
  readonly encoding?: Encoding;
  readonly values?: Uint8Array;
  readonly offset?: number;
  readonly dataset?: number;
}

export interface TreeLimits {
  readonly maxHdsObjects: number;
  readonly maxTreeDepth: number;
  readonly maxTreeBytes: number;
  readonly maxDecodedBytes: number;
  readonly smallBytes: number;
}

/** See native/hds/tree_writer.h. */
export type Step =
  | { kind: 'enter' | 'skip' | 'reserve'; name: string }
  | { kind: 'leave' }
  | { kind: 'attribute'; name: string; text: string }
  | { kind: 'dims'; shape: Indices }
  | { kind: 'create'; name: string; text: string; shape: Indices; chunking: Chunking | null }
  | { kind: 'write'; name: string; values: ArrayBufferView };

export type Hdf5File = NativeHandle<'Hdf5File'>;
/** For one use. */
export type EncodedChunks = NativeHandle<'EncodedChunks'>;

/**
 * A value and what to put in its place, in the array's own type. Calls that take one resolve to whether the second
 * value was there already.
 */
export type ReplacementPair = ArrayBufferView | null;

export const hds = nativeModule<{
  version(): Promise<string>;
  /** `cacheBytes` is for chunks that are read in part. The last three are kept however large they are. */
  newFile(cacheBytes: number): Hdf5File;
  /** If it succeeds, a file with chunked datasets must be closed. */
  readTree(file: Hdf5File, store: NativeStore, size: number, limits: TreeLimits): Promise<Hdf5Node[]>;
  /**
   * Resolves to the offsets of the contiguous arrays that the steps reserve. `whole` has all the chunks of each of the
   * others. Or it is empty: then they await `storeChunks`, numbered from 0, and the file must be closed.
   */
  writeTree(
    file: Hdf5File,
    descriptor: number,
    steps: readonly Step[],
    whole: readonly EncodedChunks[],
  ): Promise<number[]>;
  /** A file that is being written needs its descriptor. */
  close(file: Hdf5File, descriptor?: number): Promise<void>;
  readContiguous(
    store: NativeStore,
    stored: ContiguousArray,
    start: Indices,
    target: NativeArray,
    pair: ReplacementPair,
  ): Promise<boolean>;
  writeContiguous(
    descriptor: number,
    stored: ContiguousArray,
    start: Indices,
    source: NativeArray,
    pair: ReplacementPair,
  ): Promise<boolean>;
  readChunked(
    file: Hdf5File,
    store: NativeStore,
    stored: ChunkedArray,
    start: Indices,
    target: NativeArray,
    pair: ReplacementPair,
  ): Promise<boolean>;
  encodeChunks(
    chunking: Chunking,
    start: Indices,
    source: NativeArray,
    pair: ReplacementPair,
  ): Promise<{ chunks: EncodedChunks; clash: boolean }>;
  storeChunks(file: Hdf5File, descriptor: number, dataset: number, chunks: EncodedChunks): Promise<void>;
  /** The target may be the source itself. */
  copyReplacing(target: NativeArray, source: NativeArray, pair: ReplacementPair): Promise<boolean>;
  /** In place. */
  decode(items: Uint8Array, encoding: Encoding, dtype: string): void;
}>('hds');

export interface DeltaVector {
  readonly items: NativeArray;
  readonly starts: Float64Array;
}

/** See native/hds/array_forms.h. */
export const arrayForms = nativeModule<{
  expandScaled(target: NativeArray, stored: NativeArray, scale: number, zero: number, mayBeBad: boolean): Promise<void>;
  expandDelta(
    target: NativeArray,
    skipped: number,
    codes: DeltaVector,
    values: DeltaVector,
    repeats: DeltaVector,
  ): Promise<void>;
  fillWhereFlagged(target: NativeArray, quality: NativeArray, bits: number, fill: NativeArray): Promise<void>;
}>('arrayForms');
