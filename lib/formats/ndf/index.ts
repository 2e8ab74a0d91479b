export * from './model/index.js';
export type { NdfReadOptions, NdfWriteOptions } from './options.js';
export { NdfOutputArchive, type NdfOutputArchiveOptions, type NdfTreeOptions } from './write/output-archive.js';
