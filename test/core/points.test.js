import { describe, expect, test } from 'vitest';
import { NdArray } from '../../lib/core/ndarray.js';
import { flattenPoints, testPoints } from '../../lib/core/points.js';

const sums = (points) => {
  const flat = flattenPoints(points);
  return flat.shapeValues(flat.x.map((x, at) => x + flat.y[at]));
};

describe('point arguments', () => {
  test('two numbers give a number', () => {
    expect(sums({ x: 1.5, y: 2 })).toBe(3.5);
    expect(testPoints({ x: 1, y: 2 }, (x, y) => x < y)).toBe(true);
  });

  test('lists and typed arrays give a flat array, even of one element', () => {
    expect(sums({ x: [1, 2], y: Int16Array.of(10, 20) })).toEqual(Float64Array.of(11, 22));
    expect(sums({ x: BigInt64Array.of(1n, 2n), y: 5 })).toEqual(Float64Array.of(6, 7));
    expect(sums({ x: [1], y: 5 })).toEqual(Float64Array.of(6));
    expect(sums({ x: [], y: 5 })).toEqual(new Float64Array(0));
    expect(testPoints({ x: [1, 3], y: 2 }, (x, y) => x < y)).toEqual(Uint8Array.of(1, 0));
  });

  test('an NdArray of any strides gives an NdArray of the broadcast shape', () => {
    const column = NdArray.from([[10, 20]], 'float32').transpose();
    expect(sums({ x: [1, 2, 3], y: column }).toArray()).toEqual([
      [11, 12, 13],
      [21, 22, 23],
    ]);
    expect(sums({ x: NdArray.from([1, 2, 3]).step(-1), y: 0 }).toArray()).toEqual([3, 2, 1]);
    expect(testPoints({ x: 15, y: column }, (x, y) => x < y)).toMatchObject({ dtype: 'bool', shape: [2, 1] });
  });

  test('float64 arrays are not copied', () => {
    const [x, y] = [Float64Array.of(1, 2), NdArray.from([3, 4])];
    const flat = flattenPoints({ x, y });
    expect(flat.x).toBe(x);
    expect(flat.y).toBe(y.data);
  });

  test.each([[undefined], [{ x: 1 }], [{ x: '1', y: 2 }], [{ x: [1, null], y: 2 }], [{ x: Array(2), y: 2 }]])(
    '%j is refused',
    (points) => expect(() => flattenPoints(points)).toThrow(/must be a number/),
  );

  test('lengths that do not broadcast are refused', () => {
    expect(() => flattenPoints({ x: [1, 2], y: [1, 2, 3] })).toThrow(/do not broadcast/);
  });
});
