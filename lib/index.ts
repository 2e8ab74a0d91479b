/**
 * The data model, and reading, writing and converting it.
 * @module starplate
 */

export * from './archive/index.js';
export * from './camera/index.js';
export * from './core/index.js';
export * from './fields/index.js';
export * from './formats/index.js';
export * from './geometry/index.js';
export * from './image/index.js';
export * from './pipeline/index.js';
export * from './products/index.js';
export * from './psf/index.js';
export * from './wcs/index.js';
