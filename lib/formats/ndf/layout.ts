import type { DType } from '../../core/dtype.js';

// What the writer and the reader of our NDFs agree on.

export const SOURCE_PREFIX = 'ndf:';
export const FORMAT_VERSION = 1;

/** Where the tree and the arrays that an NDF has no place for lie: in an NDF, and in a container of NDFs. */
export const LSST_PATH = '/MORE/LSST';
export const CONTAINER_LSST_PATH = '/LSST';

/** Where a variance goes that is only the default of 1, which Starlink should not take for a measurement. */
export const DEFAULT_VARIANCE = 'UNIT_VARIANCE';

/** The planes of a colour image, which are NDFs side by side in a container. */
export const CHANNELS: readonly string[] = ['red', 'green', 'blue'];

const STAND_INS: Partial<Record<DType, DType>> = { bool: 'uint8', uint32: 'int64', uint64: 'int64' };

const WIDER: Partial<Record<DType, DType>> = {
  int8: 'int16',
  uint8: 'int16',
  int16: 'int32',
  uint16: 'int32',
  int32: 'int64',
};

/** The dtype in which an array is stored. A uint64 keeps its bits, so from 2^63 on Starlink sees negative numbers. */
export function storedDType(dtype: DType): DType {
  return STAND_INS[dtype] ?? dtype;
}

/** The dtype for an integer array that has undefined pixels, and Starlink's bad value as an ordinary number too. */
export function widenedDType(dtype: DType): DType | undefined {
  return WIDER[dtype];
}

/** Whether HDS stores this dtype as it is. */
export function hasHdsType(dtype: DType): boolean {
  return storedDType(dtype) === dtype;
}
