import { withBand, withScratch } from '../../../core/bands.js';
import { itemSize } from '../../../core/dtype.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import type { NdArray } from '../../../core/ndarray.js';
import type { Operation } from '../../../core/operation.js';
import { withElementAxis } from '../../../image/mask-storage.js';
import { elementwise } from '../../../native/elementwise.js';
import { type BitMove, maskBits } from '../../../native/mask-bits.js';
import { ALL_BITS } from '../quality-planes.js';
import { bandsToScan } from '../scan.js';

/** How one bit of QUALITY compares with what was written there, in pixels. */
export interface BitCount {
  readonly kept: number;
  readonly gained: number;
  readonly lost: number;
}

function bytesOf(array: NdArray): Uint8Array {
  const { buffer, byteOffset, byteLength } = array.toTypedArray();
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** Compares two arrays of bytes, bit by bit. */
export async function countBits(written: ArraySource, found: ArraySource, operation: Operation): Promise<BitCount[]> {
  const pairs = new Float64Array(2 ** 16);
  for (const band of bandsToScan(found, operation)) {
    await withBand(LazyArray.of(written), band, (before) =>
      withBand(found, band, async (after) => {
        const [then, now] = [bytesOf(before), bytesOf(after)];
        for (let at = 0; at < now.length; at++) pairs[(then[at]! << 8) | now[at]!]!++;
      }),
    );
  }
  const counts = ALL_BITS.map(() => ({ kept: 0, gained: 0, lost: 0 }));
  for (let pair = 1; pair < pairs.length; pair++) {
    const pixels = pairs[pair]!;
    for (let bit = 0; pixels > 0 && bit < counts.length; bit++) {
      const [was, is] = [(pair >> (bit + 8)) & 1, (pair >> bit) & 1];
      if (was || is) counts[bit]![was && is ? 'kept' : is ? 'gained' : 'lost'] += pixels;
    }
  }
  return counts;
}

/** The bits that any element of an array of bytes has. */
export function unionOfBytes(array: NdArray): number {
  const bytes = bytesOf(array);
  const head = Math.min(-bytes.byteOffset & 3, bytes.length);
  const count = (bytes.length - head) >> 2;
  const words = count > 0 ? new Int32Array(bytes.buffer, bytes.byteOffset + head, count) : [];
  let union = 0;
  for (let at = 0; at < count; at++) union |= words[at]!;
  for (const byte of [...bytes.subarray(0, head), ...bytes.subarray(head + 4 * count)]) union |= byte;
  return (union | (union >> 8) | (union >> 16) | (union >> 24)) & 0xff;
}

/** The bits that some pixel of `quality` has, and that these moves from its (y, x, element) mask would not give it. */
export async function newBitsIn(quality: NdArray, mask: NdArray, moves: readonly BitMove[]): Promise<number> {
  if (moves.length === 0) return unionOfBytes(quality);
  return withScratch(quality.shape, 'uint8', async (rest) => {
    await elementwise.copyAsync(rest, quality);
    await maskBits.moveAsync(withElementAxis(rest), mask, moves, 'clear');
    return unionOfBytes(rest);
  });
}

/** Tells whether any pixel of a (y, x, element) mask has the bit at a position. */
export async function surveyMask(mask: ArraySource, operation: Operation): Promise<(position: number) => boolean> {
  const union = new Uint8Array(mask.shape[2]! * itemSize(mask.dtype));
  for (const band of bandsToScan(mask, operation, union.length)) {
    await withBand(LazyArray.of(mask), band, async (pixels) => {
      const bytes = bytesOf(pixels);
      for (let at = 0; at < bytes.length; at++) union[at % union.length]! |= bytes[at]!;
    });
  }
  return (position) => ((union[position >> 3]! >> (position & 7)) & 1) === 1;
}
