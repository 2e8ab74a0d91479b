// Shared by the tests of the FITS container.
import { expect } from 'vitest';
import { FitsFile, FitsWriter } from '../../../../lib/formats/fits/index.js';
import { Box, GeneralFrame, Header, Image, MaskedImage, MaskSchema, Projection } from '../../../../lib/index.js';
import { gaussianNoise } from '../low-level.js';

export const TAN = {
  CTYPE1: 'RA---TAN',
  CTYPE2: 'DEC--TAN',
  CRPIX1: 4.5,
  CRPIX2: 3.25,
  CRVAL1: 120,
  CRVAL2: 30,
  CD1_1: -0.001,
  CD1_2: 0.0002,
  CD2_1: 0.0002,
  CD2_2: 0.001,
};

export function sampleMaskedImage({ planes = ['BAD', 'SATURATED'] } = {}) {
  const bbox = Box.fromShape([12, 20], { start: [-5, 100] });
  const projection = Projection.fromFitsWcs(Header.from(TAN), new GeneralFrame(), { x0: 100, y0: -5 });
  const image = new Image(gaussianNoise(bbox.shape, { sigma: 30 }), { bbox, unit: 'nJy', projection });
  const variance = new Image(gaussianNoise(bbox.shape, { mean: 900, sigma: 10, seed: 2 }), { bbox });
  const masked = new MaskedImage(image, { maskSchema: new MaskSchema(planes), variance });
  for (const [index, name] of masked.mask.schema.names.entries()) {
    masked.mask.local.slice([index % 12, (index % 12) + 1], [2, 9]).set(name);
  }
  return masked;
}

/** A file with no tree. Each HDU is its cards (values by keyword, or a Header) and perhaps an array. */
export function ordinaryFile(...hdus) {
  return FitsWriter.toBytes((writer) => {
    for (const [cards, array, options] of hdus) {
      const header = cards instanceof Header ? cards : Header.from(cards);
      if (array) writer.addImage(array, { header, ...options });
      else writer.addEmpty({ header });
    }
  });
}

export async function hdusOf(input) {
  const file = await FitsFile.open(input);
  return file.hdus().finally(() => file.close());
}

/** The headers of a file by EXTNAME; the primary's is PRIMARY. */
export async function headersOf(bytes) {
  const hdus = await hdusOf(bytes);
  return Object.fromEntries(hdus.toReversed().map((hdu) => [hdu.name || 'PRIMARY', hdu.storedHeader]));
}

export function valuesIn(header, ...keywords) {
  return keywords.map((keyword) => header.get(keyword));
}

/** Options that collect the codes of warnings in `codes`. */
export function collectWarnings() {
  const codes = [];
  return { codes, onWarning: ({ code }) => codes.push(code) };
}

export function separationMas([ra1, dec1], [ra2, dec2]) {
  const radians = Math.PI / 180;
  const haversine = (angle) => Math.sin((angle * radians) / 2) ** 2;
  const chord = haversine(dec2 - dec1) + Math.cos(dec1 * radians) * Math.cos(dec2 * radians) * haversine(ra2 - ra1);
  return ((2 * Math.asin(Math.sqrt(chord))) / radians) * 3.6e6;
}

export function skyAt(projection, x, y) {
  const { raDeg, decDeg } = projection.pixelToSky({ x, y });
  return [raDeg, decDeg];
}

export function expectFailure(promise, code, message = /./) {
  return expect(promise).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
}
