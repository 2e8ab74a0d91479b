/**
 * Classes that behave as those of Rubin's afw library do.
 * @module starplate/afw
 */

export type { FromLegacyOptions, ToLegacyOptions } from './bridge.js';
export { Image } from './image.js';
export type { ArrayOptions, ImageOrigin, Point } from './image-base.js';
export { Mask, type MaskArrayOptions, type MaskCopyOptions, type NewMaskOptions } from './mask.js';
export type { PlaneMapOptions } from './mask-conversion.js';
export type { MaskBytesOptions, MaskReadOptions, MaskWriteOptions } from './mask-fits.js';
export { MaskedImage } from './masked-image.js';
export type { MaskPlaneDict } from './plane-dictionary.js';
export { type PlaneMap, type PlaneMapKind, standardPlaneMap } from './plane-maps.js';
export type { ReadLegacyImageOptions, ReadLegacyMaskedImageOptions, ReadLegacyMaskOptions } from './read-legacy.js';
export { SkyWcs } from './sky-wcs.js';
export { type ReadStringOptions, Transform } from './transform.js';
