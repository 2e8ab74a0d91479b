import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NdArray } from '../../../lib/core/ndarray.js';
import { DITHERS, FitsCompressionOptions } from '../../../lib/formats/fits/compression.js';
import { python } from '../../support/python.js';
import { scratchPaths } from '../../support/scratch.js';
import { bytesOf, fitsverify, gaussianNoise, imageBytes, lastHdu, lastImage, READ_WITH_CFITSIO } from './low-level.js';

const scratch = scratchPaths();
const rice = (quantization, tileShape) => ({ compression: { algorithm: 'RICE_1', quantization, tileShape } });

test('no pixel moves by more than half a step, and NaN and infinities stay where they are', async () => {
  const settings = fc.record({
    dtype: fc.constantFrom('float32', 'float64'),
    algorithm: fc.constantFrom('RICE_1', 'GZIP_1', 'GZIP_2'),
    dither: fc.constantFrom(...DITHERS),
    step: fc.constantFrom(1e-9, 0.01, 3),
    mean: fc.constantFrom(0, -500, 1e7),
    seed: fc.integer({ min: 1, max: 10_000 }),
    tileShape: fc.tuple(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 30 })),
    odd: fc.array(fc.tuple(fc.nat(20 * 30 - 1), fc.constantFrom(NaN, 0, Infinity, -Infinity, 3e38, -1.6375e30))),
  });
  const property = fc.asyncProperty(settings, async ({ algorithm, dither, step, seed, tileShape, odd, ...noise }) => {
    const array = gaussianNoise([20, 30], { ...noise, seed });
    for (const [index, value] of odd) array.data[index] = value;
    const compression = { algorithm, tileShape, quantization: { dither, level: -step, seed } };
    const { data } = await lastImage(await imageBytes(array, { compression }));
    const epsilon = noise.dtype === 'float32' ? 2 ** -24 : 2 ** -51;
    const isClose = (value, index) => {
      const keepsExactly = !Number.isFinite(value) || (value === 0 && dither === 'SUBTRACTIVE_DITHER_2');
      if (keepsExactly) return Object.is(data[index], value);
      return Math.abs(data[index] - value) <= (step / 2) * (1 + 1e-5) + epsilon * Math.abs(data[index]);
    };
    expect(array.data.findIndex((value, index) => !isClose(value, index))).toBe(-1);
  });
  await fc.assert(property, { seed: 2, numRuns: 200 });
});

test('one NaN in a tile is the only NaN that comes back', async () => {
  const array = new NdArray(
    Float32Array.from({ length: 36 }, (_, index) => index),
    [6, 6],
  );
  array.set(1, 1, NaN);
  for (const level of [16, -0.01]) {
    const { data } = await lastImage(await imageBytes(array, rice({ level }, [3, 3])));
    expect([...data.keys()].filter((index) => Number.isNaN(data[index]))).toEqual([7]);
  }
});

test('a tile with no noise, or no defined pixel, is stored exactly', async () => {
  const array = NdArray.zeros([2, 40], 'float32').fill(Math.PI);
  array.pick(1).fill(NaN);
  const back = await lastImage(await imageBytes(array, { compression: FitsCompressionOptions.LOSSY }));
  expect(back.equals(array)).toBe(true);
});

