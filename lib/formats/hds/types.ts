import type { DType, Scalar } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import { checkShape, formatShape, type Shape } from '../../core/shape.js';

const DTYPE_OF = {
  _BYTE: 'int8',
  _UBYTE: 'uint8',
  _WORD: 'int16',
  _UWORD: 'uint16',
  _INTEGER: 'int32',
  _INT64: 'int64',
  _REAL: 'float32',
  _DOUBLE: 'float64',
  _LOGICAL: 'bool',
} as const;

/** @useDeclaredType */
export type HdsNumericType = Exclude<keyof typeof DTYPE_OF, '_LOGICAL'>;
export type HdsPrimitiveType = HdsNumericType | '_LOGICAL' | `_CHAR*${number}`;

export const MAX_DIMENSIONS = 7;
/** Starlink cannot get the value of a longer string. */
export const MAX_TEXT_LENGTH = 65535;

const BAD_VALUES: Partial<Record<DType, Scalar>> = {
  int8: -128,
  uint8: 255,
  int16: -32768,
  uint16: 65535,
  int32: -(2 ** 31),
  int64: -(2n ** 63n),
  float32: -(2 - 2 ** -23) * 2 ** 127,
  float64: -Number.MAX_VALUE,
};

/** The value that marks a missing pixel in Starlink software. */
export function badValue<D extends DType>(dtype: D): Scalar<D> {
  const value = BAD_VALUES[dtype];
  if (value === undefined) throw new ArgumentError(`Starlink has no bad value for ${dtype}`);
  return value as Scalar<D>;
}

export function hdsTypeOf(dtype: DType): HdsPrimitiveType {
  const found = Object.entries(DTYPE_OF).find(([, candidate]) => candidate === dtype);
  if (!found) throw new ArgumentError(`HDS has no type for ${dtype}; convert the array to int64 or float64`);
  return found[0] as HdsPrimitiveType;
}

/** The length of a `_CHAR*n` type, and null for any other. */
export function textLengthOf(type: string): number | null {
  const match = /^_CHAR\*([1-9]\d{0,9})$/.exec(type);
  return match && Number(match[1]);
}

/** The dtype that holds a type's values. Text is held as bytes. */
export function dtypeOfHdsType(type: HdsPrimitiveType): DType {
  if (textLengthOf(type) !== null) return 'uint8';
  if (!Object.hasOwn(DTYPE_OF, type)) {
    throw new ArgumentError(
      `"${type}" is not a primitive HDS type; use ${Object.keys(DTYPE_OF).join(', ')} or _CHAR*n`,
    );
  }
  return DTYPE_OF[type as keyof typeof DTYPE_OF];
}

export function checkHdsShape(shape: Shape): void {
  checkShape(shape);
  if (shape.length > MAX_DIMENSIONS || shape.includes(0)) {
    throw new ArgumentError(
      `HDS cannot hold shape ${formatShape(shape)}: it allows ${MAX_DIMENSIONS} axes at most, and no empty ones`,
    );
  }
}
