import { INTEGER_RANGES, type IntegerDType, isFloat, type Scalar, toScalar } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import { NdArray } from '../../core/ndarray.js';
import type { Box } from '../../geometry/box.js';
import { ColorImage } from '../../image/color-image.js';
import type { GeneralizedImage } from '../../image/generalized-image.js';
import { Image } from '../../image/image.js';
import { Mask } from '../../image/mask.js';
import { MaskedImage } from '../../image/masked-image.js';
import { cut } from '../../image/pixel-grid.js';
import { inherit } from '../planes.js';

const NO_DATA = { name: 'NO_DATA', description: 'No data was available for this pixel.' };

/**
 * `stamp` in the larger `box`, with the new pixels marked as undefined. A type that is built on MaskedImage becomes a
 * plain one, since its other parts mean nothing beyond the edge.
 */
export function pad(stamp: GeneralizedImage, box: Box): GeneralizedImage {
  if (stamp instanceof Image) return padImage(stamp, box);
  if (stamp instanceof Mask) return padMask(stamp, box);
  if (stamp instanceof MaskedImage) {
    const planes = { mask: padMask(stamp.mask, box), variance: padImage(stamp.variance, box) };
    return inherit(new MaskedImage(padImage(stamp.image, box), planes), stamp);
  }
  if (!(stamp instanceof ColorImage)) {
    throw new ArgumentError(`a ${stamp.constructor.name} cannot be padded; let the edge clip or skip`);
  }
  const { projection, obsInfo } = stamp;
  return inherit(new ColorImage(surround(stamp.array, stamp.bbox, box, 0), { bbox: box, projection, obsInfo }), stamp);
}

function surround(array: NdArray, inner: Box, outer: Box, fill: NdArray | Scalar): NdArray {
  const padded = NdArray.zeros([...outer.shape, ...array.shape.slice(2)], array.dtype);
  if (fill instanceof NdArray) padded.assign(fill);
  else padded.fill(fill);
  cut(padded, outer, inner).assign(array);
  return padded;
}

function padImage(image: Image, bbox: Box): Image {
  const { unit, projection, obsInfo } = image;
  const { array, blank } = isFloat(image.dtype) || image.blank !== null ? image : withBlank(image.array);
  const padded = surround(array, image.bbox, bbox, blank ?? Number.NaN);
  return inherit(new Image(padded, { bbox, unit, blank, projection, obsInfo }), image);
}

/** The most extreme integer that the array does not hold, in a wider type if it holds them all. */
function withBlank(array: NdArray): { array: NdArray; blank: Scalar } {
  if (array.dtype === 'bool') return withBlank(array.astype('uint8'));
  const [least, greatest] = INTEGER_RANGES[array.dtype as IntegerDType];
  const [first, step] = least < 0n ? [least, 1n] : [greatest, -1n];
  const values = array.toTypedArray() as Iterable<Scalar> & { includes(value: Scalar): boolean };
  const taken = new Set(values.includes(toScalar(array.dtype, first)) ? values : []);
  for (let value = first; value >= least && value <= greatest; value += step) {
    const blank = toScalar(array.dtype, value);
    if (!taken.has(blank)) return { array, blank };
  }
  return withBlank(array.astype('int32'));
}

function padMask(mask: Mask, bbox: Box): Mask {
  const { array, schema, projection, obsInfo } = mask.schema.has(NO_DATA.name) ? mask : mask.addPlanes([NO_DATA]);
  const padded = surround(array, mask.bbox, bbox, schema.bitmask(NO_DATA.name));
  return inherit(new Mask(padded, { bbox, schema, projection, obsInfo }), mask);
}
