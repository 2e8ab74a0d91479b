import type { OpenOptions } from '../archive/file-access.js';
import type { Operation } from '../core/operation.js';
import type { FitsFile } from './fits/file.js';

/** Honours `verifyChecksums`, and never in silence verifies nothing. `file` is null if the input is not FITS. */
export async function verifyIfAsked(file: FitsFile | null, options: OpenOptions, operation: Operation): Promise<void> {
  if (!options.verifyChecksums || (await file?.verifyChecksums())) return;
  operation.warn('NO_CHECKSUM', `it has no ${file ? '' : 'FITS '}checksums, so nothing was verified`);
}
