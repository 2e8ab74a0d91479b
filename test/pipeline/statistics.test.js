import { expect, test } from 'vitest';
import { Box, Image, Mask, MaskSchema, NdArray, open, statistics, write } from '../../lib/index.js';
import { python } from '../support/python.js';
import { seededRandom } from '../support/samples.js';
import { scratchPaths } from '../support/scratch.js';

const scratch = scratchPaths();
const measure = async (image) => (await statistics(image)).planes.image;

test('files of several bands agree with numpy, even where the spread is tiny beside the mean', async () => {
  const folder = scratch();
  const expected = python(
    `import numpy as np
from astropy.io import fits
random = np.random.default_rng(1)
ramp = np.arange(1300)[:, None] / 100
offset = 1e9 + ramp + random.normal(size=(1300, 1000))
offset[:600] = np.nan
offset[700, :3] = [np.inf, -np.inf, np.inf]
counts = random.integers(-5, 900, (1300, 1700)).astype('i4')
fits.writeto(given + '/offset.fits', offset)
fits.writeto(given + '/counts.fits', counts, fits.Header([('BLANK', -5)]))
def describe(good, undefined, infinite):
    good = good.astype(np.longdouble)
    return dict(finiteCount=good.size, undefinedCount=int(undefined), infiniteCount=infinite, min=float(good.min()), max=float(good.max()), mean=float(good.mean()), standardDeviation=float(good.std()))
return dict(offset=describe(offset[np.isfinite(offset)], 600000, 3), counts=describe(counts[counts != -5], (counts == -5).sum(), 0))`,
    folder,
  );
  for (const [name, { mean, standardDeviation, ...exact }] of Object.entries(expected)) {
    const file = await open(`${folder}/${name}.fits`);
    const found = await measure(file.object).finally(() => file.close());
    expect(found).toMatchObject(exact);
    expect(found.mean / mean).toBeCloseTo(1, 14);
    expect(found.standardDeviation / standardDeviation).toBeCloseTo(1, 7);
  }
});

test.each([1e307, 1e-300])('values near %d neither overflow nor vanish', async (scale) => {
  const { mean, standardDeviation } = await measure(new Image([[9 * scale, 15 * scale, 9 * scale, 15 * scale]]));
  expect(mean / scale).toBeCloseTo(12, 12);
  expect(standardDeviation / scale).toBeCloseTo(3, 12);
});

test('a 64-bit blank is told from its neighbour, and strides are followed', async () => {
  const array = NdArray.from(
    [
      [2n ** 62n, 7n],
      [2n ** 62n + 1n, 7n],
    ],
    'int64',
  ).step(-1, 2);
  expect(await measure(new Image(array, { blank: 2n ** 62n }))).toMatchObject({
    finiteCount: 1,
    undefinedCount: 1,
    min: 2 ** 62,
  });
});

test('with no finite pixel the figures are NaN', async () => {
  expect(await measure(new Image([[NaN, Infinity]]))).toMatchObject({
    finiteCount: 0,
    min: NaN,
    mean: NaN,
    standardDeviation: NaN,
  });
});

test.each(['uint8', 'int16', 'uint64'])('counts each of 70 planes of a %s mask', async (dtype) => {
  const random = seededRandom(3);
  const names = Array.from({ length: 70 }, (_, index) => `P${index}`);
  const mask = new Mask(0, { schema: new MaskSchema(names, dtype), bbox: Box.fromShape([9, 11]) });
  const picks = names.map(() => new Uint8Array(99).map(() => random() < 0.3));
  for (const [index, name] of names.entries()) mask.set(name, picks[index]);
  const path = scratch('mask.sdf');
  await write(mask, path);
  const file = await open(path);
  const { maskCounts } = await statistics(file.object).finally(() => file.close());
  expect(Object.values(maskCounts)).toEqual(picks.map((pick) => pick.filter(Boolean).length));
});
