import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError, BoundsError, NoOverlapError } from '../../lib/core/errors.js';
import { Box, Interval, XY, YX } from '../../lib/geometry/index.js';

const intervals = fc
  .tuple(fc.integer({ min: -15, max: 15 }), fc.integer({ min: 1, max: 12 }))
  .map(([start, size]) => Interval.fromSize(size, { start }));
const ends = fc.option(fc.integer({ min: -20, max: 20 }));
const check = (...property) => fc.assert(fc.property(...property), { seed: 1, numRuns: 300 });

describe('pairs', () => {
  test('keep their names when the order changes', () => {
    expect([...new XY(1, 2)]).toEqual([1, 2]);
    expect([...new XY(1, 2).yx]).toEqual([2, 1]);
    expect(new YX(2, 1).map((value) => value * 10).xy).toEqual(new XY(10, 20));
    expect(`${new XY(1, 2)} ${inspect(new YX(2, 1))}`).toBe('XY(x=1, y=2) YX(y=2, x=1)');
  });
});

describe('Interval', () => {
  const interval = new Interval(-2, 4);

  test('has its pixel centres at integers', () => {
    const { min, max, size, center } = interval;
    expect({ min, max, size, center }).toEqual({ min: -2, max: 3, size: 6, center: 0.5 });
    expect([...interval]).toEqual([-2, -1, 0, 1, 2, 3]);
  });

  test('is never empty, fractional or beyond exact integers', () => {
    expect(() => new Interval(3, 3)).toThrow(BoundsError);
    expect(() => interval.dilatedBy(-3)).toThrow(BoundsError);
    for (const stop of [1.5, NaN, '4', 2 ** 53]) expect(() => new Interval(0, stop)).toThrow(ArgumentError);
    expect(() => new Interval(-(2 ** 52), 2 ** 52)).toThrow(ArgumentError);
  });

  test('contains its lower edge and not its upper one', () => {
    expect([...interval.contains([-2.51, -2.5, 3.49, 3.5, NaN])]).toEqual([0, 1, 1, 0, 0]);
    expect(interval.contains(-2.5)).toBe(true);
  });

  test('relates to another as their sets of pixels do', () => {
    check(intervals, intervals, (a, b) => {
      const common = [...a].filter((pixel) => [...b].includes(pixel));
      expect(a.overlaps(b)).toBe(common.length > 0);
      expect(a.contains(b)).toBe(common.length === b.size);
      if (common.length > 0) expect([...a.intersection(b)]).toEqual(common);
      else expect(() => a.intersection(b)).toThrow(NoOverlapError);
    });
  });

  test('slices locally as an array does', () => {
    check(intervals, ends, ends, (parent, start, stop) => {
      const pixels = [...parent].slice(start ?? undefined, stop ?? undefined);
      if (pixels.length === 0) return void expect(() => parent.local.slice([start, stop])).toThrow(BoundsError);
      const part = parent.local.slice([start, stop]);
      expect([...part]).toEqual(pixels);
      expect([...parent].slice(...part.sliceWithin(parent))).toEqual(pixels);
    });
  });

  test('slices absolutely by coordinate, and clips nothing', () => {
    expect(interval.absolute.slice([-1, null])).toEqual(new Interval(-1, 4));
    expect(interval.absolute.slice([null, -1])).toEqual(new Interval(-2, -1));
    expect(() => interval.absolute.slice([-3, 0])).toThrow(BoundsError);
    expect(() => interval.absolute.slice([0, 5])).toThrow(BoundsError);
    expect(() => interval.absolute.slice([0, 4, 2])).toThrow(/no step/);
  });

  test('spreads points from its first pixel to its last', () => {
    expect([...interval.linspace()]).toEqual([...interval]);
    expect([...interval.linspace({ count: 3 })]).toEqual([-2, 0.5, 3]);
    expect([...interval.linspace({ step: 4 })]).toEqual([-2, 3]);
    expect([...interval.linspace({ count: 1 })]).toEqual([-2]);
    for (const spacing of [{ count: 0 }, { step: 0 }, { count: 2, step: 2 }]) {
      expect(() => interval.linspace(spacing)).toThrow(ArgumentError);
    }
  });

  test.each([
    [-0.5, 3.5, 0, 4],
    [-0.51, 3.51, -1, 5],
    [0.4, 0.45, 0, 1],
    [0.5, 0.5, 1, 2],
  ])('from limits %d to %d covers %d:%d', (low, high, start, stop) => {
    expect(Interval.fromFloatLimits(low, high)).toEqual(new Interval(start, stop));
  });

  test('spans pixels and intervals in a hull', () => {
    expect(Interval.hull(7, interval, -3)).toEqual(new Interval(-3, 8));
  });
});

