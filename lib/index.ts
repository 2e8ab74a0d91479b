export * from './archive/index.js';
export * from './core/index.js';
export * from './fields/index.js';
export * from './formats/index.js';
export * from './geometry/index.js';
export * from './image/index.js';
export * from './wcs/index.js';
