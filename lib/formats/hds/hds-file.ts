import { inspect } from 'node:util';
import type { Input } from '../../archive/file-access.js';
import { loadArrays } from '../../core/bands.js';
import { withFile } from '../../core/errors.js';
import { LazyArray } from '../../core/lazy-array.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import { hds } from '../../native/hds.js';
import type { ByteSource } from '../io/byte-source.js';
import { nameOf, openSource } from '../io/open-source.js';
import type { RemoteOptions } from '../io/remote-options.js';
import { openHdsTree } from './open-tree.js';
import { HdsPrimitive } from './primitive.js';
import type { HdsVersion, OpenTree } from './reading.js';
import { copyObject, type HdsObject, type HdsTree, walkHds } from './structure.js';

/** An HDS file that is open for reading. Its large arrays are lazy, and can be read until it is closed. */
export class HdsFile implements HdsTree, AsyncDisposable {
  /** The root's name. */
  readonly name: string;
  /** Changing it does not change the file. */
  readonly root: HdsObject;
  readonly version: HdsVersion;
  readonly #tree: OpenTree;
  readonly #source: ByteSource;

  /** @internal */
  constructor(tree: OpenTree, source: ByteSource) {
    this.name = tree.name;
    this.root = tree.root;
    this.version = tree.version;
    this.#tree = tree;
    this.#source = source;
  }

  close(): Promise<void> {
    return this.#tree.close().finally(() => this.#source.close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  toString(): string {
    return `HdsFile(${this.#source.name}, version ${this.version}, ${this.name} <${this.root.type}>)`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

/** Opens an HDS file of any version, and reads its structures, its text and its small arrays. */
export function openHds(input: Input, options: OperationOptions & RemoteOptions = {}): Promise<HdsFile> {
  const name = nameOf(input);
  return withFile(name, async () => {
    const operation = new Operation(options, name);
    const source = await openSource(input, operation, options);
    try {
      return new HdsFile(await openHdsTree(source, operation), source);
    } catch (error) {
      await source.close();
      throw error;
    }
  });
}

/** Opens a file for as long as `use` runs, and names it in any error. */
export async function withHds<T>(
  input: Input,
  options: OperationOptions & RemoteOptions,
  use: (file: HdsFile) => T | Promise<T>,
): Promise<T> {
  const file = await openHds(input, options);
  try {
    return await withFile(nameOf(input), () => use(file));
  } finally {
    await file.close();
  }
}

/** A copy of `object` with all its arrays in memory. */
export async function loadObject<T extends HdsObject>(object: T, operation: Operation): Promise<T> {
  const lazy = [...walkHds(object)].flatMap(([, part]) =>
    part instanceof HdsPrimitive && part.values instanceof LazyArray ? [part.values] : [],
  );
  const arrays = await loadArrays(lazy, operation);
  const loaded = new Map<unknown, (typeof arrays)[number]>(lazy.map((array, index) => [array, arrays[index]!]));
  return copyObject(object, (primitive) => {
    const values = loaded.get(primitive.values);
    return values ? new HdsPrimitive(primitive.type, primitive.shape, values, primitive.compression) : primitive;
  }) as T;
}

/** Reads the whole of an HDS file of any version into memory. */
export function readHds(input: Input, options: OperationOptions & RemoteOptions = {}): Promise<HdsTree> {
  return withHds(input, options, async ({ name, root }) => ({
    name,
    root: await loadObject(root, new Operation(options)),
  }));
}

/** The release of the HDF5 library that is in use, such as `1.10.8`. */
export function hdf5Version(): Promise<string> {
  return hds.version();
}
