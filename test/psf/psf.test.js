import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import {
  ArgumentError,
  BoundsError,
  CellGrid,
  CellGridBounds,
  CellPointSpreadFunction,
  GaussianPointSpreadFunction,
  NdArray,
  open,
  toBytes,
} from '../../lib/index.js';
import { expectClose, listOf, pixelsOf } from '../fields/helpers.js';
import { box } from '../products/helpers.js';
import { FORMATS, roundTrip } from '../support/containers.js';
import { python } from '../support/python.js';

const grid = new CellGrid(box(-10, 100, 20, 30), [10, 10]);
const bounds = new CellGridBounds(grid, { missing: [{ i: 1, j: 2 }] });

/** The same kernel in each of the six cells. */
const psfOf = (kernel, options) =>
  new CellPointSpreadFunction(kernel.broadcastTo([2, 3, ...kernel.shape]).copy(), bounds, options);

/** A 1x3 kernel in each cell, filled with 10 i + j. */
const numbered = () =>
  new CellPointSpreadFunction(NdArray.from(listOf(2, (i) => listOf(3, (j) => [listOf(3, () => 10 * i + j)]))), bounds);

function gaussian(bbox, { x, y }, [sigmaY, sigmaX]) {
  const exponent = (row, column) =>
    ((bbox.y.start + row - y) / sigmaY) ** 2 + ((bbox.x.start + column - x) / sigmaX) ** 2;
  const value = (row, column) => Math.exp(-exponent(row, column) / 2) / (2 * Math.PI * sigmaX * sigmaY);
  return NdArray.from(listOf(bbox.y.size, (row) => listOf(bbox.x.size, (column) => value(row, column))));
}

describe('the PSF of a cell coadd', () => {
  test.each([
    [105.3, -4.8],
    [112.5, 3.5],
    [101.6, -7.25],
    [107, 2.4],
    [118.01, -0.49],
  ])('puts a star at (%d, %d) where an analytic Gaussian is', (x, y) => {
    const sigmas = [2, 2.6];
    const star = psfOf(gaussian(box(-15, -17, 31, 35), { x: 0, y: 0 }, sigmas)).computeStellarImage({ x, y });
    expect(star.bbox).toEqual(box(Math.floor(y + 0.5) - 15, Math.floor(x + 0.5) - 17, 31, 35));
    // The filter is good to a few parts in a thousand. A shift of 0.1 pixel would differ by 3% of the peak.
    expectClose(pixelsOf(star), [...gaussian(star.bbox, { x, y }, sigmas).data], 3e-3);
  });

  test('shifts as scipy does with the same Lanczos weights, zeros beyond the edge included', () => {
    const kernel = NdArray.from(listOf(7, (row) => listOf(9, (column) => Math.sin(3 * row + column * column))));
    const cases = [5, 3, 1].flatMap((order) => [
      { order, x: 105.3, y: -4.2 },
      { order, x: 104.7, y: -4 },
      { order, x: 104.5, y: -4.9999999 },
    ]);
    const answers = python(
      `
      import numpy as np
      from scipy.signal import correlate2d
      def weights(position, order):
          offset = float(np.float32(position - np.floor(position + 0.5)))
          taps = np.arange(-order, order + 1) + offset
          values = np.where(abs(taps) < order, np.sinc(taps) * np.sinc(taps / order), 0)
          return values / values.sum()
      filters = [np.outer(weights(c['y'], c['order']), weights(c['x'], c['order'])) for c in given['cases']]
      kernel = np.array(given['kernel'])
      return [correlate2d(np.pad(kernel, len(f) // 2), f, 'valid').ravel().tolist() for f in filters]`,
      { kernel: kernel.toArray(), cases },
    );
    for (const [at, { order, ...position }] of cases.entries()) {
      expectClose(pixelsOf(psfOf(kernel, { lanczosOrder: order }).computeStellarImage(position)), answers[at]);
    }
  });

  test('gives the kernel itself, in its own dtype, for a star on a pixel centre', () => {
    const kernel = NdArray.from([[0.25, 0.5, 0.125]], 'float32');
    const star = psfOf(kernel).computeStellarImage({ x: 103, y: -2 });
    expect([star.dtype, star.bbox, star.array.toArray()]).toEqual(['float32', box(-2, 102, 1, 3), kernel.toArray()]);
  });

  test('takes the even pixel for a position midway between two cells', () => {
    const cellAt = (x, y) => numbered().computeKernelImage({ x, y }).array.get(0, 0);
    expect([cellAt(109.49, -5), cellAt(109.5, -5), cellAt(105, -0.51), cellAt(105, -0.5)]).toEqual([0, 1, 0, 10]);
    const odd = new CellGridBounds(new CellGrid(box(0, 1, 2, 6), [1, 2]));
    expect(
      new CellPointSpreadFunction(numbered().array, odd).computeKernelImage({ x: 2.5, y: 0.5 }).array.get(0, 0),
    ).toBe(0);
  });

  test('has no image in a missing cell or outside its bounds, and hands out copies', () => {
    const psf = numbered();
    expect(() => psf.computeKernelImage({ x: 125, y: 5 })).toThrow(/no PSF for cell \(1, 2\)/);
    expect(() => psf.computeStellarImage({ x: 99, y: 5 })).toThrow(BoundsError);
    expect(() => psf.computeKernelImage({ x: Number.NaN, y: 0 })).toThrow(ArgumentError);
    psf.kernelOf({ i: 1, j: 1 }).array.fill(0);
    expect(psf.kernelOf({ i: 1, j: 1 }).array.get(0, 1)).toBe(11);
  });

  test('is cut to whole cells, which keep their indices', () => {
    const part = numbered().subset(box(2, 119, 3, 2));
    expect([part.bounds.bbox, part.bounds.missing]).toEqual([box(0, 110, 10, 20), [{ i: 1, j: 2 }]]);
    expect(part.computeKernelImage({ x: 111, y: 1 }).array.get(0, 0)).toBe(11);
    expect(() => part.subset(box(-1, 110, 2, 2))).toThrow(BoundsError);
  });

  test.each(FORMATS)('is the same after %s', async (format) => {
    expect((await roundTrip(numbered(), format)).equals(numbered())).toBe(true);
  });

  test('stays in an open file until it is loaded', async () => {
    const file = await open(await toBytes(numbered(), { format: 'fits' }));
    expect(() => file.object.array).toThrow(/load\(\)/);
    expect((await file.object.subset(box(0, 110, 1, 1)).load()).array.toArray()).toEqual([[[[11, 11, 11]]]]);
    await file.close();
  });

  test('refuses kernels that do not fit its bounds', () => {
    expect(() => new CellPointSpreadFunction(NdArray.zeros([2, 3, 4, 5]), bounds)).toThrow('(2, 3, odd, odd)');
    expect(() => new CellPointSpreadFunction(NdArray.zeros([3, 2, 5, 5]), bounds)).toThrow('(2, 3, odd, odd)');
    expect(() => new CellPointSpreadFunction(NdArray.zeros([2, 3, 5, 5], 'int32'), bounds)).toThrow(/floats/);
    expect(() => new CellPointSpreadFunction(NdArray.zeros([2, 3, 5, 5]), grid)).toThrow(/CellGridBounds/);
    expect(() => psfOf(NdArray.zeros([3, 3]), { lanczosOrder: 0 })).toThrow(/lanczosOrder/);
  });
});

