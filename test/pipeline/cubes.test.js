import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Operation } from '../../lib/core/operation.js';
import { FitsCompressionOptions, FitsWriter } from '../../lib/formats/fits/index.js';
import { readHds } from '../../lib/formats/hds/index.js';
import { openSource } from '../../lib/formats/io/open-source.js';
import { Ndf } from '../../lib/formats/ndf/index.js';
import { Header, NdArray, toBytes } from '../../lib/index.js';
import { convertCube, copyNdf, isCubeOrSpectrum } from '../../lib/pipeline/cubes/convert.js';
import { collecting, valuesIn } from '../formats/ndf/helpers.js';
import { ignoreWarnings, noWarnings } from '../support/containers.js';
import { corpusPath, dataPath, describeCorpus, readJson } from '../support/corpus.js';
import { compareHds, failureOf, patterned } from '../support/hds.js';
import { python } from '../support/python.js';
import { realisticCoadd } from '../support/realistic-coadd.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();

async function withSource(input, options, use) {
  const operation = new Operation(options);
  const source = await openSource(input, operation);
  return use(source, operation).finally(() => source.close());
}

async function converted(input, name, options = noWarnings, convert = convertCube) {
  const path = scratch(name);
  await withSource(input, options, (source, operation) => convert(source, path, options, operation));
  return path;
}

const isCube = (input, options = {}) =>
  withSource(input, options, (source, operation) => isCubeOrSpectrum(source, options, operation));
const fitsOf = (array, cards = {}, options = {}) =>
  FitsWriter.toBytes((writer) => writer.addImage(array, { header: Header.from(cards), ...options }));

/** What astropy makes of 1-based pixels of each file, in SI units and degrees. */
function astropyWorld(jobs) {
  return python(
    `
    from astropy.io import fits
    from astropy.wcs import WCS
    def world(path, points):
        hdus = fits.open(path)
        return WCS(hdus[0].header, hdus).wcs_pix2world(points, 1).tolist()
    return [world(*job) for job in given]`,
    jobs,
  );
}

function expectClose(found, wanted) {
  expect(found.length).toBe(wanted.length);
  for (const [axis, value] of wanted.entries())
    expect(Math.abs(found[axis] - value)).toBeLessThanOrEqual(1e-11 * Math.abs(value));
}

async function expectSameNdf(found, wanted) {
  const facts = async (ndf) => [
    [ndf.lbnd, ndf.data.type, ndf.title, ndf.label, ndf.units, ndf.badBits, ndf.qualityNames],
    await Promise.all(
      [ndf.data, ndf.variance, ndf.quality].map(async (array) => array && valuesIn(await array.read())),
    ),
    (await ndf.readWcs()).domains,
  ];
  expect(await facts(found)).toEqual(await facts(wanted));
  const [here, there] = [await found.readWcs(), await wanted.readWcs()];
  for (const point of [wanted.shape.map(() => 1), wanted.shape.map(() => 2), wanted.shape.toReversed()]) {
    expectClose(here.transform(point), there.transform(point));
  }
}

const SKY_AND_WAVELENGTH = {
  CTYPE1: 'RA---TAN',
  CTYPE2: 'DEC--TAN',
  CTYPE3: 'WAVE',
  CUNIT3: 'm',
  CRVAL1: 150,
  CRVAL2: 2,
  CRVAL3: 5e-7,
  CDELT1: -1e-4,
  CDELT2: 1e-4,
  CDELT3: 1e-10,
  CRPIX1: 1,
  CRPIX2: 1,
  CRPIX3: 1,
  RADESYS: 'ICRS',
};

test('cubes and spectra are told from images', async () => {
  const shapes = { 5: true, '2,3,4': true, '6,1,1': true, '3,4': false, '1,3,4': false, '3,1,4': false, '1,1': false };
  for (const [shape, wanted] of Object.entries(shapes)) {
    const data = patterned(shape.split(',').map(Number), 'int16');
    expect([await isCube(await fitsOf(data)), await isCube(await Ndf.create({ data }).toBytes())]).toEqual([
      wanted,
      wanted,
    ]);
  }
  const { psf } = realisticCoadd({ cells: 2, cellSize: 10 });
  for (const format of ['fits', 'ndf', 'json']) expect(await isCube(await toBytes(psf, { format }))).toBe(false);
});

describe('a copy of an NDF', () => {
  test('is identical to the version 5 file, root name included', async () => {
    const copy = await converted(dataPath('starlink', 'full.v3.sdf'), 'other.sdf', noWarnings, copyNdf);
    expect(compareHds([[copy, dataPath('starlink', 'full.v5.sdf')]])).toEqual(['identical']);
  });

  test('can be of one component', async () => {
    const extensions = { INNER: Ndf.create({ data: patterned([3], 'int8'), title: 'Inner' }) };
    const bytes = await Ndf.create({ data: patterned([2], 'int8'), extensions }).toBytes();
    const copy = await converted(bytes, 'part.sdf', { component: 'MORE.INNER' }, copyNdf);
    expect([(await readHds(copy)).name, (await Ndf.read(copy)).title]).toEqual(['PART', 'Inner']);
  });
});

