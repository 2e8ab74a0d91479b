// What the products have in common in taking and saving their parts.
import type { ClassOf } from '../archive/file-access.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Serializable } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { ArgumentError, UnitError } from '../core/errors.js';
import type { MaskedImage } from '../image/masked-image.js';
import type { Frame } from '../wcs/frames.js';

/** `name` is the option that gave the value. */
export function checkInstance<T>(value: unknown, type: ClassOf<T>, name: string): T {
  if (value instanceof type) return value;
  throw new ArgumentError(`${name} must be an instance of ${type.name}`, 'INVALID_TYPE');
}

/** Throws unless the image has a unit, and a projection from this kind of frame. */
export function checkCalibrated(image: MaskedImage, frameType: ClassOf<Frame>): void {
  const { name } = image.constructor;
  if (!image.unit) throw new UnitError(`the image of a ${name} needs a unit`);
  if (!(image.projection?.pixelFrame instanceof frameType)) {
    throw new ArgumentError(`a ${name} needs a projection whose pixel frame is a ${frameType.name}`, 'INVALID_TYPE');
  }
}

/** Things with names: a Map, `[name, value]` pairs, or an object whose keys are the names. */
export type Named<T> = Iterable<readonly [string, T]> | Readonly<Record<string, T>>;

/** `what` is what messages call them. */
export function namedEntries<T>(named: Named<T>, what: string): (readonly [string, T])[] {
  if (typeof named === 'object' && named !== null) {
    const entries = Symbol.iterator in named ? [...named] : Object.entries(named);
    if (entries.every((entry) => Array.isArray(entry) && typeof entry[0] === 'string')) return entries;
  }
  throw new ArgumentError(`${what} must be a Map or an object, keyed by name`, 'INVALID_TYPE');
}

export function serializePart(archive: OutputArchive, name: string, part: Serializable | null): Tree | null {
  return part && archive.serializeDirect(name, (nested) => part.serialize(nested));
}