describe('a Gaussian PSF', () => {
  const options = { bounds: box(0, 0, 10, 10), stampSize: 41 };

  test('is the analytic Gaussian about the position itself, wherever that is', () => {
    const psf = new GaussianPointSpreadFunction(2, options);
    const position = { x: -100.5, y: 7.3 };
    const star = psf.computeStellarImage(position);
    expect(star.bbox).toEqual(box(-13, -120, 41, 41));
    expectClose(pixelsOf(star), [...gaussian(star.bbox, position, [2, 2]).data]);
    expectClose(pixelsOf(psf.computeKernelImage(position)), [...gaussian(psf.kernelBbox, { x: 0, y: 0 }, [2, 2]).data]);
  });

  test('puts all of a very narrow star in its nearest pixel', () => {
    const star = new GaussianPointSpreadFunction(1e-200, { ...options, stampSize: 3 }).computeStellarImage({
      x: 0.4,
      y: 0.3,
    });
    expect(pixelsOf(star)).toEqual([0, 0, 0, 0, 1, 0, 0, 0, 0]);
  });

  test('needs a positive width, an odd stamp and bounds', () => {
    for (const sigma of [0, -1, Number.NaN, '2'])
      expect(() => new GaussianPointSpreadFunction(sigma, options)).toThrow(/sigma/);
    for (const stampSize of [4, -3, 2.5, undefined]) {
      expect(() => new GaussianPointSpreadFunction(1, { ...options, stampSize })).toThrow(/stampSize/);
    }
    expect(() => new GaussianPointSpreadFunction(1, { stampSize: 3 })).toThrow(ArgumentError);
  });

  test('prints its width', () => {
    expect(inspect(new GaussianPointSpreadFunction(2, options))).toBe(
      'GaussianPointSpreadFunction(sigma 2, 41x41 stamps)',
    );
  });
});
