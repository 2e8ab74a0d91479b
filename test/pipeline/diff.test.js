import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { FitsFile } from '../../lib/formats/fits/index.js';
import { Ndf } from '../../lib/formats/ndf/index.js';
import {
  Box,
  convert,
  diff,
  GeneralFrame,
  Header,
  Image,
  Mask,
  MaskSchema,
  NdArray,
  Projection,
  toBytes,
  write,
} from '../../lib/index.js';
import { corpusFiles, corpusPath, dataPath, describeCorpus } from '../support/corpus.js';
import { python } from '../support/python.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { sampleExposure } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const lines = async (...args) => (await diff(...args)).map(({ path, message }) => `${path}: ${message}`);
const paths = async (...args) => (await diff(...args)).map(({ path }) => path);
const row = (values, dtype, options) => new Image(NdArray.from([values], dtype), options);

describe('pixels', () => {
  test.each(['fits', 'ndf', 'json'])('an image equals its %s file', async (format) => {
    expect(await diff(sampleExposure(), await toBytes(sampleExposure(), { format }))).toEqual([]);
  });

  test('counts over bands and tiles, and finds the first in row order', async () => {
    const first = new Image(0, { bbox: Box.fromShape([1100, 1100], { start: [-5, 10] }) });
    const second = first.copy();
    for (const [y, x, value] of [
      [900, 3, 4],
      [20, 1099, -1],
      [1099, 0, NaN],
    ])
      second.array.set(y, x, value);
    const tiled = await toBytes(second, {
      format: 'fits',
      compression: { algorithm: 'GZIP_2', tileShape: [1000, 300] },
    });
    expect(await lines(first, tiled)).toEqual([
      'image: 3 of 1210000 pixels differ, by up to 4; first at x=1109, y=15: 0 vs -1',
    ]);
  });

  test('64-bit integers are compared exactly', async () => {
    const [a, b] = [row([2n ** 63n], 'uint64'), row([2n ** 63n + 1n], 'uint64')];
    expect(await diff(a, b)).toMatchObject([{ kind: 'pixels', count: 1, largest: 1 }]);
  });

  test('a blank equals NaN and any other blank, but no number', async () => {
    const blanked = row([1, -9], 'int16', { blank: -9 });
    expect(await paths(blanked, row([1, 7], 'int16', { blank: 7 }))).toEqual([]);
    expect(await lines(blanked, row([1, NaN], 'float32'))).toEqual(['image: int16 vs float32']);
    expect(await lines(blanked, row([1, -9], 'int16'))).toEqual([expect.stringMatching(/blank vs -9$/)]);
  });

  test('tolerances add up, and never excuse an infinity', async () => {
    const [a, b] = [row([100, 0, Infinity, Infinity], 'float64'), row([102, 0.5, Infinity, 1], 'float64')];
    const count = async (options) => (await diff(a, b, options))[0].count;
    expect(await count({})).toBe(3);
    expect(await count({ tolerance: 1 })).toBe(2);
    expect(await count({ tolerance: 1, relativeTolerance: 0.01 })).toBe(1);
    await expect(diff(a, b, { tolerance: -1 })).rejects.toMatchObject({ code: 'INVALID_VALUE' });
  });

  test('boxes that differ are compared where they overlap', async () => {
    const whole = sampleExposure();
    expect(await lines(whole, whole.absolute.slice([0, 5], [1, 9]))).toEqual(['box: x=-20:30,y=-10:30 vs x=1:9,y=0:5']);
  });

  test('a damaged tile is blamed on its own file', async () => {
    const [good, bad] = [scratch('good.fits'), scratch('bad.fits')];
    await write(sampleExposure(), good);
    const file = await FitsFile.open(good);
    const { dataOffset } = await file.hdu('IMAGE').finally(() => file.close());
    writeFileSync(bad, readFileSync(good).fill(7, dataOffset + 1000, dataOffset + 2000));
    for (const pair of [
      [good, bad],
      [bad, good],
    ])
      await expect(diff(...pair)).rejects.toMatchObject({ file: bad });
  });
});

test('mask planes are matched by name, whatever their bits', async () => {
  const maskOf = (planes, dtype) => {
    const mask = new Mask(0, { schema: new MaskSchema(Object.keys(planes), dtype), shape: [1, 4] });
    for (const [name, pixels] of Object.entries(planes)) mask.set(name, pixels);
    return mask;
  };
  const first = maskOf({ A: [1, 0, 0, 0], B: [1, 1, 0, 0], C: [0, 0, 0, 0] }, 'uint8');
  const second = maskOf({ B: [0, 1, 1, 0], A: [1, 0, 0, 0] }, 'int64');
  expect(await lines(first, second)).toEqual(['mask/C: only in the first', 'mask/B: 2 of 4 pixels differ']);
});