describe('Box', () => {
  const box = Box.fromShape([3, 4], { start: [10, -2] });

  test('takes lists as (y, x) and named pairs by name', () => {
    expect(inspect(box)).toBe('Box(y=10:13, x=-2:2)');
    expect(Box.fromShape(new XY(4, 3), { start: { x: -2, y: 10 } }).equals(box)).toBe(true);
    expect([box.shape, box.start, box.stop, box.area]).toEqual([[3, 4], [10, -2], [13, 2], 12]);
    expect(box.center).toEqual(new XY(-0.5, 11));
    expect(() => Box.fromShape([1, 2, 3])).toThrow(/\[y, x\]/);
    expect(() => new Box([0, 1], [0, 1])).toThrow(/two Intervals/);
  });

  test('cannot be changed', () => {
    expect(() => Object.assign(box.x, { start: 0 })).toThrow(TypeError);
    box.shape[0] = 99;
    expect(box.shape).toEqual([3, 4]);
  });

  test('slices each axis', () => {
    expect(String(box.local.slice([1], [-2]))).toBe('Box(y=11:13, x=0:2)');
    expect(String(box.absolute.slice(null, [-2, -1]))).toBe('Box(y=10:13, x=-2:-1)');
    expect(box.local.slice().equals(box)).toBe(true);
    expect(String(Box.factory.slice([null, 5], [-3, 2]))).toBe('Box(y=0:5, x=-3:2)');
    expect(() => Box.factory.slice([1], [0, 2])).toThrow(/needs a stop/);
  });

  test('grows, moves and meets others', () => {
    expect(String(box.dilatedBy(1))).toBe('Box(y=9:14, x=-3:3)');
    expect(String(box.dilatedBy([0, -1]))).toBe('Box(y=10:13, x=-1:1)');
    const moved = box.shiftedBy([1, 2]);
    expect(String(box.intersection(moved))).toBe('Box(y=11:13, x=0:2)');
    expect(String(Box.hull(box, moved))).toBe('Box(y=10:14, x=-2:4)');
    expect(box.intersection(moved).offsetWithin(box)).toEqual([1, 2]);
    expect(() => moved.offsetWithin(box)).toThrow(BoundsError);
    expect(() => box.intersection(box.shiftedBy([0, 4]))).toThrow(NoOverlapError);
    expect(() => box.intersection({ x: 1, y: 2 })).toThrow(ArgumentError);
  });

  test('contains points and boxes only if both axes do', () => {
    expect([...box.contains({ x: [-2.5, 1.5, 0, 0], y: [9.5, 10, 12.5, 12.4] })]).toEqual([1, 0, 0, 1]);
    expect([box.contains(box), box.contains(box.dilatedBy([0, 1]))]).toEqual([true, false]);
  });

  test('gives a grid of points and its corners', () => {
    const { x, y } = box.meshgrid({ count: [3, 2] });
    expect([...x.toTypedArray()]).toEqual([-2, 1, -2, 1, -2, 1]);
    expect([...y.toTypedArray()]).toEqual([10, 10, 11, 11, 12, 12]);
    expect(box.meshgrid().x.shape).toEqual([3, 4]);
    expect(box.boundary().flatMap((corner) => [...corner])).toEqual([10, -2, 10, 1, 12, 1, 12, -2]);
  });
});
