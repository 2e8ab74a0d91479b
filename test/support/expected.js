// Reads the reference answers that lsst.images gave, and checks our objects against them.
import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { Box, ColorImage, Image, Interval, Mask, MaskedImage, SkyCoord } from '../../lib/index.js';
import { SUFFIXES } from './containers.js';
import { corpusFiles, corpusPath, readJson } from './corpus.js';

const SKY_TOLERANCE_DEGREES = 1e-10;
const INVERSE_TOLERANCE_PIXELS = 1e-6;

/** One entry for each file of the cases whose names match, with the answers for that container. */
export function referenceFiles(pattern, folder = 'lsst-images') {
  const names = corpusFiles(folder, /\.expected\.json$/).map((name) => name.replace('.expected.json', ''));
  return names
    .filter((name) => pattern.test(name))
    .flatMap((name) =>
      Object.entries(SUFFIXES)
        .map(([format, suffix]) => ({ name, format, suffix, path: corpusPath(folder, `${name}.${suffix}`) }))
        .filter(({ path }) => existsSync(path))
        .map((file) => ({ ...file, expected: answersFor(corpusPath(folder, `${name}.expected.json`), file.suffix) })),
    );
}

export function answersFor(path, suffix) {
  const document = readJson(path);
  for (const [pointer, value] of Object.entries(document.overrides?.[suffix] ?? {})) {
    const keys = pointer.split('/').slice(1);
    keys.slice(0, -1).reduce((node, key) => node[key], document)[keys.at(-1)] = value;
  }
  return document;
}

export const boxOf = ({ y, x }) => new Box(new Interval(y.start, y.stop), new Interval(x.start, x.stop));

export const valuesOf = ({ dtype, values }) => values.map(dtype.endsWith('int64') ? BigInt : Number);

export function expectArray(array, expected) {
  expect([array.dtype, array.shape]).toEqual([expected.dtype, expected.shape]);
  expect([...array.toTypedArray()]).toEqual(valuesOf(expected));
}

export function expectPlane(image, expected) {
  expect(image.bbox.toJSON()).toEqual(expected.bbox);
  expect(image.unit === null ? null : String(image.unit)).toBe(expected.unit);
  expectArray(image.array, expected);
}

export function expectMask(mask, expected) {
  const { schema } = mask;
  expect([mask.bbox.toJSON(), schema.dtype, schema.maskSize]).toEqual([
    expected.bbox,
    expected.dtype,
    expected.mask_size,
  ]);
  const planes = schema.planes.map(
    (plane) => plane && { ...plane, bits: mask.get(plane.name).toTypedArray().join('') },
  );
  expect(planes).toEqual(expected.planes);
}

/** Checks positions both ways, and those of the FITS approximation. */
export function expectProjection(projection, expected) {
  if (expected === null) return expect(projection).toBeNull();
  expect(expected.pixel_to_sky.length).toBeGreaterThan(0);
  for (const [index, [x, y, ra, dec]] of expected.pixel_to_sky.entries()) {
    const sky = projection.pixelToSky({ x, y });
    const raOffset = ((sky.raDeg - ra + 540) % 360) - 180;
    const distance = Math.hypot(raOffset * Math.cos((dec * Math.PI) / 180), sky.decDeg - dec);
    expect(distance).toBeLessThan(SKY_TOLERANCE_DEGREES);
    const back = projection.skyToPixel(SkyCoord.fromDegrees(ra, dec));
    // Where the reference's inverse is only a fitted polynomial, the point itself is the better answer.
    const miss = ([backX, backY]) => Math.hypot(back.x - backX, back.y - backY);
    expect(Math.min(miss(expected.sky_to_pixel[index]), miss([x, y]))).toBeLessThan(INVERSE_TOLERANCE_PIXELS);
  }
  expectProjection(projection.fitsApproximation, expected.fits_approximation ?? null);
}

export function expectMetadata(metadata, expected) {
  const decode = ({ type, value }) => {
    if (type === 'int') return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value);
    return type === 'float' ? Number(value) : value;
  };
  expect(Object.entries(metadata)).toEqual(Object.entries(expected).map(([key, entry]) => [key, decode(entry)]));
}

/** Checks what all images have, and the planes. Pass `cards: false` after a trip through JSON, which keeps none. */
export function expectImageObject(object, expected, { cards = true } = {}) {
  expect(object).toBeInstanceOf({ image: Image, mask: Mask, color_image: ColorImage }[expected.type] ?? MaskedImage);
  expect(object.bbox.toJSON()).toEqual(expected.bbox);
  if (expected.type === 'image') expectPlane(object, expected);
  if (expected.type === 'mask') expectMask(object, expected);
  if (expected.mask) expectMask(object.mask, expected.mask);
  for (const name of ['image', 'variance', 'red', 'green', 'blue']) {
    if (expected[name]) expectPlane(object[name], expected[name]);
  }
  expectProjection(object.projection, expected.sky_projection);
  if (expected.metadata) expectMetadata(object.metadata, expected.metadata);
  if (cards && expected.primary_cards) {
    const found = [...object.opaqueMetadata.primaryHeader].map(({ keyword, value, comment }) => [
      keyword,
      value,
      comment,
    ]);
    expect(found).toEqual(expected.primary_cards);
  }
}
