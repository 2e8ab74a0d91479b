import { type DType, INTEGER_RANGES, isInteger, type Scalar, toScalar } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { badCard, numberOf } from './keywords.js';

const BITPIX_TYPES = new Map<number, DType>([
  [8, 'uint8'],
  [16, 'int16'],
  [32, 'int32'],
  [64, 'int64'],
  [-32, 'float32'],
  [-64, 'float64'],
]);

/** The dtypes that FITS stores as another, plus an offset. */
const OFFSET_TYPES: readonly { dtype: DType; stored: DType; zero: bigint }[] = [
  { dtype: 'int8', stored: 'uint8', zero: -128n },
  { dtype: 'uint16', stored: 'int16', zero: 2n ** 15n },
  { dtype: 'uint32', stored: 'int32', zero: 2n ** 31n },
  { dtype: 'uint64', stored: 'int64', zero: 2n ** 63n },
];

/** Further than this many steps from zero, float32 would round scaled integers by much of a step. */
const FLOAT32_STEPS = 2 ** 21;

/** How stored numbers become values, in an image or a column. */
export interface PixelFormat {
  readonly stored: DType;
  readonly dtype: DType;
  /** What is added to a stored integer to give an integer of the other signedness. */
  readonly offset: bigint;
  readonly scaling: { readonly scale: number; readonly zero: number } | null;
}

export function bitpixOf(header: Header, keyword: 'BITPIX' | 'ZBITPIX' = 'BITPIX'): number {
  const bitpix = header.getNumber(keyword) ?? 0;
  if (!BITPIX_TYPES.has(bitpix)) throw badCard(header, keyword, `one of ${[...BITPIX_TYPES.keys()].join(', ')}`);
  return bitpix;
}

/** Truly scaled values get the dtype `scaled`. */
export function formatOf(stored: DType, scale: number, zero: number, scaled: DType): PixelFormat {
  if (scale === 1 && zero === 0) return { stored, dtype: stored, offset: 0n, scaling: null };
  const shifted = OFFSET_TYPES.find((type) => type.stored === stored && scale === 1 && zero === Number(type.zero));
  if (shifted) return { stored, dtype: shifted.dtype, offset: shifted.zero, scaling: null };
  return { stored, dtype: scaled, offset: 0n, scaling: { scale, zero } };
}

export function imageFormatOf(header: Header): PixelFormat {
  const bitpix = bitpixOf(header);
  const [scale, zero] = [numberOf(header, 'BSCALE', 1), numberOf(header, 'BZERO', 0)];
  const keepsSteps = [8, 16].includes(bitpix) && Math.abs(zero) <= FLOAT32_STEPS * Math.abs(scale);
  return formatOf(BITPIX_TYPES.get(bitpix)!, scale, zero, keepsSteps || bitpix === -32 ? 'float32' : 'float64');
}

/** `blank` if the stored type is an integer that can hold it, and otherwise null. */
export function usableBlank({ stored }: PixelFormat, blank: bigint | null): bigint | null {
  if (blank === null || !isInteger(stored)) return null;
  const [least, greatest] = INTEGER_RANGES[stored];
  return blank >= least && blank <= greatest ? blank : null;
}

/** The value that a stored blank has once it is read. Null for scaled data, in which it becomes NaN. */
export function blankValue(format: PixelFormat, storedBlank: bigint | null): Scalar | null {
  return storedBlank === null || format.scaling ? null : toScalar(format.dtype, storedBlank + format.offset);
}

export function storageOf(dtype: DType): { bitpix: number; offset: bigint } {
  const shifted = OFFSET_TYPES.find((type) => type.dtype === dtype);
  const stored = shifted?.stored ?? (dtype === 'bool' ? 'uint8' : dtype);
  const [bitpix] = [...BITPIX_TYPES].find(([, type]) => type === stored)!;
  return { bitpix, offset: shifted?.zero ?? 0n };
}

/** The stored integer for a `blank` of this dtype. */
export function toStoredBlank(dtype: DType, blank: number | bigint): bigint {
  if (!isInteger(dtype)) throw new ArgumentError(`only integers have a blank value, and these are ${dtype}`);
  return BigInt(toScalar(dtype, blank)) - storageOf(dtype).offset;
}

/** BSCALE, BZERO and BLANK, where an image of this dtype needs them. */
export function scalingCards(dtype: DType, blank: number | bigint | null): Header {
  const { offset } = storageOf(dtype);
  const header = offset === 0n ? new Header() : Header.from({ BSCALE: 1, BZERO: offset });
  return blank === null ? header : header.set('BLANK', toStoredBlank(dtype, blank));
}
