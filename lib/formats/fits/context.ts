import type { Operation } from '../../core/operation.js';
import type { TileCacheHandle } from '../../native/fits.js';
import type { ByteSource } from '../io/byte-source.js';

/** What the HDUs of one open file share. */
export interface FileContext {
  readonly source: ByteSource;
  readonly operation: Operation;
  readonly cache: TileCacheHandle | null;
  tilesDecoded: number;
}
