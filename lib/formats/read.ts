import type { Input, ReadOptions } from '../archive/file-access.js';
import type { Serializable } from '../archive/registry.js';
import { ArgumentError, withFile } from '../core/errors.js';
import { Operation } from '../core/operation.js';
import type { Box } from '../geometry/box.js';
import { GeneralizedImage } from '../image/generalized-image.js';
import { nameOf } from './io/open-source.js';
import { openObject } from './open-object.js';

/**
 * Reads a FITS, NDF or JSON file, whatever its name. The type of the result follows from the file; to insist on one,
 * use that class's own `read`.
 */
export function read(input: Input, options: ReadOptions = {}): Promise<Serializable> {
  const name = nameOf(input);
  return withFile(name, async () => {
    const operation = new Operation(options, name);
    const { object, close } = await openObject(input, { ...options, readsWhole: !options.bbox }, operation);
    try {
      return await loadObject(object, options.bbox, operation);
    } finally {
      await close();
    }
  });
}

/** Brings an open file's object, or one box of it, into memory. */
export async function loadObject(
  object: Serializable,
  bbox: Box | undefined,
  operation: Operation,
): Promise<Serializable> {
  const part = selectBox(object, bbox);
  return isLoadable(part) ? part.loadWithin(operation) : part;
}

/** One box of an image, or with no box the object itself. */
export function selectBox(object: Serializable, bbox: Box | undefined): Serializable {
  if (!bbox) return object;
  if (object instanceof GeneralizedImage) return object.subset(bbox);
  throw new ArgumentError(`its type is ${object.constructor.name}, which has no pixels for a bbox to select`);
}

/** An image, or anything else that can have lazy arrays. */
function isLoadable(object: object): object is { loadWithin(operation: Operation): Promise<Serializable> } {
  return 'loadWithin' in object;
}
