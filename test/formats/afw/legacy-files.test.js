import { describe, expect, test } from 'vitest';
import * as afw from '../../../lib/formats/afw/index.js';
import { FitsCompressionOptions, FitsFile, FitsWriter } from '../../../lib/formats/fits/index.js';
import {
  Box,
  GeneralFrame,
  Header,
  Image,
  Mask,
  MaskedImage,
  NdArray,
  Projection,
  read,
  toBytes,
  write,
} from '../../../lib/index.js';
import { ignoreWarnings, noWarnings } from '../../support/containers.js';
import { corpusPath, describeCorpus, readJson } from '../../support/corpus.js';
import { python } from '../../support/python.js';
import { scratchPaths } from '../../support/scratch.js';
import {
  collectWarnings,
  expectFailure,
  headersOf,
  separationMas,
  skyAt,
  TAN,
  valuesIn,
} from '../fits/archive/files.js';
import { fitsverify, gaussianNoise, withCard } from '../fits/low-level.js';

const scratch = scratchPaths();
const frame = new GeneralFrame();
const NEW_NAMES = {
  SAT: 'SATURATED',
  INTRP: 'INTERPOLATED',
  CR: 'COSMIC_RAY',
  EDGE: 'DETECTION_EDGE',
  UNMASKEDNAN: 'UNMASKED_NAN',
};

const countOf = (mask, name) => mask.get(name).data.reduce((sum, bit) => sum + bit, 0);
const wcsAt = (CRVAL1) => Projection.fromFitsWcs(Header.from({ ...TAN, CRVAL1 }), frame).toLegacy();

/** An Exposure as afw lays it out, whose exact WCS is centred on RA 121 and whose header's on 120. */
function exposureBytes({ primary = {}, cards = {}, bits = 2, compression = null, approximation } = {}) {
  const header = (EXTTYPE, more) => Header.from({ ...TAN, EXTTYPE, INHERIT: true, LTV1: -10, LTV2: -20, ...more });
  const integers = (name, values) => ({ name, array: NdArray.from(values, 'int32') });
  const cells = (name, wcs) => ({
    name,
    cells: ['', wcs?.writeString() ?? ''].map((text) => new NdArray(new TextEncoder().encode(text))),
  });
  return FitsWriter.toBytes((writer) => {
    writer.addEmpty({
      header: Header.from({ OBJECT: 'M1', AR_HDU: 5, ARCHIVE_ID_SKYWCS: 2, SKYWCS_ID: 2, ...primary }),
    });
    writer.addImage(gaussianNoise([16, 32]), {
      header: header('IMAGE', { BUNIT: 'adu', GAIN: 2, ...cards }),
      compression,
    });
    writer.addImage(NdArray.zeros([16, 32], 'int32').fill(bits), {
      header: header('MASK', { MP_MINE: 31, MP_SAT: 1, MP_BAD: 0 }),
    });
    writer.addImage(gaussianNoise([16, 32], { mean: 9 }), {
      header: header('VARIANCE', { BUNIT: 'adu2' }),
      compression,
    });
    const names = { name: 'name', strings: ['Other', 'SkyWcs'] };
    writer.addTable([integers('id', [7, 2]), integers('cat.archive', [1, 2]), integers('row0', [0, 1]), names]);
    writer.addTable([integers('other', [0])]);
    writer.addTable([cells('wcs', wcsAt(121)), cells('approx', approximation)]);
  });
}

async function storedData(input, which) {
  const file = await FitsFile.open(input);
  const { data } = await (await file.hdu(which)).readStored();
  await file.close();
  return Buffer.from(data);
}

