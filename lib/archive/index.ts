export type { FormatName, Input, OpenOptions, ReadOptions, WriteOptions } from './file-access.js';
export {
  type Deserializer,
  type GetArrayOptions,
  type GetColumnsOptions,
  type GetOptions,
  InputArchive,
  type OpenArrayOptions,
} from './input-archive.js';
export type { Legacy } from './legacy-access.js';
export {
  type ArrayModel,
  type ArrayReference,
  arraySchema,
  type ColumnModel,
  type InlineArray,
  nodeSchema,
  type Pointer,
  realSchema,
  type TableModel,
  tableSchema,
} from './models.js';
export { OpaqueMetadata } from './opaque-metadata.js';
export {
  type AddArrayOptions,
  type AddOptions,
  type AddStructuredArrayOptions,
  NestedOutputArchive,
  OutputArchive,
  type Serializer,
} from './output-archive.js';
export type { MaskDescription, PlaneDescription } from './plane.js';
export { type ArchiveType, type DeserializeOptions, registerType, type Serializable } from './registry.js';
export type { Tree } from './tree.js';
export { TreeSchema, type TreeSchemaOptions } from './tree-schema.js';
