import { describe, expect, test } from 'vitest';
import {
  GeneralFrame,
  Header,
  Image,
  MaskedImage,
  MaskSchema,
  Projection,
  read,
  toBytes,
} from '../../../../lib/index.js';
import { noWarnings, roundTrip } from '../../../support/containers.js';
import { gaussianNoise } from '../low-level.js';
import { collectWarnings, headersOf, ordinaryFile, TAN, valuesIn } from './files.js';

const pixels = gaussianNoise([6, 8]);
const GALACTIC = { ...TAN, CTYPE1: 'GLON-TAN', CTYPE2: 'GLAT-TAN' };
const ALTERNATE = { CTYPE1B: 'X', CTYPE2B: 'Y', CRPIX1B: 1, CRVAL1B: 5, CDELT1B: 0.01 };
const SPECTRAL = { CTYPE1: 'WAVE', CTYPE2: 'OFFSET', CRPIX1: 10, CRPIX2: 2, CRVAL1: 500, CDELT1: 0.1 };
const ELSEWHERE = Projection.fromFitsWcs(Header.from({ ...TAN, CRVAL1: 10 }), new GeneralFrame());

const imageWith = async (cards) => read(await ordinaryFile([cards, pixels]), noWarnings);
const cut = (image) => image.local.slice([1, 5], [3, 8]);

async function written(object) {
  const { codes, onWarning } = collectWarnings();
  return { ...(await headersOf(await toBytes(object, { format: 'fits', onWarning }))), codes };
}

describe.each(['fits', 'ndf'])('a file’s own WCS cards, after a trip through %s', (format) => {
  const carried = async (cards) => roundTrip(await imageWith(cards), format);

  test('keep their values, and stay out of the primary', async () => {
    const cards = { ...GALACTIC, ...ALTERNATE };
    const { PRIMARY, IMAGE, codes } = await written(await carried(cards));
    expect(valuesIn(IMAGE, ...Object.keys(cards))).toEqual(Object.values(cards));
    expect([Object.keys(cards).filter((keyword) => PRIMARY.has(keyword)), codes]).toEqual([[], []]);
  });

  test('all move with a sub-image, and again with a part of that', async () => {
    const part = cut(await carried({ ...GALACTIC, ...ALTERNATE, LTV1: -10, LTV2: -20, LBOUND1: 10, LBOUND2: 20 }));
    const keywords = ['CTYPE1', 'CRPIX1', 'CRPIX2', 'CRPIX1B', 'CRPIX2B', 'LTV1', 'LBOUND2', 'CRVAL1A'];
    expect(valuesIn((await written(part)).IMAGE, ...keywords)).toEqual(['GLON-TAN', 1.5, 2.25, -2, -1, -13, 21, 13]);
    const smaller = (await roundTrip(part, format)).local.slice([1, 2], [1, 2]);
    expect(valuesIn((await written(smaller)).IMAGE, ...keywords)).toEqual(['GLON-TAN', 0.5, 1.25, -3, -2, -14, 22, 14]);
  });

  test('move with a sub-image when they are not on the sky', async () => {
    const image = await carried(SPECTRAL);
    const { IMAGE, codes } = await written(cut(image));
    expect([image.projection, valuesIn(IMAGE, 'CTYPE1', 'CRPIX1', 'CRPIX2'), codes]).toEqual([
      null,
      ['WAVE', 7, 1],
      [],
    ]);
  });
});

describe('cards that no longer hold', () => {
  test('give way to those of a new projection, with their equinox', async () => {
    const image = await imageWith({ ...TAN, RADESYS: 'FK4', EQUINOX: 1950, PV2_1: 0 });
    const { IMAGE, codes } = await written(image.view({ projection: ELSEWHERE }));
    expect([valuesIn(IMAGE, 'CRVAL1', 'RADESYS', 'EQUINOX', 'PV2_1'), codes]).toEqual([
      [10, 'ICRS', undefined, undefined],
      [],
    ]);
  });

  test.each([
    ['an alternate goes with them', { ...TAN, ...ALTERNATE }, ELSEWHERE, 'RA---TAN'],
    ['the projection was removed', TAN, null, undefined],
    ['they were not on the sky', SPECTRAL, ELSEWHERE, 'RA---TAN'],
  ])('are dropped with a warning if %s', async (_, cards, projection, type) => {
    const { IMAGE, codes } = await written((await imageWith(cards)).view({ projection }));
    expect([valuesIn(IMAGE, 'CTYPE1', 'CTYPE1B'), codes]).toEqual([[type, undefined], ['LEFT_OUT']]);
  });

  test('are dropped from pixels that cannot be a part of the old ones', async () => {
    const larger = new Image(0, { shape: [12, 16] });
    larger.opaqueMetadata = (await imageWith(SPECTRAL)).opaqueMetadata;
    const { IMAGE, codes } = await written(larger);
    expect([IMAGE.has('CTYPE1'), codes]).toEqual([false, ['LEFT_OUT']]);
  });

  test('are dropped if they point to lookup tables', async () => {
    const { IMAGE, codes } = await written(await imageWith({ CTYPE1: 'WAVE-TAB', PS1_0: 'WCS-TAB', ...ALTERNATE }));
    expect([valuesIn(IMAGE, 'CTYPE1', 'PS1_0', 'CTYPE1B'), codes]).toEqual([[undefined, undefined, 'X'], ['LEFT_OUT']]);
  });
});

