/**
 * FITS files HDU by HDU: cubes, tables and layouts of your own.
 * @module starplate/fits
 */

export type { FitsArrayColumn, FitsColumn, FitsListColumn, FitsTextColumn } from './columns.js';
export {
  type FitsCompressionAlgorithm,
  FitsCompressionOptions,
  type FitsDitherAlgorithm,
  type FitsQuantizationOptions,
} from './compression.js';
export { cfitsioVersion, FitsFile } from './file.js';
export { FitsHdu, type FitsHduKind, type FitsStoredHdu } from './hdu.js';
export { FitsImage, type FitsImageReadOptions } from './image.js';
export type { FitsTableReadOptions } from './table-reader.js';
export {
  type FitsHduOptions,
  type FitsImageOptions,
  FitsWriter,
  type FitsWriterOptions,
  type FitsWrittenHdu,
} from './writer.js';