describe('a cube', () => {
  const shape = [3, 4, 5];
  const cube = Ndf.create({
    data: patterned(shape, 'float32'),
    variance: patterned(shape, 'float64'),
    quality: patterned(shape, 'uint8'),
    origin: [-7, 0, 12],
    badBits: 5,
    qualityNames: [
      { name: 'SPIKE', bit: 2, comment: 'Cosmic ray' },
      { name: 'ALL', bit: null, fixed: true },
    ],
    title: 'A cube',
    label: 'Flux',
    units: 'Jy/beam',
  });
  cube.setData(patterned(shape, 'float32').fill(Number.NaN));
  cube.setWcs(Header.from(SKY_AND_WAVELENGTH));

  test('goes to valid FITS and back with nothing lost', async () => {
    const fits = await converted(await cube.toBytes(), 'cube.fits');
    expect(String(spawnSync('fitsverify', ['-e', '-q', fits]).stdout)).toMatch(/verification OK/);
    const found = python(
      `
      from astropy.io import fits
      import numpy as np
      hdus = fits.open(given)
      cards = [hdus[0].header[key] for key in ('LBOUND1', 'LBOUND2', 'LBOUND3', 'BUNIT', 'OBJECT')]
      return [cards, bool(np.isnan(hdus[0].data).all()), hdus['VARIANCE'].data.ravel().tolist(), hdus['QUALITY'].header['BADBITS']]`,
      fits,
    );
    expect(found).toEqual([[12, 0, -7, 'Jy/beam', 'A cube'], true, valuesIn(patterned(shape, 'float64')), 5]);
    expectClose(astropyWorld([[fits, [[1, 1, 3]]]])[0][0], [150, 2, 5.002e-7]);
    await expectSameNdf(await Ndf.read(await converted(fits, 'back.sdf')), await Ndf.read(await cube.toBytes()));
  });

  test('can be compressed either way', async () => {
    const fits = await converted(await cube.toBytes(), 'cube.fits', {
      ...noWarnings,
      compression: FitsCompressionOptions.DEFAULT,
    });
    const back = await Ndf.read(
      await converted(await converted(fits, 'plain.fits'), 'back.sdf', { ...noWarnings, compressionOptions: {} }),
    );
    await expectSameNdf(back, await Ndf.read(await cube.toBytes()));
  });

  test('keeps real and undefined integers apart', async () => {
    const ndf = await Ndf.read(
      await converted(await fitsOf(NdArray.from([0, 255, 3], 'uint8'), {}, { blank: 0 }), 'a.sdf'),
    );
    expect([ndf.data.type, ndf.lbnd, valuesIn(ndf.data.values)]).toEqual(['_WORD', [1], [-32768, 255, 3]]);
  });

  test('is refused where it cannot be held, and no file is left', async () => {
    const path = scratch('no.sdf');
    const huge = await fitsOf(NdArray.from([2n ** 63n, 1n], 'uint64'));
    await failureOf(withSource(huge, ignoreWarnings, (source, operation) => convertCube(source, path, {}, operation)));
    expect(existsSync(path)).toBe(false);
    expect((await failureOf(converted(huge, 'a.json'))).message).toMatch(/JSON cannot hold/);
  });

  test('with a tabulated axis is read from its table, and written with one', async () => {
    const wavelengths = [5e-7, 5.1e-7, 5.5e-7];
    const cards = { ...SKY_AND_WAVELENGTH, CTYPE3: 'WAVE-TAB', CRVAL3: 1, CDELT3: 1, PS3_0: 'LOOKUP', PS3_1: 'W' };
    const bytes = await FitsWriter.toBytes((writer) => {
      writer.addImage(patterned(shape, 'float32'), { header: Header.from(cards) });
      writer.addTable([{ name: 'W', array: NdArray.from([wavelengths]) }], {
        header: Header.from({ EXTNAME: 'LOOKUP' }),
      });
    });
    const ndf = await converted(bytes, 'tab.sdf');
    expectClose((await (await Ndf.read(ndf)).readWcs()).transform([1, 1, 2]), [
      (150 * Math.PI) / 180,
      (2 * Math.PI) / 180,
      5.1e-7,
    ]);
    const fits = await converted(ndf, 'tab.fits');
    expectClose(astropyWorld([[fits, [[1, 1, 2]]]])[0][0], [150, 2, 5.1e-7]);
    await expectSameNdf(await Ndf.read(await converted(fits, 'back.sdf')), await Ndf.read(ndf));
  });
});

