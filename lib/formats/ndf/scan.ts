import { type Band, planBands } from '../../core/bands.js';
import type { ArraySource } from '../../core/lazy-array.js';
import { checkLimit } from '../../core/limits.js';
import type { Operation } from '../../core/operation.js';

/** Small enough that a loop over one band does not hold up the event loop. */
const BAND_BYTES = 2 ** 19;

/** The bands in which to look at an array's values here, and not in a job. Each has at least `leastBytes`. */
export function* bandsToScan(array: ArraySource, operation: Operation, leastBytes = 0): Generator<Band> {
  checkLimit(operation.limits, 'maxDecodedBytes', array.byteLength, 'the size in bytes of an array to be checked');
  for (const band of planBands(array, Math.max(BAND_BYTES, leastBytes))) {
    operation.throwIfAborted();
    yield band;
  }
}