test('a WCS is compared by its positions', async () => {
  const withCards = (cards) => {
    const header = Header.from({
      CTYPE1: 'RA---TAN',
      CTYPE2: 'DEC--TAN',
      CRVAL1: 0,
      CRVAL2: 10,
      CRPIX1: 1,
      CRPIX2: 1,
      ...cards,
    });
    return row([1, 2], 'float32', { projection: Projection.fromFitsWcs(header, new GeneralFrame()) });
  };
  const steps = { CDELT1: -1e-4, CDELT2: 1e-4 };
  const [plain, shifted] = [withCards(steps), withCards({ ...steps, CRPIX2: 1.25 })];
  expect(await diff(plain, withCards({ CD1_1: -1e-4, CD2_2: 1e-4 }))).toEqual([]);
  expect(await lines(plain, shifted)).toEqual(['wcs: sky positions differ by up to 0.09 arcsec (0.25 pixels)']);
  expect(await diff(plain, shifted, { wcsTolerance: 0.3 })).toEqual([]);
  expect(await lines(row([1, 2], 'float32'), plain)).toEqual(['wcs: only in the second']);
});

test('reports type, unit, metadata and cards, unless they are ignored', async () => {
  const [a, b] = [
    row([1], 'float32', { unit: 'nJy', metadata: { seeing: 0.7 } }),
    row([1], 'float32', { unit: 'Jy', metadata: { seeing: 0.8 } }),
  ];
  a.opaqueMetadata.primaryHeader.set('OBJECT', 'M31');
  expect(await lines(a, b)).toEqual([
    'metadata/seeing: 0.7 vs 0.8',
    'image/unit: nJy vs Jy',
    'header/OBJECT: only in the first',
  ]);
  expect(await paths(a, b, { ignore: ['header', 'unit'] })).toEqual(['metadata/seeing']);
  expect(await lines(sampleExposure(), sampleExposure().projection)).toEqual(['type: MaskedImage vs Projection']);
});

test("a product's other parts are compared", async () => {
  const [first, second] = [1, 2].map((seed) => realisticCoadd({ cells: 2, cellSize: 8, seed }));
  const [fits, ndf] = [await toBytes(first, { format: 'fits' }), await toBytes(first, { format: 'ndf' })];
  expect(await diff(fits, ndf)).toEqual([]);
  expect(await paths(fits, second)).toEqual(
    expect.arrayContaining(['noise_realizations/0', expect.stringMatching(/^provenance\//)]),
  );
});

test('cubes are compared across containers, and plain FITS files HDU by HDU', async () => {
  const folder = scratch();
  python(
    `import numpy as np
from astropy.io import fits
for name, value, start in [('a', 0, 1e9), ('b', 5, 1e9 + 5e5)]:
    cube = np.zeros((3, 4, 5), 'f4')
    cube[2, 1, 0] = value
    cards = dict(CTYPE1='RA---TAN', CTYPE2='DEC--TAN', CTYPE3='FREQ', CUNIT3='Hz', CRVAL1=0, CRVAL2=0, CRVAL3=start, CRPIX1=2, CRPIX2=2, CRPIX3=1, CDELT1=-0.01, CDELT2=0.01, CDELT3=1e6)
    fits.writeto(f'{given}/cube-{name}.fits', cube, fits.Header(list(cards.items())))
    table = fits.BinTableHDU.from_columns([fits.Column('A', 'J', array=[value])], name='CAT')
    fits.HDUList([fits.PrimaryHDU(cube[0]), fits.ImageHDU(cube[2], name='ERR'), table]).writeto(f'{given}/mef-{name}.fits')`,
    folder,
  );
  await convert(`${folder}/cube-a.fits`, `${folder}/cube-a.sdf`);
  expect(await diff(`${folder}/cube-a.fits`, `${folder}/cube-a.sdf`)).toEqual([]);
  expect(await lines(`${folder}/cube-a.sdf`, `${folder}/cube-b.fits`)).toEqual([
    'wcs/axis 3: Frequency differs by up to 0.5 pixels',
    'data: 1 of 60 pixels differs, by up to 5; first at index (2, 1, 0): 0 vs 5',
  ]);
  expect(await paths(`${folder}/mef-a.fits`, `${folder}/mef-b.fits`)).toEqual(['HDU ERR,1/image', 'HDU CAT,1/data']);
  const warnings = [];
  await diff(`${folder}/mef-a.fits`, row([1], 'float32'), { onWarning: ({ message }) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringMatching(/2 more of its HDUs were not compared/)]);
});

test('two NDFs are compared beyond their images, whatever their versions', async () => {
  const [classic, modern] = [dataPath('starlink', 'full.v3.sdf'), dataPath('starlink', 'full.v5.sdf')];
  expect(await diff(classic, modern)).toEqual([]);
  const ndf = await Ndf.read(modern);
  ndf.title = 'Another';
  expect(await lines(classic, await ndf.toBytes())).toEqual([expect.stringMatching(/^TITLE: .* vs 'Another'$/)]);
});

describeCorpus('files of lsst.images', () => {
  test('each product is the same in FITS and in NDF', async () => {
    const names = corpusFiles(
      'lsst-images',
      /^(cell_coadd|visit_image|color_image|spline|projection_approx|camera_frame_set)\.fits$/,
    );
    expect(names).toHaveLength(6);
    for (const name of names) {
      expect(
        await diff(corpusPath('lsst-images', name), corpusPath('lsst-images', name.replace('.fits', '.sdf'))),
      ).toEqual([]);
    }
  });
});
