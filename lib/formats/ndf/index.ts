/**
 * Starlink NDFs of 1 to 7 dimensions, with all their components.
 * @module starplate/ndf
 */

export * from './model/index.js';
export type { NdfReadOptions, NdfWriteOptions } from './options.js';
export { NdfOutputArchive, type NdfOutputArchiveOptions, type NdfTreeOptions } from './write/output-archive.js';
