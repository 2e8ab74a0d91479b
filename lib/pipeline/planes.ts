import { copyNode } from '../archive/tree.js';
import { unknownKeysOf } from '../archive/unknown-keys.js';
import type { GeneralizedImage } from '../image/generalized-image.js';
import { MaskedImage } from '../image/masked-image.js';
import { CellCoadd } from '../products/cell-coadd.js';

/** Gives `image`, which was built in the place of `original`, what no constructor takes. Returns it. */
export function inherit<T extends GeneralizedImage>(image: T, original: GeneralizedImage): T {
  const { metadata, opaqueMetadata, butlerDataset, butlerProvenance } = original;
  const unknownKeys = image.constructor === original.constructor && unknownKeysOf.get(original);
  if (unknownKeys) unknownKeysOf.set(image, unknownKeys);
  return Object.assign(image, { metadata, opaqueMetadata, butlerDataset, butlerProvenance });
}

/** Parts an image's metadata and header cards from those of the image that it came from. No pixels are copied. */
export function ownMetadata<T extends GeneralizedImage>(image: T): T {
  const planes: GeneralizedImage[] = [image];
  if (image instanceof MaskedImage) planes.push(image.image, image.mask, image.variance);
  if (image instanceof CellCoadd) planes.push(...image.maskFractions.values(), ...image.noiseRealizations);
  const shared = image.opaqueMetadata;
  const own = shared.copy();
  for (const plane of planes) {
    plane.metadata = copyNode(plane.metadata);
    plane.opaqueMetadata = plane.opaqueMetadata === shared ? own : plane.opaqueMetadata.copy();
  }
  return image;
}
