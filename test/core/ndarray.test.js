import fc from 'fast-check';
import ops from 'ndarray-ops';
import { describe, expect, test } from 'vitest';
import { loadArray, planBands } from '../../lib/core/bands.js';
import { DTYPES } from '../../lib/core/dtype.js';
import { LazyArray } from '../../lib/core/lazy-array.js';
import { NdArray } from '../../lib/core/ndarray.js';
import { Operation } from '../../lib/core/operation.js';
import { python } from '../support/python.js';

const ramp = (shape) =>
  new NdArray(
    Int32Array.from({ length: shape.reduce((a, b) => a * b) }, (_, n) => n),
    shape,
  );

describe('NdArray', () => {
  test('views select what numpy selects', () => {
    const array = ramp([3, 4, 5]);
    const views = {
      'a[1:, 2:]': array.lo(1, 2),
      'a[:2, :, :3]': array.hi(2, null, 3),
      'a[::-1, ::3, ::-2]': array.step(-1, 3, -2),
      'a.T': array.transpose(),
      'a.transpose(1, 2, 0)[1:3, 2:, :1]': array.transpose(1, 2, 0).region([1, 2, 0], [2, 3, 1]),
      'a[:, 2]': array.pick(null, 2),
      'a[:, ::-1].reshape(6, 10)': array.step(1, -1).reshape([6, 10]),
      'np.broadcast_to(a[1, :, 2:3], (2, 4, 3))': array.pick(1).region([0, 2], [4, 1]).broadcastTo([2, 4, 3]),
    };
    const expected = python(
      `import numpy as np\nnames = {'np': np, 'a': np.arange(60).reshape(3, 4, 5)}\nreturn [eval(e, names).tolist() for e in given]`,
      Object.keys(views),
    );
    expect(Object.values(views).map((view) => view.toArray())).toEqual(expected);
    expect(Object.values(views).map((view) => [...view.toTypedArray()])).toEqual(expected.map((list) => list.flat(3)));
  });

  test.each(DTYPES)('holds %s, and converts it to every other dtype', (dtype) => {
    const array = NdArray.from([[0, 1, 1]], dtype);
    expect(array.get(0, 1)).toBe(dtype.endsWith('int64') ? 1n : 1);
    for (const other of DTYPES) expect([...array.astype(other).data].map(Number)).toEqual([0, 1, 1]);
  });

  test('works with the functions of the ndarray ecosystem', () => {
    const array = ramp([2, 3]);
    ops.addseq(array.pick(null, 1), 10);
    expect(array.toArray()).toEqual([
      [0, 11, 2],
      [3, 14, 5],
    ]);
    expect(ops.sum(array.transpose())).toBe(35);
  });

  test('gives its own memory when it is already row-major', () => {
    const array = ramp([3, 2]);
    expect(array.toTypedArray()).toBe(array.data);
    array.lo(1).toTypedArray()[0] = -1;
    expect(array.get(1, 0)).toBe(-1);
  });

  test('assigns between overlapping views as if through a copy', () => {
    const array = ramp([5]);
    array.assign(array.step(-1));
    expect(array.toArray()).toEqual([4, 3, 2, 1, 0]);
  });

  test.each([
    [[1, 256], 'float64', 'uint8'],
    [[1, -1], 'int8', 'uint64'],
    [[1, Number.NaN], 'float32', 'int32'],
    [[1, 2 ** 63], 'float64', 'int64'],
    [[1n, 2n ** 63n], 'uint64', 'int64'],
  ])('refuses to wrap %s from %s into %s, and changes nothing', (values, from, to) => {
    const target = NdArray.zeros([2], to);
    expect(() => target.assign(NdArray.from(values, from))).toThrow(/does not fit/);
    expect(target.toArray().map(Number)).toEqual([0, 0]);
  });

  test('compares values exactly across dtypes', () => {
    expect(NdArray.from([2n ** 53n + 1n], 'int64').equals(NdArray.from([2 ** 53]))).toBe(false);
    expect(NdArray.from([-1], 'int8').equals(NdArray.from([255], 'uint8'))).toBe(false);
    expect(NdArray.from([Number.NaN, 3], 'float32').equals(NdArray.from([Number.NaN, 3]))).toBe(true);
  });

  test('refuses bad indices, shapes and writes', () => {
    const array = ramp([2, 3]);
    for (const indices of [[0, 3], [-1, 0], [0.5, 0], [1]]) expect(() => array.get(...indices)).toThrow(/not in shape/);
    expect(() => new NdArray(new Float32Array(5), [2, 3])).toThrow(/5 elements/);
    expect(() => new NdArray(new Float32Array(6), [2, 3], { stride: [4, 1] })).toThrow(/6 elements/);
    expect(() => NdArray.from([[1], [2, 3]])).toThrow(/ragged/);
    expect(() => array.set(0, 0, 1.5)).toThrow(/cannot hold 1.5/);
    expect(() => array.asReadOnly().lo(1).fill(0)).toThrow(/read-only/);
  });
});

describe('bands', () => {
  const axis = fc.record({
    length: fc.integer({ min: 1, max: 9 }),
    block: fc.integer({ min: 1, max: 5 }),
    origin: fc.integer({ min: -6, max: 0 }),
  });

  test('cover each element once and never cut a block', () => {
    const property = fc.property(
      fc.array(axis, { minLength: 1, maxLength: 3 }),
      fc.integer({ min: 1, max: 300 }),
      (axes, bytes) => {
        const [shape, block, origin] = ['length', 'block', 'origin'].map((key) => axes.map((entry) => entry[key]));
        const all = ramp(shape);
        const seen = [];
        for (const band of planBands({ shape, dtype: 'uint8', blocks: { shape: block, origin } }, bytes)) {
          seen.push(...all.region(band.start, band.shape).toTypedArray());
          expect(band.start.every((from, n) => from === 0 || (from - origin[n]) % block[n] === 0)).toBe(true);
        }
        expect(seen.sort((a, b) => a - b)).toEqual([...all.data]);
      },
    );
    fc.assert(property, { seed: 1 });
  });

  test('a lazy view reads what the same view in memory holds', async () => {
    const view = (array) =>
      array.region([1, 0, 2], [2, 4, 1]).transpose(2, 0, 1).reshape([2, 1, 4]).region([1, 0, 1], [1, 1, 3]);
    const loaded = await loadArray(view(LazyArray.of(ramp([3, 4, 5]))), new Operation());
    expect(loaded.toArray()).toEqual([[[47, 52, 57]]]);
  });

  test('the limit on decoded size applies before anything is read or allocated', async () => {
    const huge = new LazyArray([2 ** 20, 2 ** 20], 'float64', () => expect.unreachable());
    await expect(loadArray(huge, new Operation())).rejects.toMatchObject({
      code: 'LIMIT',
      message: expect.stringMatching(/maxDecodedBytes/),
    });
  });
});
