import type { FormatName, Input, OpenOptions } from '../archive/file-access.js';
import { registerType, rootUrlOf, type Serializable, typeOfUrl } from '../archive/registry.js';
import { UnknownKeys, unknownKeysOf } from '../archive/unknown-keys.js';
import { type ErrorCode, FormatError, StarplateError } from '../core/errors.js';
import { Operation } from '../core/operation.js';
import { GeneralizedImage } from '../image/generalized-image.js';
import { MaskedImage } from '../image/masked-image.js';
import { BUILTIN_TYPES } from './builtin-types.js';
import type { OpenedFile, StoredTree } from './container.js';
import { containerOfContent } from './containers.js';
import type { ByteSource } from './io/byte-source.js';
import { openSource } from './io/open-source.js';
import { makeCleanCopy } from './isolate/clean-copy.js';
import { verifyIfAsked } from './verification.js';

const MISUSE_CODES = new Set<ErrorCode>([
  'INVALID_VALUE',
  'INVALID_TYPE',
  'OUT_OF_BOUNDS',
  'NO_OVERLAP',
  'UNIT',
  'FRAME_MISMATCH',
]);

for (const type of BUILTIN_TYPES) registerType(type);

/** What an open file holds. An image's pixels are lazy, and can be read until `close`. */
export interface OpenedObject {
  readonly format: FormatName;
  readonly object: Serializable;
  /** Whether its pixels are still on a server. */
  readonly isRemote: boolean;
  close(): Promise<void>;
}

export async function openObject(input: Input, options: OpenOptions, operation: Operation): Promise<OpenedObject> {
  if (!options.isolate) return openObjectIn(await openSource(input, operation, options), options, operation);
  const { source, format } = await makeCleanCopy(input, options, operation);
  const { signal, limits } = operation;
  const trusting = new Operation({ signal, limits, onWarning: ({ code, message }) => operation.warn(code, message) });
  return { ...(await openObjectIn(source, {}, trusting)), format };
}

/** Takes over the source, and closes it on a failure too. */
export async function openObjectIn(
  source: ByteSource,
  options: OpenOptions,
  operation: Operation,
): Promise<OpenedObject> {
  let file: OpenedFile | undefined;
  const close = async (): Promise<void> => {
    try {
      await file?.close();
    } finally {
      await source.close();
    }
  };
  try {
    const container = await containerOfContent(source);
    if (container.format !== 'fits') await verifyIfAsked(null, options, operation);
    file = await container.open(source, options, operation);
    const object = 'object' in file.content ? file.content.object : await deserialize(file.content, options);
    if (object instanceof GeneralizedImage) object.opaqueMetadata.describesWhole(object.bbox.shape);
    operation.throwIfAborted();
    return { format: container.format, object, isRemote: container.format === 'fits' && source.store === null, close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function deserialize(
  { tree, url, archive, bbox }: StoredTree,
  { provenance }: OpenOptions,
): Promise<Serializable> {
  let object: Serializable;
  try {
    object = await typeOfUrl(url ?? rootUrlOf(tree)).deserialize(tree, archive, { bbox, lazy: true, provenance });
  } catch (cause) {
    // The arguments came from the file, and not from the caller.
    if (!(cause instanceof StarplateError && MISUSE_CODES.has(cause.code))) throw cause;
    throw new FormatError('CORRUPT', `its parts do not fit together: ${cause.message}`, { cause });
  }
  const unknownKeys = await UnknownKeys.collect(tree, archive);
  if (unknownKeys) unknownKeysOf.set(object, unknownKeys);
  if (object instanceof GeneralizedImage) object.opaqueMetadata = archive.getOpaqueMetadata();
  // As after its constructor, so that the cards go wherever the image plane does.
  if (object instanceof MaskedImage) object.image.opaqueMetadata = object.opaqueMetadata;
  return object;
}
