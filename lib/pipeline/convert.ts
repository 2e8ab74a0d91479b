import { dirname } from 'node:path';
import type { Input, ReadOptions, WriteOptions } from '../archive/file-access.js';
import { ArgumentError, FileError, nameFile, withFile } from '../core/errors.js';
import { Operation } from '../core/operation.js';
import { containerNamed, containerOfContent, containerOfPath } from '../formats/containers.js';
import { FitsFile } from '../formats/fits/file.js';
import type { ByteSource } from '../formats/io/byte-source.js';
import { nameOf, openSource, pathOf } from '../formats/io/open-source.js';
import { chunksOf, spool } from '../formats/io/spool.js';
import { openObjectIn } from '../formats/open-object.js';
import { selectBox } from '../formats/read.js';
import { verifyIfAsked } from '../formats/verification.js';
import { write } from '../formats/write.js';
import { GeneralizedImage } from '../image/generalized-image.js';
import { Image } from '../image/image.js';
import { convertCube, copyNdf, isCubeOrSpectrum } from './cubes/convert.js';
import { convertIsolated } from './isolate/convert.js';
import { describeOtherHdus } from './other-hdus.js';
import { SpoolFile } from './streaming/spool-file.js';
import { stageIfWasteful } from './streaming/staging.js';

export interface ConvertOptions extends ReadOptions, WriteOptions {}

/** The options that ask for an NDF to be something other than a copy. */
const NDF_CHANGES = [
  'bbox',
  'component',
  'nan',
  'rootName',
  'qualityPlanes',
  'badPlanes',
  'compressionOptions',
] as const;

/**
 * Rewrites a file in the format that the output's suffix names, in constant memory. The two may be one file.
 * From NDF to NDF, unless an option asks for a change, it copies any HDS file object for object into version 5.
 */
export function convert(input: Input, output: string | URL, options: ConvertOptions = {}): Promise<void> {
  if (options.isolate) return convertIsolated(input, output, options);
  const name = nameOf(input);
  return withFile(name, async () => {
    const { path, format } = await withFile(nameOf(output), () => {
      const path = pathOf(output);
      return { path, format: (options.format ? containerNamed(options.format) : containerOfPath(path)).format };
    });
    const operation = new Operation(options, name);
    let source = await openSource(input, operation, options);
    try {
      const isNdf = (await containerOfContent(source)).format === 'ndf';
      if (isNdf) await verifyIfAsked(null, options, operation);
      if (isNdf && source.store === null) source = await download(source, operation);
      const isChanged = options.provenance === false || NDF_CHANGES.some((option) => options[option] !== undefined);
      if (isNdf && format === 'ndf' && !isChanged) {
        await namingOutput(output, copyNdf(source, path, options, operation));
      } else if (await isCubeOrSpectrum(source, options, operation)) {
        if (options.bbox)
          throw new ArgumentError('it is a cube or a spectrum, and a box can be cut only from an image');
        await namingOutput(output, convertCube(source, path, options, operation));
      } else {
        await convertObject(source, output, options, operation);
      }
    } finally {
      await source.close();
    }
  });
}

/** Each look at a remote NDF would fetch it again. */
async function download(remote: ByteSource, operation: Operation): Promise<ByteSource> {
  const copy = await spool(remote.name, chunksOf(remote), operation);
  await remote.close();
  return copy;
}

/** The input is open by now, so a refusal by the file system concerns the output. */
function namingOutput(output: string | URL, writing: Promise<void>): Promise<void> {
  return writing.catch((error) => {
    throw error instanceof FileError && error.code !== 'NETWORK' ? nameFile(error, nameOf(output)) : error;
  });
}

async function convertObject(
  source: ByteSource,
  output: string | URL,
  options: ConvertOptions,
  operation: Operation,
): Promise<void> {
  const { format, object, close } = await openObjectIn(source, { ...options, readsWhole: !options.bbox }, operation);
  const spoolFile = new SpoolFile(dirname(pathOf(output)));
  try {
    const part = selectBox(object, options.bbox);
    const staged =
      part instanceof GeneralizedImage ? part.mapArrays((array) => stageIfWasteful(array, spoolFile, operation)) : part;
    const isOneOfMany = format === 'fits' && options.hdu === undefined && object instanceof Image;
    const leftOut = isOneOfMany ? await describeOtherHdus(new FitsFile(source, operation)) : null;
    await write(staged, output, options);
    if (leftOut) operation.warn('LEFT_OUT', leftOut);
  } finally {
    await spoolFile.close().finally(close);
  }
}
