import { expect, it } from 'vitest';
import { FitsFile, FitsWriter } from '../../lib/formats/fits/index.js';
import { Ndf, NdfOutputArchive } from '../../lib/formats/ndf/index.js';
import {
  convert,
  cutouts,
  GeneralFrame,
  Header,
  Image,
  Mask,
  MaskedImage,
  NdArray,
  Projection,
  read,
  toBytes,
  writeCutouts,
} from '../../lib/index.js';
import { CROP, editedFiles } from '../formats/ndf/helpers.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const CARDS = { OBJECT: 'M31', DATASEC: '[3:38,1:30]', BIASSEC: '[39:40,1:30]', DATAMIN: -5, DATAMAX: 900 };
const centre = { x: 20, y: 15 };

function fileOf(format, options) {
  const image = new Image(NdArray.zeros([30, 40], 'float32'), options);
  image.opaqueMetadata.primaryHeader = Header.from(CARDS);
  return toBytes(image, { format });
}

const cardsIn = (header) => Object.fromEntries(Object.keys(CARDS).map((keyword) => [keyword, header.get(keyword)]));
const cardsInFile = async (file) => cardsIn((await read(file)).opaqueMetadata.primaryHeader);
const cardsAfterWriting = async (image, format) => cardsInFile(await toBytes(image, { format }));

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

it.each([Image, Mask, MaskedImage])('they stay out of a part of what $name.readLegacy gave', async (type) => {
  const file = await FitsWriter.toBytes(async (writer) => {
    await writer.addEmpty({ header: Header.from(CARDS) });
    for (const [EXTTYPE, dtype] of Object.entries({ IMAGE: 'float32', MASK: 'int32', VARIANCE: 'float32' })) {
      const header = Header.from({ EXTTYPE, ...(EXTTYPE === 'MASK' && { MP_BAD: 0 }) });
      await writer.addImage(NdArray.zeros([30, 40], dtype), { header });
    }
  });
  const whole = await type.readLegacy(file);
  expect(await cardsAfterWriting(whole.local.slice([0, 10]), 'fits')).toEqual({ OBJECT: 'M31' });
  expect(await cardsAfterWriting(whole, 'fits')).toEqual(CARDS);
});

it('they stay out of a part that is given to an NdfOutputArchive', async () => {
  const whole = await read(await fileOf('fits'));
  const cardsThroughArchive = async (image) => {
    const archive = new NdfOutputArchive(null, { opaqueMetadata: image.opaqueMetadata });
    archive.addTree(image.serialize(archive));
    return cardsInFile(await archive.toBytes());
  };
  expect(await cardsThroughArchive(whole.local.slice([0, 10]))).toEqual({ OBJECT: 'M31' });
  expect(await cardsThroughArchive(whole)).toEqual(CARDS);
});

const after = editedFiles({ image: await read(await fileOf('fits')) });
after('they are not read from an image that KAPPA has cut', 'image', [CROP], ({ object }) => {
  expect(cardsIn(object.opaqueMetadata.primaryHeader)).toEqual({ OBJECT: 'M31' });
});

it.each([
  ['a cube', [2, 30, 40]],
  ['one plane', [1, 30, 40]],
])('they stay out of %s that is cut from a cube', async (_, shape) => {
  const pixels = NdArray.zeros([4, 30, 40], 'float32');
  const [path, cut] = [scratch('cube.sdf'), scratch('cut.sdf')];
  await convert(await FitsWriter.toBytes((writer) => writer.addImage(pixels, { header: Header.from(CARDS) })), path);
  const cardsAsFits = async (input) => {
    const output = scratch('out.fits');
    await convert(input, output, { onWarning() {} });
    const file = await FitsFile.open(output);
    return cardsIn((await file.hdu(0).finally(() => file.close())).header);
  };
  const cube = await Ndf.read(path);
  const section = cube.section([1, 1, 1], shape);
  expect(cardsIn(section.fits)).toEqual({ OBJECT: 'M31' });
  expect(cardsIn(cube.section(cube.origin, cube.shape).fits)).toEqual(CARDS);
  expect(await cardsAsFits(path)).toEqual(CARDS);

  // As KAPPA leaves it.
  section.fits = cube.fits;
  await section.write(cut);
  expect(await cardsAsFits(cut)).toEqual({ OBJECT: 'M31' });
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
