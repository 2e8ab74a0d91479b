import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { PNG } from 'pngjs';
import { beforeAll, describe, expect, test } from 'vitest';
import { Operation } from '../../lib/core/operation.js';
import {
  Box,
  ColorImage,
  GeneralFrame,
  Header,
  Image,
  LazyArray,
  Mask,
  MaskedImage,
  MaskSchema,
  Projection,
  preview,
  previewBytes,
  toBytes,
} from '../../lib/index.js';
import { traceGrid } from '../../lib/pipeline/preview/grid.js';
import { placeLabels } from '../../lib/pipeline/preview/labels.js';
import { zscale } from '../../lib/pipeline/preview/zscale.js';
import { python } from '../support/python.js';
import { sampleExposure, seededRandom } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const BARE = { grid: false, legend: false };

async function picture(source, options) {
  const { width, height, data } = PNG.sync.read(Buffer.from(await previewBytes(source, options)));
  const at = (x, y) => [...data.subarray(4 * (y * width + x), 4 * (y * width + x) + 3)];
  const where = (test) =>
    Array.from({ length: width * height }, (_, n) => [n % width, Math.floor(n / width)]).filter((point) =>
      test(at(...point)),
    );
  return { width, height, at, where };
}

test("zscale gives astropy's limits where both take every value", () => {
  const cases = python(`import numpy as np
from astropy.visualization import ZScaleInterval
random = np.random.default_rng(2)
sky = random.normal(100, 5, 1000)
stars = sky + random.pareto(1, sky.size) * (random.random(sky.size) < 0.2) * 50
holes = np.where(random.random(sky.size) < 0.3, np.nan, stars)
cases = [sky, stars, holes, stars[:777], stars[:40], stars[:3], np.round(stars), random.exponential(1, 1000) ** 4]
return [[[None if np.isnan(v) else v for v in values], [float(v) for v in ZScaleInterval().get_limits(values)]] for values in cases]`);
  for (const [values, limits] of cases) {
    expect(zscale(Float64Array.from(values, (value) => value ?? NaN))).toEqual(
      limits.map((limit) => expect.closeTo(limit, 8)),
    );
  }
});

test('zscale looks at every part of an image, even one with as many rows as it takes samples', () => {
  const random = seededRandom(4);
  for (const [rows, columns] of [
    [1000, 1018],
    [2000, 512],
    [40, 49],
  ]) {
    // From 100 to 101 across the columns, and as much again up the rows.
    const ramp = (_, n) => 100 + (n % columns) / columns + n / (rows * columns) + random() / 1000;
    const [low, high] = zscale(Float64Array.from({ length: rows * columns }, ramp));
    expect([low < 100.15, high > 101.85]).toEqual([true, true]);
  }
});