describe('cards that still hold', () => {
  test('stay with the pixels when only the origin is renumbered', async () => {
    const offset = { CTYPE1A: 'LINEAR', CTYPE2A: 'LINEAR', CRPIX1A: 1, CRPIX2A: 1, CRVAL1A: 0, CRVAL2A: 0 };
    const { IMAGE } = await written((await imageWith({ ...SPECTRAL, ...offset })).view({ start: [50, 60] }));
    expect(valuesIn(IMAGE, 'CRPIX1', 'CRVAL1A', 'CRVAL2A')).toEqual([10, 60, 50]);
  });

  test('stay with the pixels of a part that is renumbered, before or after the cut', async () => {
    const image = await imageWith(SPECTRAL);
    for (const part of [cut(image).view({ start: [0, 0] }), cut(image.view({ start: [-1, -2] })), cut(image)]) {
      const { IMAGE, codes } = await written(part);
      expect([valuesIn(IMAGE, 'CRPIX1', 'CRPIX2'), codes]).toEqual([[7, 1], []]);
    }
  });

  test('keep the letter A, and the offset WCS takes another', async () => {
    const part = cut(await imageWith({ ...TAN, CTYPE1A: 'X', CTYPE2A: 'Y', CRPIX1A: 1, CRPIX2A: 1 }));
    const bytes = await toBytes(part, { format: 'fits' });
    expect(valuesIn((await headersOf(bytes)).IMAGE, 'CTYPE1A', 'CTYPE1B')).toEqual(['X', 'LINEAR']);
    expect((await read(bytes, { hdu: 1 })).bbox.start).toEqual([1, 3]);
  });

  test('go to a mask and a variance that were added later', async () => {
    const { MASK, VARIANCE } = await written(
      new MaskedImage(await imageWith(GALACTIC), { maskSchema: new MaskSchema(['BAD']) }),
    );
    expect([MASK.get('CTYPE1'), VARIANCE.get('CTYPE1')]).toEqual(['GLON-TAN', 'GLON-TAN']);
  });
});

describe('WCS cards in the primary header, as an NDF’s MORE.FITS has them', () => {
  function fromNdf(projection, start) {
    const image = new Image(pixels, { start, projection });
    image.opaqueMetadata.primaryHeader = Header.from({ NAXIS: 2, NAXIS1: 100, ...GALACTIC, OBJECT: 'M1' });
    return image;
  }
  const galactic = (x0, y0) => Projection.fromFitsWcs(Header.from(GALACTIC), new GeneralFrame(), { x0, y0 });

  test.each([
    ['an array that began at pixel 1', galactic(1, 1), ['GLON-TAN', 4.5 - 29]],
    ['this array', galactic(30, 20), ['GLON-TAN', 4.5]],
    ['nothing that can be told', ELSEWHERE, ['RA---TAN', 4.5 - 30]],
  ])('are used only where they agree: those of %s', async (_, projection, values) => {
    const { PRIMARY, IMAGE, codes } = await written(fromNdf(projection, [20, 30]));
    expect([valuesIn(IMAGE, 'CTYPE1', 'CRPIX1'), codes]).toEqual([values, []]);
    expect(valuesIn(PRIMARY, 'NAXIS', 'NAXIS1', 'CTYPE1', 'OBJECT')).toEqual([0, undefined, undefined, 'M1']);
  });
});

describe.each(['fits', 'ndf'])('the image plane of a masked image that was read from %s', (format) => {
  test('takes the file’s cards into a new masked image', async () => {
    const image = await imageWith({ ...SPECTRAL, OBJECT: 'M 13' });
    const old = await roundTrip(new MaskedImage(image, { maskSchema: new MaskSchema(['BAD']) }), format);
    const rebuilt = new MaskedImage(old.image, { mask: old.mask.addPlanes(['STREAK']), variance: old.variance });
    for (const object of [old.image, rebuilt]) {
      const { PRIMARY, IMAGE } = await written(object);
      expect([PRIMARY.get('OBJECT'), ...valuesIn(IMAGE, 'CTYPE1', 'CRVAL1')]).toEqual(['M 13', 'WAVE', 500]);
    }
  });
});

describe('WCS cards that hold text where the standard wants a number', () => {
  test('are written as that number, or as a comment if there is none', async () => {
    const image = await imageWith({ ...TAN, CRVAL1: '120.0', EQUINOX: 'J2000', CRDER1: 'nan' });
    const { PRIMARY, IMAGE } = await written(image);
    expect(valuesIn(IMAGE, 'CRVAL1', 'EQUINOX', 'CRDER1')).toEqual([120, 2000, undefined]);
    expect(PRIMARY.get('EQUINOX')).toBe(2000);
    expect(IMAGE.card('COMMENT').value).toMatch(/^CRDER1 += 'nan *'/);
  });
});
