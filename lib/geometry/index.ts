export type { Bounds } from './bounds.js';
export { Box, type BoxSlicer } from './box.js';
export { CellGrid, type CellIndex } from './cell-grid.js';
export { CellGridBounds, type CellGridBoundsOptions } from './cell-grid-bounds.js';
export { IntersectionBounds } from './intersection-bounds.js';
export { Interval, type IntervalSlicer, type Slice, type Spacing } from './interval.js';
export { XY, YX, type YXLike } from './pairs.js';
export { PatchDefinition } from './patch.js';
export { Polygon, Region } from './region.js';
export type {
  BoundsTree,
  BoxTree,
  CellGridBoundsTree,
  CellGridTree,
  IntersectionTree,
  IntervalTree,
  PatchTree,
  RegionTree,
} from './trees.js';
