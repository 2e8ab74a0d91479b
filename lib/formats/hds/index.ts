/**
 * Any Starlink HDS file, as a tree.
 * @module starplate/hds
 */

export type { HdsCompression } from './compression.js';
export { HdsFile, hdf5Version, openHds, readHds } from './hds-file.js';
export { HdsPrimitive, type HdsTextOptions } from './primitive.js';
export type { HdsVersion } from './reading.js';
export { type HdsObject, HdsStructure, HdsStructureArray, type HdsTree, walkHds } from './structure.js';
export { type HdsTrace, type HdsTraceOptions, type HdsTraceValue, traceHds } from './trace.js';
export { formatHdsTrace } from './trace-text.js';
export { badValue, type HdsNumericType, type HdsPrimitiveType } from './types.js';
export { copyHds, type HdsEncodeOptions, type HdsWriteOptions, hdsToBytes, writeHds } from './write.js';
