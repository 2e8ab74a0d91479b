export type { HdsCompression } from './compression.js';
export { HdsPrimitive, type HdsTextOptions } from './primitive.js';
export { type HdsObject, HdsStructure, HdsStructureArray, type HdsTree, walkHds } from './structure.js';
export { badValue, type HdsNumericType, type HdsPrimitiveType } from './types.js';
