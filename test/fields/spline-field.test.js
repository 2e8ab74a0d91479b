import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError, Box, Image, MaskedImage, MaskSchema, NdArray, SplineField } from '../../lib/index.js';
import { askPython, expectClose, listOf, pixelsOf, uniformSource } from './helpers.js';

const bounds = Box.fromShape([10, 10]);

function randomProblem(seed, rows, columns, holeFraction) {
  const uniform = uniformSource(seed);
  const knots = (count) => listOf(count, (at) => 10 * at - 20 + uniform(0, 7));
  const data = listOf(rows, () => listOf(columns, () => (uniform(0, 1) < holeFraction ? NaN : uniform(-50, 50))));
  data[0][0] = 1;
  const [y, x] = [knots(rows), knots(columns)];
  const around = (list) => [...listOf(30, () => uniform(list[0] - 8, list.at(-1) + 8)), list[0], list.at(-1)];
  return { data, y, x, points: { y: around(y), x: around(x) } };
}

describe('SplineField', () => {
  test("agrees with scipy's Akima for any number of knots and holes, beyond the knots too", () => {
    const sizes = [1, 2, 3, 4, 5, 12];
    const problems = sizes
      .flatMap((rows) => sizes.flatMap((columns) => [0, 0.4].map((holes) => [rows, columns, holes])))
      .map((shape, at) => randomProblem(1000 + at, ...shape));
    askPython({ spline: problems }).spline.forEach((expected, at) => {
      const { data, y, x, points } = problems[at];
      expectClose(new SplineField(bounds, data, { y, x }).evaluate(points), expected);
    });
  });

  test('renders each pixel exactly as it evaluates it, whatever the box', () => {
    const sizes = fc.integer({ min: 1, max: 8 });
    const boxes = fc
      .tuple(sizes, fc.integer({ min: 1, max: 150 }), fc.integer({ min: -60, max: 60 }))
      .map(([rows, columns, start]) => Box.fromShape([rows, columns], { start: [start, start] }));
    const property = fc.property(fc.integer({ min: 1, max: 1e6 }), sizes, sizes, boxes, (seed, rows, columns, box) => {
      const { data, y, x } = randomProblem(seed, rows, columns, 0.2);
      const field = new SplineField(bounds, data, { y, x: seed % 2 ? x : x.map(Math.round) });
      const values = field.evaluate(box.meshgrid());
      expect(field.render(box).array.equals(values)).toBe(true);
      expect(field.render(box, { dtype: 'float32' }).array.equals(values.astype('float32'))).toBe(true);
    });
    fc.assert(property, { seed: 4, numRuns: 150 });
  });

  test('reproduces a tilted plane over an image large enough for several threads', () => {
    const plane = (x, y) => 3 + x / 4 - y / 8;
    const knots = listOf(32, (at) => at * 25 + 12.5);
    const data = knots.map((y) => knots.map((x) => plane(x, y)));
    const box = Box.fromShape([800, 801], { start: [-3, 5] });
    const field = new SplineField(box, data, { y: knots, x: knots });
    for (const array of [field.render().array, field.evaluate(box.meshgrid())]) {
      const isOff = (value, at) => !(Math.abs(value - plane(5 + (at % 801), Math.floor(at / 801) - 3)) < 1e-11);
      expect(array.toTypedArray().findIndex(isOff)).toBe(-1);
    }
  });

  test('with one knot has the same value everywhere', () => {
    const field = new SplineField(bounds, [[7]], { y: [5], x: [5] });
    expect([...field.evaluate({ x: [3, 12, 3], y: [3, 3, 12] })]).toEqual([7, 7, 7]);
    expect(new Set(pixelsOf(field.render(bounds.dilatedBy(5))))).toEqual(new Set([7]));
    expect(field.isConstant).toBe(true);
  });

  test('with two knots is a straight line, every time', () => {
    for (let call = 0; call < 4; call++) {
      const alongX = new SplineField(bounds, [[0, 10]], { y: [0], x: [0, 10] });
      const alongY = new SplineField(bounds, [[0], [10]], { y: [0, 10], x: [0] });
      expect([...alongX.evaluate({ x: [2.5, -5, 20], y: 1 })]).toEqual([2.5, -5, 20]);
      expect(alongY.evaluate({ x: 1, y: 2.5 })).toBe(2.5);
    }
  });

  test.each([1e-200, 1e200])('scales with data of size %d', (factor) => {
    const { data, y, x, points } = randomProblem(5, 6, 6, 0);
    const field = new SplineField(bounds, data, { y, x });
    const expected = [...field.evaluate(points)].map((value) => value * factor);
    expectClose(field.multiplyConstant(factor).evaluate(points), expected);
  });

  test('gives NaN at a point that is NaN', () => {
    const { data, y, x } = randomProblem(6, 5, 5, 0);
    expect([...new SplineField(bounds, data, { y, x }).evaluate({ x: [NaN, 1], y: [1, NaN] })]).toEqual([NaN, NaN]);
  });

  test('with no finite data can be made, but not evaluated', () => {
    const field = new SplineField(bounds, [[NaN, Infinity]], { y: [0], x: [0, 1] });
    expect(() => field.evaluate({ x: 0, y: 0 })).toThrow(/no finite data/);
    expect(() => field.render()).toThrow(ArgumentError);
  });

  test('keeps read-only copies of its arrays, in their own dtype', () => {
    const [data, x] = [NdArray.from([[1, 2]], 'float32'), Float64Array.of(0, 1)];
    const field = new SplineField(bounds, data, { y: [0], x });
    data.fill(0);
    x[1] = 5;
    expect([field.evaluate({ x: 1, y: 0 }), field.data.dtype]).toEqual([2, 'float32']);
    for (const array of [field.data, field.x, field.y]) expect(() => array.fill(0)).toThrow(/read-only/);
  });

  test.each([
    [{ y: [0], x: [1, 1] }, /x\[1\] is 1/],
    [{ y: [NaN], x: [0, 1] }, /y\[0\] is NaN/],
    [{ y: [0, 1], x: [0] }, /shape \(1, 2\), but 2 y and 1 x knots/],
    [{ y: [], x: [0, 1] }, /one or more knots/],
    [undefined, /y must be/],
  ])('refuses the knots %j', (options, reason) => {
    expect(() => new SplineField(bounds, [[1, 2]], options)).toThrow(reason);
  });

  test('passes through the bins of a legacy background', () => {
    const levels = NdArray.from([listOf(3, (at) => 10 + at), [20, NaN, 26]], 'float32');
    const image = new Image(levels);
    const imageBbox = Box.fromShape([20, 30], { start: [100, 200] });
    const bins = { imageBbox, binCentersY: [104.5, 114.5], binCentersX: [204.5, 214.5, 224.5] };
    for (const statsImage of [levels, image, new MaskedImage(image, { maskSchema: new MaskSchema([]) })]) {
      const field = SplineField.fromLegacyBackground({ ...bins, statsImage }, { unit: 'nJy' });
      expectClose(field.evaluate({ x: bins.binCentersX, y: 114.5 }), [20, 11, 26]);
      expect([field.bounds, String(field.unit)]).toEqual([imageBbox, 'nJy']);
    }
  });
});
