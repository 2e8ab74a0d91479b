import { readFileSync, writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import { beforeAll, describe, expect, test } from 'vitest';
import { HdsPrimitive, HdsStructure, writeHds } from '../../lib/formats/hds/index.js';
import { convert, write } from '../../lib/index.js';
import { python } from '../support/python.js';
import { sampleExposure, sampleProjection } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';
import { starplate, starplateJson } from './run.js';

const scratch = scratchPaths();
const [EXPOSURE, MOSAIC, MOSAIC_NDF] = [scratch('exposure.sdf'), scratch('mosaic.fits'), scratch('chip.sdf')];
let astropy;

beforeAll(async () => {
  await write(sampleExposure(), EXPOSURE);
  astropy = python(
    `import numpy as np
from astropy.io import fits
from astropy.wcs import WCS
from astropy.coordinates import FK5
cards = dict(CTYPE1='RA---TAN', CTYPE2='DEC--TAN', CRVAL1=0.01, CRVAL2=-0.2, CRPIX1=3, CRPIX2=4, CDELT1=-0.001, CDELT2=0.001, RADESYS='ICRS', BUNIT='adu')
chip = fits.ImageHDU(np.arange(30, dtype='f4').reshape(5, 6), fits.Header(list(cards.items())), name='SCI', ver=2)
cube = fits.ImageHDU(np.arange(24, dtype='i2').reshape(2, 3, 4), fits.Header([('CTYPE3', 'FREQ'), ('CUNIT3', 'Hz')]), name='CUBE')
table = fits.BinTableHDU.from_columns([fits.Column('A', 'J', array=[1, 2, 3])], name='CAT')
primary = fits.PrimaryHDU(header=fits.Header([('OBSERVER', "O'Neil", 'who looked')]))
fits.HDUList([primary, chip, cube, table]).writeto(given)
sky = WCS(chip.header).pixel_to_world(20.5, -7)
fk5 = sky.transform_to(FK5(equinox='J1975'))
return dict(icrs=[sky.ra.deg, sky.dec.deg], text=sky.to_string('hmsdms', sep=':', precision=6).split(), galactic=[sky.galactic.l.deg, sky.galactic.b.deg],
    fk5=[fk5.ra.deg, fk5.dec.deg], cards=[str(card).rstrip() for card in fits.getheader(given, 1).cards])`,
    MOSAIC,
  );
  await convert(MOSAIC, MOSAIC_NDF, { hdu: 1 });
});

describe('info', () => {
  test('gives type, box, unit, sky centre, scale and planes', async () => {
    const { stdout } = await starplate('info', EXPOSURE);
    expect(stdout).toMatch(/Type +MaskedImage in NDF\n +Box +x=-20:30,y=-10:30 /);
    expect(stdout).toMatch(/Unit +nJy\n +Sky centre +53\.09971\d+ -28\.19947\d+ ICRS.*\n +Pixel scale +0\.2 arcsec/);
    expect(stdout).toMatch(/Mask planes +BAD, SATURATED, DETECTED/);
  });

  test('--stats leaves out NaN and counts each mask plane', async () => {
    const { planes, maskCounts } = (await starplateJson('info', EXPOSURE, '--stats')).statistics;
    expect(planes.image).toMatchObject({ finiteCount: 1999, undefinedCount: 1 });
    expect(maskCounts.BAD).toBe(sampleExposure().mask.get('BAD').data.filter(Boolean).length);
  });

  test('lists the HDUs', async () => {
    const { stdout } = await starplate('info', MOSAIC);
    expect(stdout).toMatch(
      /1 +SCI,2 +image +6 x 5 +float32\n +2 +CUBE +image +4 x 3 x 2 +int16\n +3 +CAT +table +1 column, 3 rows/,
    );
  });

  test('describes and measures a cube', async () => {
    expect(await starplateJson('info', MOSAIC, '--hdu', 'CUBE', '--stats')).toMatchObject({
      type: 'Cube',
      axes: [{ name: 'FREQ', unit: 'Hz', length: 2 }, { length: 3 }, { length: 4 }],
      statistics: { planes: { data: { min: 0, max: 23, mean: 11.5 } } },
    });
  });

  test('describes files with no image', async () => {
    const [projection, tree] = [scratch('projection.json'), scratch('tree.sdf')];
    await write(sampleProjection(), projection);
    await writeHds(new HdsStructure('SETTINGS', { GAIN: HdsPrimitive.of('_DOUBLE', 2) }), tree);
    expect((await starplate('info', projection)).stdout).toMatch(/Projection in JSON\n.*-> ICRS/);
    expect(await starplateJson('info', tree)).toMatchObject({
      type: null,
      hds: { type: 'SETTINGS', components: ['GAIN'] },
    });
  });
});

describe('header', () => {
  test('prints one HDU as astropy does', async () => {
    expect((await starplate('header', MOSAIC, '--hdu', 'SCI,2')).stdout).toBe(`${astropy.cards.join('\n')}\n`);
  });

  test('prints every HDU by default, tables too', async () => {
    const { stdout } = await starplate('header', MOSAIC);
    expect(stdout.match(/^#.*/gm)).toEqual(['# HDU 0', '# HDU 1 SCI,2', '# HDU 2 CUBE', '# HDU 3 CAT']);
  });

  test('prints the cards that an NDF keeps', async () => {
    const [main, image] = await starplateJson('header', MOSAIC_NDF);
    expect(main.name).toBe('MORE.FITS');
    expect(main.cards).toContainEqual({ keyword: 'OBSERVER', value: "O'Neil", comment: 'who looked' });
    expect(image.cards).toContainEqual({ keyword: 'CRVAL2', value: -0.2, comment: '' });
  });
});

describe('wcs', () => {
  const near = (value, digits) => expect.closeTo(value, digits);

  test('takes a pixel with a negative coordinate to the sky', async () => {
    expect(
      await starplateJson('wcs', MOSAIC, '--x', '20.5', '--y', '-7', '--system', 'fk5', '--equinox', 'J1975'),
    ).toMatchObject({
      fitsPixel: { x: 21.5, y: -6 },
      isInside: false,
      icrs: { raDeg: near(astropy.icrs[0], 10), decDeg: near(astropy.icrs[1], 10) },
      other: { lonDeg: near(astropy.fk5[0], 4), latDeg: near(astropy.fk5[1], 4) },
    });
  });

  test('takes sexagesimal and galactic positions to pixels', async () => {
    const [[ra, dec], [lon, lat]] = [astropy.text, astropy.galactic.map(String)];
    expect(dec).toMatch(/^-00:/);
    expect((await starplate('wcs', MOSAIC_NDF, '--ra', ra, '--dec', dec)).stdout).toMatch(/^Pixel +x=20\.5 y=-7 /);
    const { pixel } = await starplateJson('wcs', MOSAIC, '--lon', lon, '--lat', lat, '--system', 'galactic');
    expect(pixel).toEqual({ x: near(20.5, 1.5), y: near(-7, 1.5) });
  });

  test('--fits-pixels counts from the first pixel', async () => {
    expect(await starplateJson('wcs', EXPOSURE, '--x', '21', '--y', '11', '--fits-pixels')).toMatchObject({
      pixel: { x: 0, y: 0 },
      isInside: true,
      icrs: { raDeg: near(53.1, 10), decDeg: near(-28.2, 10) },
    });
  });

  test.each([
    [['--x', '1'], 2, /give one position/],
    [['--ra', '1', '--dec', '91'], 2, /beyond the pole/],
    [['--ra', '180', '--dec', '0'], 1, /does not reach/],
    [['--x', '1', '--y', '1', '--hdu', 'CUBE'], 1, /a cube/],
  ])('refuses %j', async (args, code, message) => {
    expect(await starplate('wcs', MOSAIC, ...args)).toMatchObject({
      code,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });
});

test('diff exits with 0, 1 or 2', async () => {
  const [changed, foreign] = [scratch('changed.fits'), scratch('foreign.fits')];
  const exposure = sampleExposure();
  exposure.variance.array.set(3, 4, exposure.variance.array.get(3, 4) + 2);
  await write(exposure, changed);
  writeFileSync(foreign, 'nothing of the kind');
  expect(await starplate('diff', EXPOSURE, changed)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^variance: 1 of 2000 pixels differs, by up to 2; first at x=-16, y=-7: .*\n$/),
  });
  expect(await starplateJson('diff', EXPOSURE, changed, '--tolerance', '2.1')).toEqual({ same: true, differences: [] });
  expect(await starplate('diff', EXPOSURE, foreign)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^starplate: \S*foreign\.fits: .*\n$/),
  });
});

test('preview passes on its options', async () => {
  const output = scratch('out.png');
  const flags = '--box x=-20:0,y=0:10 --size 100 --range -2,-1 --no-planes --no-grid --no-legend'.split(' ');
  expect(await starplate('preview', EXPOSURE, output, ...flags)).toMatchObject({ code: 0, stdout: '', stderr: '' });
  const { width, height, data } = PNG.sync.read(readFileSync(output));
  expect([width, height, new Set(data)]).toEqual([100, 50, new Set([255])]);
});
