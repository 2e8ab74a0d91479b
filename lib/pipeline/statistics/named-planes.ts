import { ColorImage } from '../../image/color-image.js';
import type { GeneralizedImage } from '../../image/generalized-image.js';
import { Image } from '../../image/image.js';
import { Mask } from '../../image/mask.js';
import { MaskedImage } from '../../image/masked-image.js';
import { CellCoadd } from '../../products/cell-coadd.js';
import type { FitsCube } from '../cubes/fits-cube.js';
import type { Pixels } from './reduce.js';

/** An object's planes of numbers, the main one first. None if it is not one of our kinds of image. */
export function imagesOf(object: unknown): Map<string, Image> {
  if (object instanceof Image) return new Map([['image', object]]);
  if (object instanceof ColorImage) {
    return new Map(Object.entries({ red: object.red, green: object.green, blue: object.blue }));
  }
  if (!(object instanceof MaskedImage)) return new Map();
  const images = new Map(Object.entries({ image: object.image, variance: object.variance }));
  if (object instanceof CellCoadd) {
    for (const [name, image] of object.maskFractions) images.set(`mask_fractions/${name}`, image);
    for (const [index, image] of object.noiseRealizations.entries()) images.set(`noise_realizations/${index}`, image);
  }
  return images;
}

export function maskOf(object: unknown): Mask | null {
  if (object instanceof MaskedImage) return object.mask;
  return object instanceof Mask ? object : null;
}

export function pixelsIn({ source, blank }: Image): Pixels {
  return { array: source, blank };
}

export function hasPlanes(object: unknown): object is GeneralizedImage {
  return imagesOf(object).size > 0 || maskOf(object) !== null;
}

export function pixelsOfPlanes(object: unknown): Map<string, Pixels> {
  return new Map(Array.from(imagesOf(object), ([name, image]) => [name, pixelsIn(image)]));
}

export function planesOfCube({ data, variance, quality }: FitsCube): Map<string, Pixels> {
  const planes = Object.entries({ data, variance, quality });
  return new Map(planes.flatMap(([name, plane]) => (plane ? [[name, plane] as const] : [])));
}
