export { CellPointSpreadFunction, type CellPsfOptions } from './cell-psf.js';
export { GaussianPointSpreadFunction, type GaussianPsfOptions } from './gaussian-psf.js';
export { type PiffObject, PiffPointSpreadFunction } from './piff-psf.js';
export { PointSpreadFunction, type Position } from './psf.js';
export { type PsfExModel, PsfExPointSpreadFunction } from './psfex-psf.js';
export { UnreadablePointSpreadFunction } from './unreadable-psf.js';
