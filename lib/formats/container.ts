import type { FormatName, OpenOptions, WriteOptions } from '../archive/file-access.js';
import type { InputArchive } from '../archive/input-archive.js';
import type { OpaqueMetadata } from '../archive/opaque-metadata.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Serializable } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import type { Operation } from '../core/operation.js';
import type { Box } from '../geometry/box.js';
import type { ByteSource } from './io/byte-source.js';
import type { OutputFile } from './io/output-file.js';

/** A file that has a JSON tree. */
export interface StoredTree {
  readonly tree: Tree;
  /** The schema URL that names the root's type, if the container records one outside the tree. */
  readonly url?: string;
  readonly archive: InputArchive;
  /** The part of the tree's image that the file still holds, if another program has cropped it. */
  readonly bbox?: Box;
}

export interface OpenedFile {
  /** A tree to deserialize, or for a file of another program the image that it amounts to, with lazy pixels. */
  readonly content: StoredTree | { readonly object: Serializable };
  /** Releases what the container opened. The source is closed by its owner, afterwards. */
  close(): Promise<void>;
}

export interface WriteContext {
  /** The path that the file will have, or null if it is written to bytes. */
  readonly path: string | null;
  readonly options: WriteOptions;
  /** What the object carries from the file that it was read from. */
  readonly opaque: OpaqueMetadata;
  readonly operation: Operation;
}

/** One file about to be written. First the object serializes itself into `archive`. */
interface Draft {
  readonly archive: OutputArchive;
  /** Writes the whole file, pulling the arrays in bands and reporting progress to the operation. */
  writeTo(output: OutputFile, tree: Tree): Promise<void>;
}

/** A file format that holds a tree and its arrays. */
export interface Container {
  readonly format: FormatName;
  /** In lower case, with the dot. */
  readonly suffixes: readonly string[];
  /** Judges by up to the first 512 bytes. */
  recognises(head: Uint8Array): boolean;
  /** Reads the structure and the tree, and no pixels. */
  open(source: ByteSource, options: OpenOptions, operation: Operation): Promise<OpenedFile>;
  /** Checks the options. Touches no file. */
  draft(context: WriteContext): Draft;
}
