// The data that the rows work on. It is the same in every run.
import { Box, Image, MaskedImage, MaskSchema, NdArray } from 'starplate';

/** (rows, columns) */
export const SHAPE = /** @type {const} */ ([4000, 4072]);
export const BBOX = Box.fromShape(SHAPE);
const PLANES =
  'BAD SATURATED INTERPOLATED COSMIC_RAY EDGE DETECTED SUSPECT NO_DATA VIGNETTED CROSSTALK STREAK UNMASKED_NAN';
const FRACTION_SET = 0.005;

/**
 * Uniform numbers from 0 up to 1: a Weyl sequence through an integer hash.
 * @param {number} seed
 */
export function seededRandom(seed) {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

/**
 * @param {number} count
 * @param {number} limit
 * @param {() => number} random
 */
export function uniform(count, limit, random) {
  return new Float64Array(count).map(() => limit * random());
}

/**
 * @param {number} mean
 * @param {number} sigma
 * @param {() => number} random
 */
function noise(mean, sigma, random) {
  const array = NdArray.zeros(SHAPE, 'float32');
  const { data } = array;
  for (let at = 0; at < data.length; at++) {
    data[at] = mean + sigma * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  }
  return array;
}

/**
 * True in 0.5% of the pixels.
 * @param {() => number} random
 */
export function sparseFlags(random) {
  const flags = NdArray.zeros(SHAPE, 'bool');
  const gap = () => Math.floor(Math.log(1 - random()) / Math.log(1 - FRACTION_SET));
  for (let at = gap(); at < flags.size; at += 1 + gap()) flags.data[at] = 1;
  return flags;
}

export function makeExposure() {
  const random = seededRandom(1);
  const exposure = new MaskedImage(new Image(noise(0, 30, random), { unit: 'nJy' }), {
    variance: new Image(noise(900, 10, random)),
    maskSchema: new MaskSchema(PLANES.split(' ')),
  });
  for (const plane of exposure.mask.schema.names) exposure.mask.set(plane, sparseFlags(random));
  return exposure;
}

/**
 * Image, mask and variance. The mask is (y, x, byte).
 * @param {MaskedImage} exposure
 */
export function planesOf({ image, mask, variance }) {
  return [image.array, mask.array, variance.array];
}
