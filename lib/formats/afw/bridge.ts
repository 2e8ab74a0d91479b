import { legacyAccess } from '../../archive/legacy-access.js';
import type { DType } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import type { UnitLike } from '../../core/unit.js';
import type { Bounds } from '../../geometry/bounds.js';
import { Image } from '../../image/image.js';
import { MaskedImage } from '../../image/masked-image.js';
import type { Frame } from '../../wcs/frames.js';
import type { Projection } from '../../wcs/projection.js';
import { Transform, type TransformBounds } from '../../wcs/transform.js';
import { Image as AfwImage } from './image.js';
import type { Mask as AfwMask } from './mask.js';
import { maskFromLegacy, maskToLegacy, type PlaneMapOptions } from './mask-conversion.js';
import { MaskedImage as AfwMaskedImage } from './masked-image.js';
import {
  type ReadLegacyImageOptions,
  type ReadLegacyMaskedImageOptions,
  type ReadLegacyMaskOptions,
  readLegacyImage,
  readLegacyMask,
  readLegacyMaskedImage,
} from './read-legacy.js';
import { SkyWcs } from './sky-wcs.js';
import { Transform as AfwTransform } from './transform.js';

export interface FromLegacyOptions {
  /** The unit of the pixels, which afw does not record. */
  unit?: UnitLike | null;
}

export interface ToLegacyOptions {
  /** True to copy the pixels; false to share them, which fails if they are read-only. By default only those are copied. */
  copy?: boolean | null;
}

const conversions = {
  imageFromLegacy,
  imageToLegacy,
  maskFromLegacy,
  maskToLegacy,
  readLegacyImage,
  readLegacyMask,
  readLegacyMaskedImage,

  maskedImageFromLegacy(legacy: AfwMaskedImage, options: FromLegacyOptions & PlaneMapOptions = {}): MaskedImage {
    checkClass(legacy instanceof AfwMaskedImage, 'a MaskedImage');
    const planes = { mask: maskFromLegacy(legacy.mask, options), variance: imageFromLegacy(legacy.variance) };
    return new MaskedImage(imageFromLegacy(legacy.image, options), planes);
  },

  maskedImageToLegacy(masked: MaskedImage, options: ToLegacyOptions & PlaneMapOptions = {}): AfwMaskedImage {
    const [image, variance] = [imageToLegacy(masked.image, options), imageToLegacy(masked.variance, options)];
    return new AfwMaskedImage(image, maskToLegacy(masked.mask, options), variance);
  },

  transformFromLegacy<I extends Frame, O extends Frame>(
    legacy: AfwTransform,
    inFrame: I,
    outFrame: O,
    { inBounds, outBounds }: TransformBounds = {},
  ): Transform<I, O> {
    checkClass(legacy instanceof AfwTransform, 'a Transform');
    return new Transform(inFrame, outFrame, legacy.mapping, { inBounds, outBounds });
  },

  transformToLegacy(transform: Transform): AfwTransform {
    return new AfwTransform(transform.mapping);
  },

  projectionFromLegacy<F extends Frame>(legacy: SkyWcs, pixelFrame: F, pixelBounds?: Bounds | null): Projection<F> {
    checkClass(legacy instanceof SkyWcs, 'a SkyWcs');
    return legacy.toProjection(pixelFrame, pixelBounds);
  },

  projectionToLegacy(projection: Projection): SkyWcs {
    return SkyWcs.fromProjection(projection);
  },
};

type Conversions = typeof conversions;

declare module '../../archive/legacy-access.js' {
  interface Legacy<D extends DType> {
    Image: AfwImage<D>;
    Mask: AfwMask;
    MaskedImage: AfwMaskedImage<D>;
    Transform: AfwTransform;
    SkyWcs: SkyWcs;
    FromOptions: FromLegacyOptions;
    ToOptions: ToLegacyOptions;
    PlaneMapOptions: PlaneMapOptions;
    ReadImageOptions: ReadLegacyImageOptions;
    ReadMaskOptions: ReadLegacyMaskOptions;
    ReadMaskedImageOptions: ReadLegacyMaskedImageOptions;
  }

  interface LegacyAccess extends Conversions {}
}

Object.assign(legacyAccess, conversions);

function imageFromLegacy<D extends DType>(legacy: AfwImage<D>, { unit }: FromLegacyOptions = {}): Image<D> {
  checkClass(legacy instanceof AfwImage, 'an Image');
  return new Image<D>(legacy.array, { bbox: legacy.getBBox(), unit });
}

function imageToLegacy<D extends DType>({ array, bbox }: Image<D>, { copy }: ToLegacyOptions = {}): AfwImage<D> {
  return new AfwImage(array, { xy0: { x: bbox.x.start, y: bbox.y.start }, deep: copy ?? !array.writable });
}

function checkClass(isRight: boolean, what: string): void {
  if (!isRight) throw new ArgumentError(`expected ${what} from starplate/afw`, 'INVALID_TYPE');
}
