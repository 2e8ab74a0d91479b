export type { DatasetProvenance, DatasetRef } from './butler.js';
export { ColorImage, type ColorImageOptions } from './color-image.js';
export {
  GeneralizedImage,
  type GeneralizedImageOptions,
  type ImageSerializeOptions,
  type ImageSlicer,
} from './generalized-image.js';
export { Image, type ImageOptions, type ImageViewOptions, type PlaneSerializeOptions } from './image.js';
export { Mask, type MaskOptions, type MaskViewOptions, type PixelSelection } from './mask.js';
export { MaskPlane, type MaskPlaneBit, type MaskPlaneLike, MaskSchema } from './mask-schema.js';
export { MaskedImage, type MaskedImageOptions } from './masked-image.js';
export type { Metadata, MetadataValue } from './metadata.js';
export type { ObservationInfo } from './observation-info.js';
export type { GridOptions, Pixels } from './pixel-grid.js';
