import { runtime } from '../native/runtime.js';
import { ArgumentError, LimitError } from './errors.js';

/** The typed array that stores each dtype. */
export interface TypedArrays {
  bool: Uint8Array;
  int8: Int8Array;
  uint8: Uint8Array;
  int16: Int16Array;
  uint16: Uint16Array;
  int32: Int32Array;
  uint32: Uint32Array;
  int64: BigInt64Array;
  uint64: BigUint64Array;
  float32: Float32Array;
  float64: Float64Array;
}

export type DType = keyof TypedArrays;
export type FloatDType = 'float32' | 'float64';
export type IntegerDType = Exclude<DType, FloatDType | 'bool'>;
export type TypedArray = TypedArrays[DType];
/** One element: a bigint for 64-bit integers, 0 or 1 for `bool`. */
export type Scalar<D extends DType = DType> = D extends 'int64' | 'uint64' ? bigint : number;

interface TypedArrayClass {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): TypedArray;
  new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): TypedArray;
}

const CLASSES = {
  uint8: Uint8Array,
  int8: Int8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
  bool: Uint8Array,
} as Record<DType, TypedArrayClass>;

export const DTYPES = Object.keys(CLASSES) as DType[];

const HUGE_PAGE_THRESHOLD = 4 * 2 ** 20;

function classOf(dtype: DType): TypedArrayClass {
  if (!Object.hasOwn(CLASSES, dtype)) throw new ArgumentError(`"${dtype}" is not a dtype; use ${DTYPES.join(', ')}`);
  return CLASSES[dtype];
}

export function itemSize(dtype: DType): number {
  return classOf(dtype).BYTES_PER_ELEMENT;
}

export function isFloat(dtype: DType): dtype is FloatDType {
  return dtype === 'float32' || dtype === 'float64';
}

export function isInteger(dtype: DType): dtype is IntegerDType {
  return dtype !== 'bool' && !isFloat(dtype);
}

export function isBigInt(dtype: DType): dtype is 'int64' | 'uint64' {
  return dtype === 'int64' || dtype === 'uint64';
}

/** Whether `data` is the kind of typed array that stores `dtype`. By name, since it may come from another realm. */
export function stores(data: unknown, dtype: DType): boolean {
  return ArrayBuffer.isView(data) && (data as TypedArray)[Symbol.toStringTag] === classOf(dtype).name;
}

export function dtypeOf(data: TypedArray): DType {
  const dtype = DTYPES.find((candidate) => stores(data, candidate));
  if (!dtype) throw new ArgumentError('expected a typed array, such as a Float32Array', 'INVALID_TYPE');
  return dtype;
}

/** A new typed array of zeros. */
export function allocate<D extends DType>(dtype: D, length: number): TypedArrays[D] {
  const Class = classOf(dtype);
  let data: TypedArray;
  try {
    data = new Class(length);
  } catch {
    throw new LimitError(`cannot allocate ${length} elements of ${dtype}; work on a smaller box or in bands`);
  }
  if (data.byteLength >= HUGE_PAGE_THRESHOLD) runtime.adviseHugePages(data);
  return data as TypedArrays[D];
}

/** A typed array over existing memory. */
export function typedView<D extends DType>(
  dtype: D,
  buffer: ArrayBufferLike,
  byteOffset?: number,
  length?: number,
): TypedArrays[D] {
  return new (classOf(dtype))(buffer, byteOffset, length) as TypedArrays[D];
}

const rangeOf = (bits: bigint, signed: boolean): readonly [bigint, bigint] =>
  signed ? [-(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n] : [0n, (1n << bits) - 1n];

/** The least and greatest value of each integer dtype. */
export const INTEGER_RANGES: Readonly<Record<IntegerDType, readonly [bigint, bigint]>> = {
  int8: rangeOf(8n, true),
  uint8: rangeOf(8n, false),
  int16: rangeOf(16n, true),
  uint16: rangeOf(16n, false),
  int32: rangeOf(32n, true),
  uint32: rangeOf(32n, false),
  int64: rangeOf(64n, true),
  uint64: rangeOf(64n, false),
};

/** `value` as an element of `dtype`. Throws where a typed array would silently wrap or cut it. */
export function toScalar<D extends DType>(dtype: D, value: number | bigint | boolean): Scalar<D> {
  if (typeof value !== 'number' && typeof value !== 'bigint' && typeof value !== 'boolean') {
    throw new ArgumentError(`an element must be a number, not ${value === null ? null : typeof value}`, 'INVALID_TYPE');
  }
  if (!isInteger(dtype)) return (dtype === 'bool' ? Number(Number(value) !== 0) : Number(value)) as Scalar<D>;
  const [least, greatest] = INTEGER_RANGES[dtype];
  const number = typeof value === 'boolean' ? Number(value) : value;
  if ((typeof number === 'number' && !Number.isInteger(number)) || number < least || number > greatest) {
    throw new ArgumentError(`${dtype} cannot hold ${value}`);
  }
  return (isBigInt(dtype) ? BigInt(number) : Number(number)) as Scalar<D>;
}
