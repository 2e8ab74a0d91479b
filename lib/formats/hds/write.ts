import type { Input } from '../../archive/file-access.js';
import { ArgumentError, withFile } from '../../core/errors.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import { nameOf, pathOf } from '../io/open-source.js';
import { type PublishOptions, writeAtomically, writeToMemory } from '../io/output-file.js';
import type { HdsCompression } from './compression.js';
import { withHds } from './hds-file.js';
import { rootNameFor } from './names.js';
import { SMALL_BYTES } from './reading.js';
import { copyObject, type HdsObject, type HdsTree, isHdsObject } from './structure.js';
import { writeHdsTree } from './write-tree.js';

export interface HdsEncodeOptions extends OperationOptions {
  /** By default the name of the tree, or for a bare object the file's base name. */
  rootName?: string;
  /**
   * For every array of numbers over 4 KiB, or null to compress nothing, like Starlink. By default each primitive's
   * own `compression` decides.
   */
  compression?: HdsCompression | null;
}

export interface HdsWriteOptions extends HdsEncodeOptions, PublishOptions {}

/** The tree to write, once the options have had their say. `path` is null for bytes. */
export function settleTree(content: HdsTree | HdsObject, path: string | null, options: HdsEncodeOptions): HdsTree {
  const { name, root } = isHdsObject(content) ? { name: rootNameFor(path), root: content } : { ...content };
  if (!isHdsObject(root)) throw new ArgumentError('expected an HDS object, or { name, root }', 'INVALID_TYPE');
  const { rootName = name, compression } = options;
  if (compression === undefined) return { name: rootName, root };
  const compressed = copyObject(root, (primitive) =>
    primitive.withCompression((primitive.values?.byteLength ?? 0) > SMALL_BYTES ? compression : null),
  );
  return { name: rootName, root: compressed };
}

/** Writes a version 5 file, which appears under its name only when it is complete. */
export function writeHds(
  content: HdsTree | HdsObject,
  path: string | URL,
  options: HdsWriteOptions = {},
): Promise<void> {
  const name = nameOf(path);
  return withFile(name, () => {
    const operation = new Operation(options, name);
    const tree = settleTree(content, pathOf(path), options);
    return writeAtomically(pathOf(path), options, operation, (output) => writeHdsTree(tree, output, operation));
  });
}

/** The bytes of a version 5 file. */
export async function hdsToBytes(content: HdsTree | HdsObject, options: HdsEncodeOptions = {}): Promise<Uint8Array> {
  const tree = settleTree(content, null, options);
  return writeToMemory((output) => writeHdsTree(tree, output, new Operation(options)));
}

/** Copies an HDS file of any version into version 5, root name included, in constant memory. */
export function copyHds(input: Input, path: string | URL, options: HdsWriteOptions = {}): Promise<void> {
  return withHds(input, options, (file) => writeHds(file, path, options));
}
