import { type DType, itemSize } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import { formatShape, type Shape, sizeOf } from '../../core/shape.js';

/** Lossless deflate compression inside HDF5. Starlink reads it, but never writes it. */
export interface HdsCompression {
  /** From 0 (none) to 9 (smallest). The default is 4. */
  readonly level?: number;
  /** Whether to group the bytes of the elements by significance first, which nearly always helps. True by default. */
  readonly shuffle?: boolean;
  /** The lengths of a chunk along the last axes, slowest first. Earlier axes get 1. By default about 256 x 256. */
  readonly chunks?: Shape;
}

const CHUNK_ELEMENTS = 2 ** 16;
const MAX_CHUNK_BYTES = 2 ** 31;

/** Square over the last two axes where they are long, so that a cutout decodes little; and even, to pad little. */
function defaultChunks(shape: Shape): number[] {
  const chunks = shape.map(() => 1);
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    const room = Math.max(Math.floor(CHUNK_ELEMENTS / sizeOf(chunks)), 1);
    const leftForRows = axis === shape.length - 1 ? Math.min(shape[axis - 1] ?? 1, Math.sqrt(CHUNK_ELEMENTS)) : 1;
    const length = shape[axis]!;
    chunks[axis] = Math.ceil(length / Math.ceil(length / Math.floor(room / leftForRows)));
  }
  return chunks;
}

/** Checks the options, and fills in the defaults for an array of this shape. */
export function settleCompression(options: HdsCompression, shape: Shape, dtype: DType): Required<HdsCompression> {
  const { level = 4, shuffle = true, chunks: wanted = defaultChunks(shape) } = options;
  if (!Number.isInteger(level) || level < 0 || level > 9) {
    throw new ArgumentError(`the compression level must be a whole number from 0 to 9, not ${level}`);
  }
  if (!Array.isArray(wanted) || !wanted.every((length) => Number.isInteger(length) && length > 0)) {
    throw new ArgumentError(`chunks must be a list of positive whole numbers, not ${wanted}`);
  }
  const chunks = shape.map((length, axis) => Math.min(wanted[axis - shape.length + wanted.length] ?? 1, length));
  if (sizeOf(chunks) * itemSize(dtype) > MAX_CHUNK_BYTES) {
    throw new ArgumentError(`chunks of shape ${formatShape(chunks)} are over 2 GiB; choose smaller ones`);
  }
  return { level, shuffle: Boolean(shuffle), chunks };
}
