import { ArgumentError, FormatError } from '../core/errors.js';
import type { Box } from '../geometry/box.js';
import type { InputArchive } from './input-archive.js';
import type { OutputArchive } from './output-archive.js';
import type { Tree } from './tree.js';
import { schemaNameOf, type TreeSchema } from './tree-schema.js';

/** Anything that can be written to a file. */
export interface Serializable {
  /** Hands the object's arrays to the archive, and returns its stamped tree. */
  serialize(archive: OutputArchive): Tree;
  /** @internal Reads any tables that are still in a file, as `serialize` needs them. Undefined if there are none. */
  loadTables?(): Promise<void> | undefined;
}

export interface DeserializeOptions {
  /** For images: read only this box. */
  bbox?: Box;
  /** For images: leave the pixels in the file until they are asked for. */
  lazy?: boolean;
  /** For a cell coadd: false leaves its provenance unread. */
  provenance?: boolean;
}

/** The static side of a class that can be read from a file. */
export interface ArchiveType<T extends Serializable = Serializable> {
  readonly schema: TreeSchema;
  deserialize(tree: Tree, archive: InputArchive, options?: DeserializeOptions): T | Promise<T>;
}

const types = new Map<string, ArchiveType>();

/** Lets `read` and `open` give objects of this type, from any container. */
export function registerType(type: ArchiveType): void {
  const { name } = type.schema;
  if ((types.get(name) ?? type) !== type) throw new ArgumentError(`a type named ${name} is already registered`);
  types.set(name, type);
}

/** The registered type that a schema URL names. */
export function typeOfUrl(url: unknown): ArchiveType {
  const name = schemaNameOf(url);
  if (name === null) throw new FormatError('CORRUPT', 'the tree does not say what it holds: its schema URL is wrong');
  const type = types.get(name);
  if (!type) throw new FormatError('UNSUPPORTED', `the type "${name}" is unknown. Call registerType for it first.`);
  return type;
}

/** The schema URL of a root tree. Early files have none, so their keys must tell. */
export function rootUrlOf(tree: Tree): unknown {
  if (tree.schema_url !== undefined) return tree.schema_url;
  const has = (...keys: string[]): boolean => keys.every((key) => key in tree);
  const candidates = {
    cell_coadd: has('image', 'mask', 'variance', 'noise_realizations'),
    visit_image: has('image', 'mask', 'variance', 'detector'),
    masked_image: has('image', 'mask', 'variance'),
    color_image: has('red', 'green', 'blue'),
    mask: has('data', 'planes'),
    image: has('data', 'start') || has('data', 'yx0'),
  };
  const [name] = Object.entries(candidates).find(([, matches]) => matches) ?? [];
  if (!name) throw new FormatError('UNKNOWN_FORMAT', 'its JSON is not an lsst.images tree: there is no schema_url');
  return `schemas/${name}-0`;
}
