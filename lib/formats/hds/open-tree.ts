import { FormatError } from '../../core/errors.js';
import { cacheBudget } from '../../core/limits.js';
import type { Operation } from '../../core/operation.js';
import type { ByteSource } from '../io/byte-source.js';
import { chunksOf, spool } from '../io/spool.js';
import { readClassicTree } from './classic-reader.js';
import { readHdf5Tree } from './hdf5-reader.js';
import type { LocalBytes, OpenTree } from './reading.js';

const HDF5_SIGNATURE = '\x89HDF';
const CLASSIC_SIGNATURE = 'SDS';
/** Bands often cut across chunks, which would otherwise be inflated again for each. */
const DEFAULT_CACHE_BYTES = 64 * 2 ** 20;

function startsWith(head: Uint8Array, signature: string): boolean {
  return [...signature].every((letter, index) => head[index] === letter.charCodeAt(0));
}

/** Judges by a file's first four bytes. */
export function isHds(head: Uint8Array): boolean {
  // The fourth byte of a classic file is its version, so text that begins "SDSS" is not one.
  return startsWith(head, HDF5_SIGNATURE) || (startsWith(head, CLASSIC_SIGNATURE) && !(head[3]! >= 0x20));
}

/** Reads the structures, text and small values of an HDS file of any version. A remote file is downloaded. */
export async function openHdsTree(
  source: ByteSource,
  operation: Operation,
  { cacheBytes = DEFAULT_CACHE_BYTES }: { cacheBytes?: number } = {},
): Promise<OpenTree> {
  const budget = cacheBudget(cacheBytes);
  operation.throwIfIsolated();
  const head = await source.read(0, Math.min(source.size, 4));
  if (!isHds(head)) throw new FormatError('UNKNOWN_FORMAT', 'it is not a Starlink HDS file');
  const read = (bytes: LocalBytes): Promise<OpenTree> =>
    startsWith(head, HDF5_SIGNATURE) ? readHdf5Tree(bytes, budget, operation) : readClassicTree(bytes, operation);
  if (source.store !== null) return read(source as LocalBytes);
  const copy = await spool(source.name, chunksOf(source), operation);
  try {
    const tree = await read(copy as LocalBytes);
    return { ...tree, close: () => tree.close().finally(() => copy.close()) };
  } catch (error) {
    await copy.close();
    throw error;
  }
}
