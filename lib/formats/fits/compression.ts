import { type DType, isBigInt, isFloat, itemSize } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import type { Operation } from '../../core/operation.js';
import { formatShape, type Shape, sizeOf } from '../../core/shape.js';

const ALGORITHMS = ['GZIP_1', 'GZIP_2', 'RICE_1'] as const;
export const DITHERS = ['NO_DITHER', 'SUBTRACTIVE_DITHER_1', 'SUBTRACTIVE_DITHER_2'] as const;
export const SEED_COUNT = 10_000;

/** cfitsio reads no compressed image with more. */
const MAX_AXES = 6;
const MAX_TILE_BYTES = 2 ** 30;
const MAX_DEFAULT_TILE_PIXELS = 2 ** 20;

/** @useDeclaredType */
export type FitsCompressionAlgorithm = (typeof ALGORITHMS)[number];
/** `SUBTRACTIVE_DITHER_2` also keeps zeros exact. @useDeclaredType */
export type FitsDitherAlgorithm = (typeof DITHERS)[number];

/** How floats are rounded to integers before compression. This loses precision; integer images ignore it. */
export interface FitsQuantizationOptions {
  /** By default `SUBTRACTIVE_DITHER_2`. */
  readonly dither?: FitsDitherAlgorithm;
  /**
   * If positive, the step is each tile's noise divided by this; if negative, it is the step itself. By default 16.
   * No pixel moves by more than half a step. A tile with an infinity, with no noise, or with too wide a range is
   * stored exactly.
   */
  readonly level?: number;
  /** Where the dither sequence starts, from 1 to 10000. If null or 0, it follows from the HDU's number. */
  readonly seed?: number | null;
}

/** How an image is compressed. Where one of these is expected, null means not at all. */
export interface FitsCompressionOptions {
  /** By default `GZIP_2`. `RICE_1` needs integers or quantization. */
  readonly algorithm?: FitsCompressionAlgorithm;
  /** (y, x), applied to the last axes. By default one row. */
  readonly tileShape?: Shape | null;
  /** By default none, so that every bit is kept. */
  readonly quantization?: FitsQuantizationOptions | null;
}

const LOSSLESS: FitsCompressionOptions = Object.freeze({ algorithm: 'GZIP_2', tileShape: null, quantization: null });

/** Ready-made options. */
export const FitsCompressionOptions: Readonly<Record<'DEFAULT' | 'LOSSLESS' | 'LOSSY', FitsCompressionOptions>> =
  Object.freeze({
    DEFAULT: LOSSLESS,
    LOSSLESS,
    LOSSY: Object.freeze({
      algorithm: 'RICE_1',
      tileShape: null,
      quantization: Object.freeze({ dither: 'SUBTRACTIVE_DITHER_2', level: 16, seed: null }),
    }),
  });

/** Options with nothing left open, for one array. */
export interface Encoding {
  readonly algorithm: FitsCompressionAlgorithm;
  readonly tileShape: Shape;
  readonly quantization: { readonly dither: FitsDitherAlgorithm; readonly level: number; readonly seed: number } | null;
}

/** Throws if the options could suit no array. */
export function checkCompression(options: FitsCompressionOptions): void {
  checkKeys('compression', options, ['algorithm', 'tileShape', 'quantization']);
  const { algorithm = 'GZIP_2', tileShape, quantization } = options;
  checkChoice('the compression algorithm', algorithm, ALGORITHMS);
  const isLength = (length: number): boolean => Number.isSafeInteger(length) && length > 0;
  if (
    (tileShape ?? null) !== null &&
    !(Array.isArray(tileShape) && tileShape.length > 0 && tileShape.every(isLength))
  ) {
    throw new ArgumentError(`tileShape must be a list of positive whole numbers, as in [64, 64], not ${tileShape}`);
  }
  if (quantization === undefined || quantization === null) return;
  checkKeys('quantization', quantization, ['dither', 'level', 'seed']);
  const { dither = 'SUBTRACTIVE_DITHER_2', level = 16, seed } = quantization;
  checkChoice('the dither', dither, DITHERS);
  if (!Number.isFinite(level) || level === 0) {
    throw new ArgumentError(`the quantization level cannot be ${level}; to keep every bit, set quantization to null`);
  }
  if (!Number.isInteger(seed ?? 0) || (seed ?? 0) < 0 || (seed ?? 0) > SEED_COUNT) {
    throw new ArgumentError(`the dither seed must be a whole number from 1 to ${SEED_COUNT}, not ${seed}`);
  }
}

/** Null if the array is to be stored uncompressed. */
export function settleEncoding(
  options: FitsCompressionOptions | null,
  { shape, dtype }: { shape: Shape; dtype: DType },
  hduIndex: number,
  operation: Operation,
): Encoding | null {
  if (options === null) return null;
  checkCompression(options);
  if (sizeOf(shape) === 0) return null;
  if (shape.length > MAX_AXES) {
    operation.warn('FITS_COMPRESSION_CHANGED', `an image of more than ${MAX_AXES} axes is stored uncompressed`);
    return null;
  }
  let { algorithm = 'GZIP_2' } = options;
  const wanted = isFloat(dtype) ? options.quantization : null;
  if (algorithm === 'RICE_1' && isFloat(dtype) && !wanted) {
    throw new ArgumentError(`RICE_1 cannot hold ${dtype} exactly. Give it quantization options, or use GZIP_2.`);
  }
  if (algorithm === 'RICE_1' && isBigInt(dtype)) {
    operation.warn('FITS_COMPRESSION_CHANGED', 'RICE_1 cannot hold 64-bit integers, so they are stored with GZIP_2');
    algorithm = 'GZIP_2';
  }
  const lengths = options.tileShape ?? [MAX_DEFAULT_TILE_PIXELS];
  const tileShape = shape.map((length, axis) => Math.min(length, lengths[axis - shape.length + lengths.length] ?? 1));
  if (sizeOf(tileShape) * itemSize(dtype) > MAX_TILE_BYTES) {
    throw new ArgumentError(`a tile of shape ${formatShape(tileShape)} is over 1 GiB; choose a smaller tileShape`);
  }
  if (!wanted) return { algorithm, tileShape, quantization: null };
  const { dither = 'SUBTRACTIVE_DITHER_2', level = 16, seed } = wanted;
  return { algorithm, tileShape, quantization: { dither, level, seed: seed || (hduIndex % SEED_COUNT) + 1 } };
}

function checkKeys(what: string, options: object, known: readonly string[]): void {
  if (typeof options !== 'object') throw new ArgumentError(`${what} must be an object or null`, 'INVALID_TYPE');
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw new ArgumentError(`${what} has no option "${unknown}"; it has ${known.join(', ')}`);
}

function checkChoice(what: string, value: string, choices: readonly string[]): void {
  if (!choices.includes(value)) throw new ArgumentError(`${what} must be one of ${choices.join(', ')}, not ${value}`);
}
