import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import type { ArraySource } from '../../../core/lazy-array.js';
import { NdArray } from '../../../core/ndarray.js';
import type { Operation } from '../../../core/operation.js';
import type { FitsHdu, FitsStoredHdu } from '../hdu.js';

/** Small enough not to hold up the event loop. */
const HASH_BYTES = 2 ** 20;

/** Copies and parts of an array are other objects, and so have no entry. */
const kept = new WeakMap<ArraySource, { stored: FitsStoredHdu; fingerprint: string }>();

/** Remembers the compressed HDU that a row-major array was decoded from. */
export async function keepTiles(array: NdArray, hdu: FitsHdu): Promise<void> {
  const { header, data } = await hdu.readStored();
  // It will be an extension, even if it was once a primary HDU.
  header
    .delete(/^Z(SIMPLE|EXTEND|HECKSUM|DATASUM)$/)
    .set('ZTENSION', 'IMAGE')
    .set('ZPCOUNT', 0)
    .set('ZGCOUNT', 1);
  if (header.get('ZCMPTYPE') === 'RICE_ONE') header.set('ZCMPTYPE', 'RICE_1');
  kept.set(array, { stored: { header, data }, fingerprint: await fingerprintOf(array) });
}

/** The HDU that was kept for an array, if it still has the same pixels: a typed array cannot be made read-only. */
export async function keptTiles(array: ArraySource, operation: Operation): Promise<FitsStoredHdu | null> {
  const entry = kept.get(array);
  if (!entry || !(array instanceof NdArray)) return null;
  if ((await fingerprintOf(array)) === entry.fingerprint) return entry.stored;
  operation.warn(
    'PIXELS_CHANGED',
    'pixels that were read with preserveQuantization have changed, and are compressed afresh',
  );
  return null;
}

async function fingerprintOf({ data }: NdArray): Promise<string> {
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const hash = createHash('sha256');
  for (let offset = 0; offset < bytes.length; offset += HASH_BYTES) {
    hash.update(bytes.subarray(offset, offset + HASH_BYTES));
    await setImmediate();
  }
  return hash.digest('hex');
}
