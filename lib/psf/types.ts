import type { InputArchive } from '../archive/input-archive.js';
import { type ArchiveType, typeOfUrl } from '../archive/registry.js';
import { isTree, type Tree } from '../archive/tree.js';
import { ArgumentError, FormatError } from '../core/errors.js';
import { CellPointSpreadFunction } from './cell-psf.js';
import { GaussianPointSpreadFunction } from './gaussian-psf.js';
import { PiffPointSpreadFunction } from './piff-psf.js';
import { PointSpreadFunction } from './psf.js';
import { PsfExPointSpreadFunction } from './psfex-psf.js';
import { UnreadablePointSpreadFunction } from './unreadable-psf.js';

/** A PSF's node has no tag, so each type is known by a key that only it has. */
const TYPES_BY_KEY: Readonly<Record<string, ArchiveType>> = {
  piff: PiffPointSpreadFunction,
  pixel_step: PsfExPointSpreadFunction,
  sigma: GaussianPointSpreadFunction,
  array: CellPointSpreadFunction,
};

/** The types in this folder that can be the root of a file. */
export const PSF_TYPES: readonly ArchiveType[] = Object.values(TYPES_BY_KEY);

/** Reads a PSF of any registered kind. One that cannot be read gives a warning now, and an error when it is used. */
export async function deserializePsf(node: unknown, archive: InputArchive): Promise<PointSpreadFunction> {
  try {
    if (!isTree(node)) throw new FormatError('CORRUPT', 'the tree has no PSF where one should be');
    const psf = await typeOf(node).deserialize(node, archive);
    if (psf instanceof PointSpreadFunction) return psf;
    throw new FormatError('CORRUPT', `its type is ${psf.constructor.name}, which is not a PSF`);
  } catch (error) {
    const reason = error instanceof ArgumentError ? new FormatError('CORRUPT', error.message) : error;
    if (!(reason instanceof FormatError)) throw error;
    archive.operation.warn('UNREADABLE_PSF', `the PSF cannot be used: ${reason.message}`);
    return UnreadablePointSpreadFunction.carry(node, archive, reason);
  }
}

function typeOf(node: Tree): ArchiveType {
  if (node.schema_url !== undefined) return typeOfUrl(node.schema_url);
  const key = Object.keys(TYPES_BY_KEY).find((candidate) => candidate in node);
  if (key === undefined) throw new FormatError('UNSUPPORTED', 'it is of an unknown kind');
  return TYPES_BY_KEY[key]!;
}
