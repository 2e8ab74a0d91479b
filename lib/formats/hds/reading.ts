import { type DType, typedView } from '../../core/dtype.js';
import { FormatError } from '../../core/errors.js';
import { NdArray } from '../../core/ndarray.js';
import { type Shape, sizeOf } from '../../core/shape.js';
import type { NativeStore } from '../../native/addon.js';
import { type ContiguousArray, hds } from '../../native/hds.js';
import type { ByteSource } from '../io/byte-source.js';
import { StoredArray } from './replacement.js';
import type { HdsTree } from './structure.js';
import { dtypeOfHdsType, type HdsPrimitiveType, textLengthOf } from './types.js';

// What the readers of both formats share.

/** Numbers up to this size are read with the tree, as is all text. */
export const SMALL_BYTES = 4096;

/** 5 is HDF5. 3 and 4 are the classic format, with 32-bit and 64-bit addresses. */
export type HdsVersion = 3 | 4 | 5;

/** A tree whose large arrays are still in its source. */
export interface OpenTree extends HdsTree {
  readonly version: HdsVersion;
  /** The root's name as a version 5 file spells it. Starlink's is always in upper case. */
  readonly storedName?: string;
  /** Leaves the source open. */
  close(): Promise<void>;
}

export type LocalBytes = ByteSource & { readonly store: NativeStore };

export function damaged(reason: string): FormatError {
  return new FormatError('CORRUPT', `the file is damaged: ${reason}`);
}

/** Wraps decoded bytes, which must begin their buffer. */
export function valuesInMemory(bytes: Uint8Array, type: HdsPrimitiveType, shape: Shape): NdArray {
  const length = textLengthOf(type);
  const stored = length === null ? shape : [...shape, length];
  const dtype = dtypeOfHdsType(type);
  return new NdArray(typedView(dtype, bytes.buffer, 0, sizeOf(stored)), stored, { dtype });
}

export function contiguousValues(source: LocalBytes, stored: ContiguousArray, dtype: DType): StoredArray {
  return new StoredArray(source.name, stored.shape, dtype, (target, start, pair) =>
    hds.readContiguous(source.store, stored, start, target, pair),
  );
}
