import type { OpenOptions } from '../../../archive/file-access.js';
import { FormatError } from '../../../core/errors.js';
import type { Header } from '../../../core/header.js';
import type { Operation } from '../../../core/operation.js';
import { isMaskedImage, openExposure } from '../../afw/exposure.js';
import type { Container, OpenedFile, StoredTree } from '../../container.js';
import { verifyIfAsked } from '../../verification.js';
import { FitsFile } from '../file.js';
import type { FitsHdu } from '../hdu.js';
import { HduDirectory } from './hdu-index.js';
import { JSON_NAME } from './hdu-names.js';
import { FORMAT_VERSION } from './headers.js';
import { FitsInputArchive } from './input-archive.js';
import { openOrdinaryImage } from './ordinary-image.js';
import { FitsOutputArchive } from './output-archive.js';
import { selectImageHdu } from './select-hdu.js';

/** Writes lsst.images' FITS archives. Reads those, afw's masked images and any other FITS image. */
export const fitsContainer: Container = {
  format: 'fits',
  suffixes: ['.fits', '.fit', '.fts', '.fz'],

  recognises(head) {
    return Buffer.from(head.subarray(0, 9)).toString('latin1') === 'SIMPLE  =';
  },

  async open(source, options, operation) {
    const file = new FitsFile(source, operation, options);
    await verifyIfAsked(file, options, operation);
    return { content: await openContent(file, source.size, options, operation), close: async () => file.clearCache() };
  },

  draft(context) {
    const archive = new FitsOutputArchive(context);
    return { archive, writeTo: (output, tree) => archive.writeTo(output, tree) };
  },
};

async function openContent(
  file: FitsFile,
  size: number,
  options: OpenOptions,
  operation: Operation,
): Promise<OpenedFile['content']> {
  const primary = await file.hdu(0);
  const stored = options.hdu === undefined ? await openTree(file, size, primary, operation) : null;
  if (stored) return stored;
  const hdu = await selectImageHdu(file, options.hdu);
  const isAfw = options.hdu === undefined && (await isMaskedImage(file, hdu));
  return { object: await (isAfw ? openExposure : openOrdinaryImage)(file, hdu, operation) };
}

/** Null if the file is not an archive. */
async function openTree(
  file: FitsFile,
  size: number,
  { header, kind }: FitsHdu,
  operation: Operation,
): Promise<StoredTree | null> {
  if (!header.has('JSONADDR') && !(header.has('FMTVER') && header.has('DATAMODL'))) return null;
  checkVersion(header);
  const directory = await HduDirectory.open(file, header, operation.limits.maxHdus);
  const json = await directory.find({ name: JSON_NAME, version: 1 });
  if (json) {
    const archive = await FitsInputArchive.open(directory, header, json, operation);
    return { tree: await archive.readRoot(), url: header.getString('DATAMODL'), archive };
  }
  // An archive's primary is empty, so here a program has copied its cards to an image of its own.
  if (kind === 'image') return null;
  const advice = 'To read one of its images without the tree, use --hdu.';
  if (size <= (header.getNumber('JSONADDR') ?? 0)) {
    throw new FormatError('TRUNCATED', `the file is truncated: it ends before its JSON HDU. ${advice}`);
  }
  throw new FormatError('CORRUPT', `its primary header promises a JSON HDU, and there is none. ${advice}`);
}

/** Files from before June 2026 state no version. */
function checkVersion(primary: Header): void {
  const version = primary.get('FMTVER') ?? FORMAT_VERSION;
  if (typeof version === 'number' && version <= FORMAT_VERSION) return;
  throw new FormatError(
    'VERSION',
    `its FITS layout has version ${version}, and this reader knows ${FORMAT_VERSION}. Upgrade Starplate.`,
  );
}
