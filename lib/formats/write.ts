import type { FormatName, WriteOptions } from '../archive/file-access.js';
import { OpaqueMetadata } from '../archive/opaque-metadata.js';
import type { Serializable } from '../archive/registry.js';
import { isTree } from '../archive/tree.js';
import { schemaNameOf } from '../archive/tree-schema.js';
import { unknownKeysOf } from '../archive/unknown-keys.js';
import { ArgumentError, withFile } from '../core/errors.js';
import { Operation } from '../core/operation.js';
import { GeneralizedImage } from '../image/generalized-image.js';
import type { Container } from './container.js';
import { containerNamed, containerOfPath } from './containers.js';
import { nameOf, pathOf } from './io/open-source.js';
import { type OutputFile, writeAtomically, writeToMemory } from './io/output-file.js';

/**
 * Writes a file in the format that its suffix names: `.fits`, `.sdf` or `.json`. It appears under its name whole or
 * not at all. Pixels are not copied, so leave them unchanged until the promise settles.
 */
export function write(object: Serializable, path: string | URL, options: WriteOptions = {}): Promise<void> {
  const name = nameOf(path);
  return withFile(name, async () => {
    const file = pathOf(path);
    const container = options.format ? containerNamed(options.format) : containerOfPath(file);
    const operation = new Operation(options, name);
    const tables = object?.loadTables?.();
    if (tables) await tables;
    return writeAtomically(file, options, operation, prepare(object, container, file, options, operation));
  });
}

/** Like `write`, but gives the file's bytes. */
export async function toBytes(
  object: Serializable,
  options: Omit<WriteOptions, 'overwrite' | 'durable'> & { format: FormatName },
): Promise<Uint8Array> {
  const operation = new Operation(options);
  operation.throwIfAborted();
  const tables = object?.loadTables?.();
  if (tables) await tables;
  return writeToMemory(prepare(object, containerNamed(options?.format), null, options, operation));
}

/** Like `write`, but fills a file that is already open. */
export async function writeToOutput(
  object: Serializable,
  output: OutputFile,
  options: WriteOptions & { format: FormatName },
): Promise<void> {
  await object.loadTables?.();
  await prepare(object, containerNamed(options.format), null, options, new Operation(options))(output);
}

/** The first, synchronous step: collects the object's tree and arrays. Returns the second. */
function prepare(
  object: Serializable,
  container: Container,
  path: string | null,
  options: WriteOptions,
  operation: Operation,
): (output: OutputFile) => Promise<void> {
  if (typeof object?.serialize !== 'function') {
    throw new ArgumentError('the first argument must be an object with serialize, such as an Image', 'INVALID_TYPE');
  }
  const opaque =
    object instanceof GeneralizedImage ? object.opaqueMetadata.copyFor(object.bbox.shape) : new OpaqueMetadata();
  const draft = container.draft({ path, options, opaque, operation });
  const own = object.serialize(draft.archive);
  if (!isTree(own) || schemaNameOf(own.schema_url) === null) {
    throw new ArgumentError('serialize must return a tree that a TreeSchema has stamped', 'INVALID_TYPE');
  }
  const tree = unknownKeysOf.get(object)?.restore(own, draft.archive) ?? own;
  const lost = opaque.parts.filter(({ format }) => format !== container.format).flatMap(({ contents }) => contents);
  return async (output) => {
    await draft.writeTo(output, tree);
    if (lost.length > 0) {
      operation.warn(
        'LEFT_OUT',
        `${container.format.toUpperCase()} has no place for these, so they were left out: ${lost.join(', ')}`,
      );
    }
  };
}