describe('a header that leaves cards to their defaults', () => {
  const without = (cards, pattern) => Object.fromEntries(Object.entries(cards).filter(([key]) => !pattern.test(key)));
  const cases = {
    'no type and no reference pixel': [[9], { CRVAL1: 4000, CDELT1: 2 }],
    'no reference pixel': [[9], { CTYPE1: 'WAVE', CUNIT1: 'nm', CRVAL1: 400, CDELT1: 2 }],
    'an axis with only a type': [[2, 3, 4], { ...without(SKY_AND_WAVELENGTH, /3$/), CTYPE3: 'STOKES' }],
    'an axis with no cards': [[2, 3, 4], without(SKY_AND_WAVELENGTH, /3$/)],
  };

  test('gives Starlink a WCS, and comes back with the same positions and no table', async () => {
    const jobs = [];
    for (const [name, [shape, cards]] of Object.entries(cases)) {
      const original = await converted(await fitsOf(patterned(shape, 'int16'), cards), 'original.fits');
      const ndf = await converted(original, 'cube.sdf');
      expect((await Ndf.read(ndf)).structure.has('WCS'), name).toBe(true);
      const back = await converted(ndf, 'back.fits');
      expect(readFileSync(back, 'latin1'), name).not.toContain('-TAB');
      jobs.push([original, [shape.toReversed()]], [back, [shape.toReversed()]]);
    }
    const positions = astropyWorld(jobs).flat();
    for (let at = 0; at < positions.length; at += 2) expectClose(positions[at + 1], positions[at]);
  });
});

test('a cube whose WCS is kept only as cards loses them once it is rebinned', async () => {
  const cards = { ...SKY_AND_WAVELENGTH, CTYPE1: 'RA---XYZ', CTYPE2: 'DEC--XYZ' };
  const path = await converted(await fitsOf(patterned([2, 4, 4], 'int16'), cards), 'cube.sdf', ignoreWarnings);
  expect(readFileSync(await converted(path, 'same.fits'), 'latin1')).toContain('RA---XYZ');
  const rebinned = Ndf.create({ data: patterned([2, 2, 2], 'int16'), fits: (await Ndf.read(path)).fits });
  const { messages, onWarning } = collecting();
  const back = await converted(await rebinned.toBytes(), 'rebinned.fits', { onWarning });
  expect([readFileSync(back).includes('CTYPE1'), messages]).toEqual([false, [expect.stringContaining('other pixel')]]);
});

test('a spectrum keeps its uneven AXIS, and its history is reported as left out', async () => {
  const centres = [4000, 4001, 4003, 4007];
  const axes = [{ centres, label: 'Wavelength', units: 'Angstrom' }];
  const spectrum = Ndf.create({
    data: patterned([4], 'float32'),
    axes,
    history: [{ command: 'test', text: ['Made'] }],
  });
  const options = collecting();
  const fits = await converted(await spectrum.toBytes(), 'spectrum.fits', options);
  expect(options.messages).toEqual([expect.stringContaining('the history')]);
  expectClose(astropyWorld([[fits, [[1], [2], [3], [4]]]])[0].flat(), centres);
  const [axis] = (await Ndf.read(await converted(fits, 'back.sdf'))).axes;
  expect([valuesIn(await axis.centres.read()), axis.label, axis.units]).toEqual([centres, 'Wavelength', 'Angstrom']);
});

describeCorpus('reference cubes and spectra', () => {
  test('from Starlink have the same positions for astropy, and come back', async () => {
    const toAstropy = { cube: [180 / Math.PI, 180 / Math.PI, 1], spectrum: [1e-10] };
    for (const [name, factors] of Object.entries(toAstropy)) {
      const source = corpusPath('starlink', `${name}.v4.sdf`);
      const { points } = readJson(corpusPath('starlink', `${name}.json`)).wcs;
      const fits = await converted(source, `${name}.fits`);
      const [found] = astropyWorld([[fits, points.map(({ grid }) => grid)]]);
      for (const [index, { current }] of points.entries())
        expectClose(
          found[index],
          current.map((value, axis) => value * factors[axis]),
        );
      await expectSameNdf(await Ndf.read(await converted(fits, 'back.sdf')), await Ndf.read(source));
    }
  });

  test.each([
    'starlink/delta_1d.v5',
    'starlink-public/ary_test_array',
    'starlink-public/orac_uist_hk_ar_cal_2008',
    'starlink-public/orac_isaac_arc_lr_j',
  ])('%s comes back from FITS', async (name) => {
    const source = corpusPath(`${name}.sdf`);
    const back = await converted(await converted(source, 'there.fits', ignoreWarnings), 'back.sdf');
    await expectSameNdf(await Ndf.read(back), await Ndf.read(source));
  });

  test('a radio cube from FITS keeps its pixels, cards and positions', async () => {
    const source = corpusPath('fits-public', 'cube-example_cube.fits');
    const back = await converted(await converted(source, 'cube.sdf'), 'back.fits');
    const [before, after] = astropyWorld(
      [source, back].map((path) => [
        path,
        [
          [1, 1, 1, 1],
          [3, 4, 7, 1],
        ],
      ]),
    );
    expectClose(after.flat(), before.flat());
    const facts = python(
      `
      from astropy.io import fits
      return [[fits.getdata(path).tobytes().hex()] + [fits.getval(path, key) for key in ('BUNIT', 'OBJECT', 'BMAJ', 'LINE')] for path in given]`,
      [source, back],
    );
    expect(facts[1]).toEqual(facts[0]);
  });
});
