export type { Bounds } from './bounds.js';
export { Box, type BoxSlicer } from './box.js';
export { Interval, type IntervalSlicer, type Slice, type Spacing } from './interval.js';
export { XY, YX, type YXLike } from './pairs.js';
