import type { ArraySource } from '../../../core/lazy-array.js';
import type { FitsStoredHdu } from '../hdu.js';

/** The compressed HDU that a read-only array was decoded from. Copies and parts of the array are other objects. */
export const storedTilesOf = new WeakMap<ArraySource, FitsStoredHdu>();
