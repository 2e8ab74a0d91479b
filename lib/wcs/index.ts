export type { Matrix } from './affine.js';
export { ProjectionAstropyView } from './astropy-view.js';
export { CameraFrameSet, type VisitOptions } from './camera-frame-set.js';
export { FrameSet } from './frame-set.js';
export {
  DetectorFrame,
  FieldAngleFrame,
  FocalPlaneFrame,
  type Frame,
  GeneralFrame,
  ICRS,
  SkyFrame,
  TractFrame,
  type VisitId,
} from './frames.js';
export type { BatchOptions } from './point-mapper.js';
export { Projection } from './projection.js';
export { type Angles, type SkyAngles, SkyCoord, type SkyCoordOptions } from './sky-coord.js';
export type { SkySystem, SkySystemOptions, Year } from './sky-systems.js';
export {
  type AwaitedTransform,
  type FitsWcsOptions,
  type ShowOptions,
  Transform,
  type TransformBounds,
} from './transform.js';
export type { SerializeOptions } from './transform-tree.js';