test('the step is the one that cfitsio chooses, and it restores the pixels that we do', async () => {
  const cases = [];
  for (const dtype of ['float32', 'float64']) {
    for (const [index, dither] of DITHERS.entries()) {
      const array = gaussianNoise([130, 200], { dtype, mean: 900, sigma: 10, seed: index + 1 });
      array.set(3, 4, NaN);
      array.set(120, 6, 0);
      const tileShape = [
        [1, 200],
        [110, 200],
        [40, 7],
      ][index];
      const bytes = await imageBytes(array, rice({ dither, level: 16, seed: 9990 }, tileShape));
      const [plain, path] = [scratch('plain.fits'), scratch('ours.fits')];
      writeFileSync(plain, await imageBytes(array));
      writeFileSync(path, bytes);
      expect(fitsverify(path)).toBe('clean');
      cases.push({ plain, path, dtype, tileShape, hex: bytesOf(await lastImage(bytes)).toString('hex') });
    }
  }
  const results = python(
    `${READ_WITH_CFITSIO}
      import subprocess
      from astropy.io import fits
      results = []
      for case in given:
          rows, columns = case['tileShape']
          subprocess.run(['fpack', '-r', '-q', '16', '-t', f'{columns},{rows}', case['plain']], check=True)
          ours, theirs = (fits.open(path, disable_image_compression=True)[1] for path in (case['path'], case['plain'] + '.fz'))
          expected = np.frombuffer(bytes.fromhex(case['hex']), case['dtype'])
          results.append({
              'stepError': float(np.abs(ours.data['ZSCALE'] / theirs.data['ZSCALE'] - 1).max()),
              'sizeRatio': ours.header['PCOUNT'] / theirs.header['PCOUNT'],
              'cfitsio': bool(np.array_equal(read_with_cfitsio(case['path'], case['dtype'], expected.size), expected, equal_nan=True)),
              'astropy': bool(np.all((fits.getdata(case['path']).ravel() == expected) | np.isnan(expected))),
          })
      return results`,
    cases,
  );
  for (const result of results) {
    expect(result).toMatchObject({ cfitsio: true, astropy: true });
    expect(result.stepError).toBeLessThan(1e-6);
    expect(result.sizeRatio).toBeLessThan(1.02);
  }
});

test('dithering keeps the mean of values that lie between steps', async () => {
  const array = NdArray.zeros([100, 400]).fill(0.3);
  const meanWith = async (dither) => {
    const { data } = await lastImage(await imageBytes(array, rice({ dither, level: -1 })));
    return data.reduce((sum, value) => sum + value) / data.length;
  };
  expect(await meanWith('NO_DITHER')).toBe(0);
  expect(await meanWith('SUBTRACTIVE_DITHER_1')).toBeCloseTo(0.3, 1);
});

test('the seed is recorded, and integers are never quantized', async () => {
  const floats = await lastHdu(await imageBytes(gaussianNoise([4, 40]), rice({ seed: 42 })));
  expect(floats.storedHeader.get('ZDITHER0')).toBe(42);
  const integers = gaussianNoise([4, 40], { dtype: 'int16', sigma: 1000 });
  expect((await lastImage(await imageBytes(integers, rice({ level: -100 })))).equals(integers)).toBe(true);
});

test.each([
  [{ algorithm: 'RICE_1' }, /RICE_1 cannot hold float32 exactly/],
  [{ algorithm: 'PLIO_1' }, /one of GZIP_1, GZIP_2, RICE_1/],
  [{ tileShape: [0, 5] }, /tileShape/],
  [{ tile_shape: [5, 5] }, /no option "tile_shape"/],
  ['GZIP_2', /an object or null/],
  [{ quantization: { level: 0 } }, /level cannot be 0/],
  [{ quantization: { seed: 10_001 } }, /from 1 to 10000/],
  [{ quantization: { dither: 'YES' } }, /one of NO_DITHER/],
])('the options %j are refused', async (compression, message) => {
  await expect(imageBytes(gaussianNoise([4, 40]), { compression })).rejects.toThrow(message);
});

test('cfitsio and astropy read tiles that were stored exactly among quantized ones', async () => {
  const cases = [];
  for (const dtype of ['float32', 'float64']) {
    for (const algorithm of ['RICE_1', 'GZIP_2']) {
      const array = gaussianNoise([4, 50], { dtype });
      array.pick(1).fill(Math.E);
      array.set(2, 7, -1.6375e30);
      const bytes = await imageBytes(array, { compression: { algorithm, quantization: {} } });
      const back = await lastImage(bytes);
      expect([0, 1, 2, 3].map((row) => back.pick(row).equals(array.pick(row)))).toEqual([false, true, true, false]);
      const path = scratch('mixed.fits');
      writeFileSync(path, bytes);
      cases.push({ path, dtype, hex: bytesOf(back).toString('hex') });
    }
  }
  const theirs = python(
    `${READ_WITH_CFITSIO}
      from astropy.io import fits
      return [[read_with_cfitsio(case['path'], case['dtype'], 200).tobytes().hex(),
               fits.getdata(case['path']).astype(case['dtype']).tobytes().hex()] for case in given]`,
    cases,
  );
  expect(theirs).toEqual(cases.map(({ hex }) => [hex, hex]));
});
