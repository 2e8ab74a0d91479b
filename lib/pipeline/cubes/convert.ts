import type { OpenOptions, WriteOptions } from '../../archive/file-access.js';
import { FormatError } from '../../core/errors.js';
import type { Operation } from '../../core/operation.js';
import { sizeOf } from '../../core/shape.js';
import { containerNamed, containerOfContent, containerOfPath } from '../../formats/containers.js';
import { selectImageHdu } from '../../formats/fits/archive/select-hdu.js';
import { FitsFile } from '../../formats/fits/file.js';
import { openHdsTree } from '../../formats/hds/open-tree.js';
import type { HdsTree } from '../../formats/hds/structure.js';
import { settleTree } from '../../formats/hds/write.js';
import { writeHdsTree } from '../../formats/hds/write-tree.js';
import type { ByteSource } from '../../formats/io/byte-source.js';
import { type OutputFile, writeAtomically } from '../../formats/io/output-file.js';
import { isNdf, locateNdf } from '../../formats/ndf/model/locate.js';
import { Ndf } from '../../formats/ndf/model/ndf.js';
import { imageAxesOf } from '../../formats/ndf/read/ndf-image.js';
import { chooseStructure } from '../../formats/ndf/read/open-ndf.js';
import { openFitsCube, writeFitsCube } from './fits-cube.js';
import { writeAsNdf } from './fits-to-ndf.js';
import { fitsCubeOf } from './ndf-to-fits.js';

// Conversions that do not pass through the image model. Each streams, and leaves the source open.

type CubeOptions = OpenOptions & WriteOptions;

async function withHdsTree<T>(
  source: ByteSource,
  options: OpenOptions,
  operation: Operation,
  use: (tree: HdsTree) => Promise<T>,
): Promise<T> {
  const tree = await openHdsTree(source, operation, options);
  try {
    return await use(tree);
  } finally {
    await tree.close();
  }
}

/** Whether what `read` would take from a file has one long axis, or more than two. It reads no pixels. */
export async function isCubeOrSpectrum(
  source: ByteSource,
  options: OpenOptions,
  operation: Operation,
): Promise<boolean> {
  const { format } = await containerOfContent(source);
  if (format === 'ndf') {
    return withHdsTree(source, options, operation, async ({ root }) => {
      const chosen = chooseStructure(root, options.component);
      return isNdf(chosen) && imageAxesOf(new Ndf(chosen).shape) === null;
    });
  }
  if (format !== 'fits') return false;
  const file = new FitsFile(source, operation);
  const primary = await file.hdu(0);
  // An archive's arrays, such as a PSF, may have any number of axes.
  if (options.hdu === undefined && primary.kind === 'empty' && primary.header.has('JSONADDR')) return false;
  const { shape } = await selectImageHdu(file, options.hdu);
  return sizeOf(shape) > 0 && imageAxesOf(shape) === null;
}

/**
 * Copies an HDS file of any version into version 5, object for object and with its root name. With `component` it
 * copies only that NDF. `rootName` and `compressionOptions` apply; `nan` and the quality options do not.
 */
export function copyNdf(source: ByteSource, path: string, options: CubeOptions, operation: Operation): Promise<void> {
  const { component, rootName, compressionOptions: compression } = options;
  return withHdsTree(source, options, operation, (file) => {
    const tree = settleTree(component ? locateNdf(file.root, component) : file, path, { rootName, compression });
    return writeAtomically(path, options, operation, (output) => writeHdsTree(tree, output, operation));
  });
}

/** Converts an array of any number of axes between FITS and NDF, with its WCS, variance, quality and origin. */
export async function convertCube(
  source: ByteSource,
  path: string,
  options: CubeOptions,
  operation: Operation,
): Promise<void> {
  const from = (await containerOfContent(source)).format;
  const to = (options.format ? containerNamed(options.format) : containerOfPath(path)).format;
  if (from === 'json' || to === 'json') {
    throw new FormatError('UNSUPPORTED', 'JSON cannot hold a cube or a spectrum. Convert it to FITS or NDF.');
  }
  const write = (fill: (output: OutputFile) => Promise<void>) => writeAtomically(path, options, operation, fill);
  if (from === 'fits') {
    const cube = await openFitsCube(new FitsFile(source, operation, options), options, operation);
    if (to === 'fits') return write((output) => writeFitsCube(cube, output, options, operation));
    return write((output) => writeAsNdf(cube, output, path, options, operation));
  }
  if (to === 'ndf') return copyNdf(source, path, options, operation);
  return withHdsTree(source, options, operation, ({ root }) =>
    write(async (output) => {
      const cube = await fitsCubeOf(new Ndf(locateNdf(root, options.component)), operation);
      await writeFitsCube(cube, output, options, operation);
    }),
  );
}
