export { type ConvertManyOptions, convertMany } from './batch/convert-many.js';
export type { JobResult, ManyJobsOptions } from './batch/job-result.js';
export type { Difference, DifferenceKind, DiffOptions } from './compare/comparison.js';
export { diff } from './compare/diff.js';
export { type ConvertOptions, convert } from './convert.js';
export { type Cutout, type CutoutOptions, cutouts } from './cutouts/cutouts.js';
export type { CutoutEdge, CutoutPosition, CutoutSkip } from './cutouts/placement.js';
export type { CutoutLength, CutoutSize } from './cutouts/size.js';
export {
  type CutoutOutcome,
  type CutoutTarget,
  type WriteCutoutsOptions,
  writeCutouts,
} from './cutouts/write-cutouts.js';
export { type PreviewOptions, preview, previewBytes } from './preview/preview.js';
export type { PreviewStretch } from './preview/stretch.js';
export { type ImageStatistics, type PixelStatistics, statistics } from './statistics/statistics.js';
export { createWriter, ImageWriter, type ImageWriterOptions } from './streaming/image-writer.js';
