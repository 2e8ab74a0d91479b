import { expect, it } from 'vitest';
import {
  cutouts,
  GeneralFrame,
  Header,
  Image,
  NdArray,
  Projection,
  read,
  toBytes,
  writeCutouts,
} from '../../lib/index.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const CARDS = { OBJECT: 'M31', DATASEC: '[3:38,1:30]', BIASSEC: '[39:40,1:30]', DATAMIN: -5, DATAMAX: 900 };
const centre = { x: 20, y: 15 };

function fileOf(format, options) {
  const image = new Image(NdArray.zeros([30, 40], 'float32'), options);
  image.opaqueMetadata.primaryHeader = Header.from(CARDS);
  return toBytes(image, { format });
}

async function cardsAfterWriting(image, format) {
  const { primaryHeader } = (await read(await toBytes(image, { format }))).opaqueMetadata;
  return Object.fromEntries(Object.keys(CARDS).map((keyword) => [keyword, primaryHeader.get(keyword)]));
}

it.each([
  ['fits', 'fits'],
  ['fits', 'ndf'],
  ['ndf', 'ndf'],
])('cards that are true only of the whole image stay out of a part, from %s to %s', async (from, to) => {
  const file = await fileOf(from);
  const whole = await read(file);
  expect(await cardsAfterWriting(whole.local.slice([0, 10]), to)).toEqual({ OBJECT: 'M31' });
  expect(await cardsAfterWriting(whole, to)).toEqual(CARDS);

  const { stamp } = (await cutouts(file, [centre], { size: 8 }).next()).value;
  expect(await cardsAfterWriting(stamp, to)).toEqual({ OBJECT: 'M31' });
  stamp.opaqueMetadata.primaryHeader.set('DATAMAX', 7);
  expect(await cardsAfterWriting(stamp, to)).toEqual({ OBJECT: 'M31', DATAMAX: 7 });
});

it('a stamp on disk is not kept once the same pixels lie elsewhere on the sky', async () => {
  const folder = scratch('stamps');
  const statusAt = async (ra) => {
    const axes = { CTYPE1: 'RA---TAN', CTYPE2: 'DEC--TAN', CRPIX1: 1, CRPIX2: 1, CDELT1: -1e-4, CDELT2: 1e-4 };
    const projection =
      ra === null
        ? null
        : Projection.fromFitsWcs(Header.from({ ...axes, CRVAL1: ra, CRVAL2: 5 }), new GeneralFrame({ unit: 'pixel' }));
    return (await writeCutouts(await fileOf('fits', { projection }), folder, [centre], { size: 8 }))[0].status;
  };
  expect(await statusAt(50)).toBe('written');
  expect(await statusAt(50)).toBe('kept');
  expect(await statusAt(50.001)).toBe('failed');
  expect(await statusAt(null)).toBe('failed');
});
