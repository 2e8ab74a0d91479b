import type { ArchiveType } from '../archive/registry.js';
import { CAMERA_TYPES } from '../camera/types.js';
import { FIELD_TYPES } from '../fields/types.js';
import { ColorImage } from '../image/color-image.js';
import { Image } from '../image/image.js';
import { Mask } from '../image/mask.js';
import { MaskedImage } from '../image/masked-image.js';
import { PRODUCT_TYPES } from '../products/types.js';
import { PSF_TYPES } from '../psf/types.js';
import { WCS_TYPES } from '../wcs/types.js';

export const BUILTIN_TYPES: readonly ArchiveType[] = [
  Image,
  Mask,
  MaskedImage,
  ColorImage,
  ...WCS_TYPES,
  ...FIELD_TYPES,
  ...PSF_TYPES,
  ...CAMERA_TYPES,
  ...PRODUCT_TYPES,
];