describe('read of an Exposure', () => {
  test('gives the planes of the file, the exact WCS and the cards that describe it', async () => {
    const masked = await read(await exposureBytes({ bits: -(2 ** 31) + 2 }), noWarnings);
    expect([masked.constructor, masked.bbox.start, String(masked.unit)]).toEqual([MaskedImage, [20, 10], 'adu']);
    const counts = masked.mask.schema.names.map((name) => [name, countOf(masked.mask, name)]);
    expect(counts).toEqual([
      ['BAD', 0],
      ['SATURATED', 512],
      ['MINE', 512],
    ]);
    expect(skyAt(masked.projection, 3.5, 2.25)[0]).toBeCloseTo(121, 10);
    const { PRIMARY, IMAGE, MASK } = await headersOf(await toBytes(masked, { format: 'fits', ...noWarnings }));
    expect(valuesIn(PRIMARY, 'OBJECT', 'AR_HDU', 'SKYWCS_ID', 'ARCHIVE_ID_SKYWCS')).toEqual([
      'M1',
      undefined,
      undefined,
      undefined,
    ]);
    expect(valuesIn(IMAGE, 'GAIN', 'EXTTYPE', 'CRVAL1')).toEqual([2, undefined, expect.closeTo(121, 10)]);
    expect(valuesIn(MASK, 'MP_SAT', 'MSKN0001')).toEqual([undefined, 'SATURATED']);
  });

  test('takes the FITS approximation from the archive', async () => {
    const { projection } = await read(await exposureBytes({ approximation: wcsAt(122) }));
    expect(skyAt(projection.fitsApproximation, 3.5, 2.25)[0]).toBeCloseTo(122, 10);
  });

  test.each([
    ['has no WCS', { ARCHIVE_ID_SKYWCS: 0, SKYWCS_ID: 0 }, []],
    ['holds an older kind', { ARCHIVE_ID_SKYWCS: 7, SKYWCS_ID: 7 }, []],
    ['lacks the object', { ARCHIVE_ID_SKYWCS: 9, SKYWCS_ID: 9 }, ['WCS_APPROXIMATE']],
    ['is not there', { AR_HDU: 50 }, ['WCS_APPROXIMATE']],
  ])('uses the header if the archive %s', async (_, primary, warnings) => {
    const { codes, onWarning } = collectWarnings();
    const { projection } = await read(await exposureBytes({ primary }), { onWarning });
    expect([skyAt(projection, 13.5, 22.25)[0], codes]).toEqual([expect.closeTo(120, 10), warnings]);
  });

  test('warns of bits that have no name, and on writing of the parts that are left behind', async () => {
    const messages = [];
    const onWarning = ({ message }) => messages.push(message);
    await toBytes(await read(await exposureBytes({ bits: 4, primary: { PSF_ID: 7 } }), { onWarning }), {
      format: 'fits',
      onWarning,
    });
    expect(messages).toEqual([
      expect.stringMatching(/no MP_ card/),
      expect.stringMatching(/left out: the Exposure's PSF/),
    ]);
  });

  test('adu means electrons where the primary says so', async () => {
    const masked = await read(await exposureBytes({ primary: { 'LSST ISR UNITS': 'electron' } }), noWarnings);
    expect([masked.unit.equals('electron'), masked.variance.unit.equals('electron2')]).toEqual([true, true]);
  });

  test('planes of different shapes are damage', async () => {
    const bytes = Buffer.from(await exposureBytes());
    const start = bytes.indexOf('NAXIS2  =');
    bytes.set(withCard(bytes.subarray(start, start + 80), 'NAXIS2', 15), start);
    await expectFailure(read(bytes), 'CORRUPT', /its mask has shape/);
  });
});

describe('readLegacy', async () => {
  const bytes = await exposureBytes();

  test('makes a projection only from the header, and only with a frame', async () => {
    expect((await MaskedImage.readLegacy(bytes)).projection).toBeNull();
    for (const component of [null, 'mask']) {
      const { projection } = await MaskedImage.readLegacy(bytes, { fitsWcsFrame: frame, component });
      expect([projection.pixelFrame, skyAt(projection, 13.5, 22.25)[0]]).toEqual([frame, expect.closeTo(120, 10)]);
    }
  });

  test('gives one plane by component or by ext', async () => {
    const { image, mask, variance } = await MaskedImage.readLegacy(bytes, noWarnings);
    for (const [component, plane, type] of [
      ['image', image, Image],
      ['mask', mask, Mask],
      ['variance', variance, Image],
    ]) {
      expect((await MaskedImage.readLegacy(bytes, { component })).equals(plane)).toBe(true);
      expect((await type.readLegacy(bytes, { ext: component })).equals(plane)).toBe(true);
    }
    expect([(await Image.readLegacy(bytes)).equals(image), (await Mask.readLegacy(bytes)).equals(mask)]).toEqual([
      true,
      true,
    ]);
    expect((await Image.readLegacy(bytes, { ext: 3 })).equals(variance)).toBe(true);
    await expectFailure(Mask.readLegacy(bytes, { ext: 1 }), 'WRONG_TYPE', /not a mask/);
    await expectFailure(Image.readLegacy(bytes, { ext: 'PSF' }), 'UNKNOWN_NAME', /the option ext/);
    await expectFailure(MaskedImage.readLegacy(bytes, { component: 'psf' }), 'INVALID_VALUE');
  });

  test('gives every plane of the map, and refuses to drop one that is set', async () => {
    const { mask } = await MaskedImage.readLegacy(bytes, { planeMap: { CR: 'RAY', SAT: 'FULL' } });
    expect(mask.schema.names.map((name) => [name, countOf(mask, name)])).toEqual([
      ['RAY', 0],
      ['FULL', 512],
    ]);
    await expectFailure(Mask.readLegacy(bytes, { planeMap: { BAD: 'BAD' } }), 'INVALID_VALUE', /SAT set/);
  });

  test('rounds the origin, and prefers LTV to WCS A', async () => {
    const cards = { LTV1: -10.2, CTYPE1A: 'LINEAR', CRPIX1A: 1, CRPIX2A: 1, CRVAL1A: 5, CRVAL2A: 5 };
    expect((await Image.readLegacy(await exposureBytes({ cards }))).bbox.start).toEqual([20, 10]);
  });

  test('reads a lone afw mask from the primary, and an archive’s mask under its own names', async () => {
    const lone = await new afw.Mask(Box.fromShape([1, 2], { start: [3, 4] }), { initialValue: 8 }).toFits();
    const mask = await Mask.readLegacy(lone);
    expect([mask.bbox.start, countOf(mask, 'COSMIC_RAY')]).toEqual([[3, 4], 2]);
    expect((await Mask.readLegacy(await toBytes(mask, { format: 'fits' }))).equals(mask)).toBe(true);
    await expectFailure(MaskedImage.readLegacy(lone), 'WRONG_TYPE', /no mask in HDU 1/);
  });
});

describe('preserveQuantization', async () => {
  const bytes = await exposureBytes({ compression: FitsCompressionOptions.LOSSY });
  const preserved = () => MaskedImage.readLegacy(bytes, { preserveQuantization: true });
  const algorithmOf = async (object, options) =>
    (await headersOf(await toBytes(object, { format: 'fits', ...options }))).IMAGE.get('ZCMPTYPE');

  test('writes the same tiles whatever the options, and so the same pixels', async () => {
    const masked = await preserved();
    expect(() => masked.image.array.fill(0)).toThrow(/read-only/);
    const path = scratch('same.fits');
    await write(masked, path, { compression: null, checksum: true, ...noWarnings });
    expect([await storedData(path, 'IMAGE'), await storedData(path, 'VARIANCE')]).toEqual([
      await storedData(bytes, 1),
      await storedData(bytes, 3),
    ]);
    expect((await read(path, { verifyChecksums: true })).equals(masked)).toBe(true);
    expect(fitsverify(path)).toBe('clean');
  });

  test('holds for a view, and not for a copy or a part', async () => {
    const { image } = await preserved();
    const derived = [image.view({ unit: 'nJy' }), image.copy(), image.local.slice([0, 8])];
    expect(await Promise.all(derived.map((each) => algorithmOf(each)))).toEqual(['RICE_1', 'GZIP_2', 'GZIP_2']);
  });

  test('gives way, with a warning, if the pixels were changed after all', async () => {
    const { image } = await preserved();
    image.array.data[5] = 1000;
    const { codes, onWarning } = collectWarnings();
    expect([await algorithmOf(image, { onWarning }), codes]).toEqual(['GZIP_2', ['PIXELS_CHANGED']]);
  });
});

describeCorpus('files that afw wrote', () => {
  const pathOf = (name) => corpusPath('fits-public', name);
  const { files } = readJson(pathOf('expected.json'));
  const withPixels = Object.entries(files).filter(
    ([name, { images }]) => name.startsWith('afw-') && images[0].shape[0] > 0,
  );

  test.each(withPixels)('%s has its origin, pixels, plane counts and sky', async (name, { images }) => {
    const [first, mask] = images;
    const [x0, y0] = first.legacy?.xy0 ?? [0, 0];
    const legacy = await (mask ? MaskedImage : Image).readLegacy(pathOf(name), { fitsWcsFrame: frame, ...noWarnings });
    for (const object of [await read(pathOf(name), noWarnings), legacy]) {
      expect([object.constructor, object.bbox]).toEqual([
        legacy.constructor,
        Box.fromShape(first.shape, { start: [y0, x0] }),
      ]);
      for (const [y, x, value] of first.probes)
        expect((object.image ?? object).array.get(y, x)).toBe(value ?? Number.NaN);
      for (const [plane, count] of Object.entries(mask?.legacy.mask_plane_counts ?? {})) {
        const newName = NEW_NAMES[plane] ?? plane;
        expect(object === legacy && !object.mask.schema.has(newName) ? 0 : countOf(object.mask, newName), plane).toBe(
          count,
        );
      }
      for (const [x, y, ...sky] of first.wcs?.probes ?? []) {
        expect(separationMas(skyAt(object.projection, x + x0, y + y0), sky)).toBeLessThan(0.01);
      }
      const copy = scratch('copy.fits');
      await write(object, copy, ignoreWarnings);
      expect((await read(copy)).equals(object)).toBe(true);
      expect(fitsverify(copy)).toMatch(/^clean$| and 0 error/);
    }
  });

  test('the WCS of an Exposure is the one in its archive', async () => {
    const { projection } = await read(pathOf('afw-exposure-version-2.fits'));
    expect(skyAt(projection, 2, 7)).toEqual([
      expect.closeTo(30.000256406354858, 12),
      expect.closeTo(40.00003928342756, 12),
    ]);
    expect(projection.show()).toContain('Domain = "PIXELS"');
  });

  test('an Exposure with no pixels says so', async () => {
    await expectFailure(read(pathOf('afw-ticket2233.fits')), 'UNSUPPORTED', /0 x 0/);
    await expectFailure(MaskedImage.readLegacy(pathOf('afw-ticket2233.fits')), 'UNSUPPORTED', /0 x 0/);
  });

  test('preserveQuantization writes back the same compressed bytes, which astropy decodes alike', async () => {
    const pairs = [];
    for (const name of ['afw-ticketdm26260.fits.fz', 'fitsio-test_rice_dither2_seed42.fits.fz']) {
      const copy = scratch('copy.fits');
      await write(await Image.readLegacy(pathOf(name), { preserveQuantization: true }), copy);
      expect((await storedData(copy, 1)).equals(await storedData(pathOf(name), 1))).toBe(true);
      expect([(await headersOf(copy)).IMAGE.get('ZCMPTYPE'), fitsverify(copy)]).toEqual([
        expect.stringMatching(/_\d$/),
        'clean',
      ]);
      pairs.push([pathOf(name), copy]);
    }
    const same = python(
      `
      from astropy.io import fits
      return [fits.getdata(old).tobytes() == fits.getdata(new).tobytes() for old, new in given]`,
      pairs,
    );
    expect(same).toEqual([true, true]);
  });
});