describe('pixels', () => {
  test('a tiny image is enlarged, with its first row at the bottom and NaN in a colour of its own', async () => {
    const { width, height, at } = await picture(
      new Image([
        [0, 51],
        [255, NaN],
      ]),
      { ...BARE, size: 21, stretch: 'linear' },
    );
    expect([width, height]).toEqual([20, 20]);
    expect([at(0, 19), at(9, 10), at(10, 10), at(9, 9)].map(([red]) => red)).toEqual([0, 0, 51, 255]);
    expect(new Set(at(19, 0)).size).toBe(3);
  });

  test('asinh lifts the faint values and still tells the bright ones apart', async () => {
    const values = Float64Array.from({ length: 400 }, (_, n) => (n < 398 ? n % 20 : 2000 * (n - 397)));
    const { at } = await picture(new Image(values, { shape: [20, 20] }), { ...BARE, size: 20, stretch: 'asinh' });
    const [faint, half, full] = [at(19, 19)[0], at(18, 0)[0], at(19, 0)[0]];
    expect(faint).toBeGreaterThan(20);
    expect(half).toBeGreaterThan(200);
    expect([half < full, full]).toEqual([true, 255]);
  });

  test('a bin is the mean of its defined pixels, and a large image is read in bands', async () => {
    let largest = 0;
    const array = new LazyArray([3001, 3200], 'int16', async (target, [y]) => {
      largest = Math.max(largest, target.byteLength);
      for (let row = 0; row < target.shape[0]; row++)
        target.pick(row).fill((y + row) % 2 ? -1 : Math.floor((y + row) / 20));
    });
    const { width, height, at } = await picture(new Image(array, { blank: -1 }), {
      ...BARE,
      size: 32,
      range: [0, 255],
    });
    expect([width, height]).toEqual([32, 31]);
    expect(Array.from({ length: 31 }, (_, bin) => at(31, 30 - bin)[0])).toEqual([
      ...Array.from({ length: 30 }, (_, bin) => 5 * bin + 2),
      150,
    ]);
    expect(largest).toBeLessThan(array.byteLength / 4);
  });

  test('8-bit colour is shown as it is', async () => {
    const { at } = await picture(
      new ColorImage([
        [
          [10, 20, 30],
          [200, 0, 90],
        ],
      ]),
      { ...BARE, size: 16 },
    );
    expect([at(0, 0), at(15, 7)]).toEqual([
      [10, 20, 30],
      [200, 0, 90],
    ]);
  });

  test.each([[[[NaN]]], [[[3, 3]]], [[[1e308, -1e308, Infinity]]]])(
    'draws %j, which has no useful range',
    async (values) => {
      for (const stretch of ['zscale', 'asinh'])
        expect((await picture(new Image(values), { size: 48, stretch })).width).toBeGreaterThan(48);
    },
  );
});

describe('masks', () => {
  const isRed = ([red, green]) => red > 200 && green < 90;
  const flagged = () => {
    const bbox = Box.fromShape([1600, 1600], { start: [-7, 40] });
    const image = new MaskedImage(new Image(0, { bbox, dtype: 'uint8' }), {
      maskSchema: new MaskSchema(['DETECTED', 'SATURATED', 'BAD']),
    });
    image.mask.set('DETECTED');
    image.mask.local.slice([1234, 1235], [199, 200]).set('BAD');
    return image;
  };

  test('one flagged pixel survives binning, even under another plane', async () => {
    const { where } = await picture(await toBytes(flagged(), { format: 'fits' }), { ...BARE, size: 16 });
    expect(where(isRed)).toEqual([[1, 3]]);
  });

  test('only the planes that are named are drawn', async () => {
    const { where } = await picture(flagged().mask, { ...BARE, size: 16, planes: ['BAD'] });
    expect(where((color) => color.some(Boolean))).toEqual([[1, 3]]);
    await expect(previewBytes(flagged(), { planes: ['CR'] })).rejects.toThrow(/no plane "CR"; it has DETECTED/);
  });

  test('the legend has a square of each colour under the image', async () => {
    const { where } = await picture(flagged().mask, { grid: false, size: 16 });
    expect(where(isRed).filter(([, y]) => y > 12 + 16)).toHaveLength(11 * 11);
  });

  test('planes beyond the palette are named in a warning', async () => {
    const mask = new Mask(255, { schema: new MaskSchema([...'ABCDEFGHIJKLMN']), shape: [2, 2] });
    const warnings = [];
    await previewBytes(mask, { size: 16, onWarning: ({ message }) => warnings.push(message) });
    expect(warnings).toEqual([expect.stringMatching(/left out: M, N$/)]);
  });
});

describe('the grid', () => {
  const view = { width: 400, height: 300, x0: -0.5, y0: -0.5, scale: 2 };
  const base = {
    CTYPE1: 'RA---TAN',
    CTYPE2: 'DEC--TAN',
    CRPIX1: 400,
    CRPIX2: 300,
    CRVAL1: 0,
    CRVAL2: 0,
    CDELT1: -0.002,
    CDELT2: 0.002,
    RADESYS: 'ICRS',
  };
  const CASES = {
    'across RA 0 and the equator': {},
    'around a pole': { CRVAL2: -89.9 },
    'rotated and flipped': { CRVAL1: 200, CRVAL2: 60, CROTA2: 80, CDELT1: 0.002 },
    'under an arcsecond': { CRVAL1: 15, CRVAL2: -30, CDELT1: -2e-7, CDELT2: 2e-7 },
    'the whole sky': { CTYPE1: 'RA---AIT', CTYPE2: 'DEC--AIT', CDELT1: -0.6, CDELT2: 0.6 },
  };
  const results = {};

  // astropy reads each label, and says how far the points of its line are from where that coordinate has that value.
  beforeAll(async () => {
    const given = [];
    for (const [name, cards] of Object.entries(CASES)) {
      const header = { ...base, ...cards };
      const grid = await traceGrid(
        view,
        Projection.fromFitsWcs(Header.from(header), new GeneralFrame()),
        new Operation(),
      );
      const labels = placeLabels(grid, view);
      const lines = grid.flat().map(({ label, segments }) => [label, segments.map(([x, y]) => [x, y])]);
      given.push([header, [...lines, ...labels.map(({ text, anchor }) => [text, [anchor]])]]);
      results[name] = { labels: labels.map(({ text }) => text) };
    }
    const errors = python(
      `import numpy as np
from astropy.coordinates import Angle
from astropy.wcs import WCS
def worst(header, lines):
    wcs, errors = WCS(header), []
    for label, points in lines:
        x, y = np.array(points).T
        pixels = np.array([-0.5 + 2 * x, -0.5 + 2 * (300 - y)])
        ra, dec = wcs.wcs_pix2world(*pixels, 0)
        value = Angle(label.replace('°', 'd').replace("'", 'm').replace('"', 's')).deg
        across = ((ra - value + 180) % 360 - 180) * np.cos(np.radians(dec)) if 'h' in label else dec - value
        errors.append(np.abs(across).max() / (2 * header['CDELT2']))
    return float(np.max(errors))
return [worst(*case) for case in given]`,
      given,
    );
    for (const [index, name] of Object.keys(CASES).entries()) results[name].error = errors[index];
  });

  test.each(Object.keys(CASES))('%s: lines lie within half a picture pixel of what their labels say', (name) => {
    const { error, labels } = results[name];
    expect(error).toBeLessThan(0.5);
    for (const mark of ['h', '°'])
      expect(new Set(labels.filter((text) => text.includes(mark))).size).toBeGreaterThanOrEqual(2);
  });

  test('labels wrap at 24 hours, and keep the sign of a small declination', () => {
    expect(results['across RA 0 and the equator'].labels).toEqual(
      expect.arrayContaining(['0h00m', '23h58m', "-0°20'", "+0°20'"]),
    );
  });

  test('a line is drawn through the pixel that has its coordinate', async () => {
    const projection = Projection.fromFitsWcs(
      Header.from({ ...base, CRPIX1: 3, CRPIX2: 2, CDELT1: -1e-5, CDELT2: 1e-5 }),
      new GeneralFrame(),
      { x0: 50, y0: -9 },
    );
    const image = new Image(0, { shape: [9, 9], start: [-9, 50], projection });
    const { where, at } = await picture(image, { size: 9 * 21, range: [0, 1], legend: false });
    const frame = where((color) => String(color) === '110,116,128')[0];
    const [x, y] = [frame[0] + 1 + 2 * 21 + 10, frame[1] + 1 + 7 * 21 + 10];
    expect([at(x, y + 4)[0], at(x + 4, y)[0], at(x + 1, y + 4)[0], at(x + 4, y - 1)[0]]).toEqual([140, 140, 0, 0]);
  });
});

test('a file is written whole or not at all, and replaced only on request', async () => {
  const path = scratch('out.png');
  const controller = new AbortController();
  const aborting = { signal: controller.signal, onProgress: () => controller.abort() };
  await expect(preview(sampleExposure(), path, aborting)).rejects.toMatchObject({ code: 'ABORTED' });
  expect(readdirSync(dirname(path))).toEqual([]);
  await preview(sampleExposure(), path, { size: 50 });
  await expect(preview(sampleExposure(), path)).rejects.toMatchObject({ code: 'EXISTS' });
  await preview(sampleExposure(), path, { ...BARE, size: 100, overwrite: true });
  expect(PNG.sync.read(readFileSync(path)).width).toBe(100);
});
