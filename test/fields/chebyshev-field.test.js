import { describe, expect, test } from 'vitest';
import { ArgumentError, Box, ChebyshevField, NdArray, Quantity } from '../../lib/index.js';
import { askPython, expectClose, listOf, uniformSource } from './helpers.js';

const bbox = Box.fromShape([40, 150], { start: [-10, 1000] });
const uniform = uniformSource(77);
const scatter = (count, margin = 0) => ({
  y: listOf(count, () => uniform(bbox.y.min - margin, bbox.y.max + margin)),
  x: listOf(count, () => uniform(bbox.x.min - margin, bbox.x.max + margin)),
});
const randomCoefficients = (rows, columns) => listOf(rows, () => listOf(columns, () => uniform(-3, 3)));

describe('ChebyshevField', () => {
  test('agrees with numpy, and renders exactly what it evaluates', () => {
    const terms = [1, 2, 3, 9];
    const problems = terms.flatMap((rows) =>
      terms.map((columns) => ({ coefficients: randomCoefficients(rows, columns), bbox, points: scatter(30, 5) })),
    );
    askPython({ series: problems }).series.forEach((expected, at) => {
      const field = new ChebyshevField(bbox, problems[at].coefficients);
      expectClose(field.evaluate(problems[at].points), expected);
      const values = field.evaluate(bbox.meshgrid());
      expect(field.render().array.equals(values)).toBe(true);
      expect(field.render(null, { dtype: 'float32' }).array.equals(values.astype('float32'))).toBe(true);
    });
  });

  test('reaches -1 and 1 at the outer edges of its box', () => {
    const field = new ChebyshevField(bbox, [[0, 1]]);
    expect([...field.evaluate({ x: [999.5, 1149.5], y: 0 })]).toEqual([-1, 1]);
    expect([field.yOrder, field.xOrder, field.order, field.isConstant]).toEqual([0, 1, 1, false]);
  });

  test('takes a flat list as a series in y', () => {
    expect([...new ChebyshevField(bbox, [5, 1]).evaluate({ x: 1003, y: [-10.5, 29.5] })]).toEqual([4, 6]);
  });

  test.each([[[]], [[[]]], [[[[1]]]], [3], [[[1, 2], [3]]], ['1']])('refuses the coefficients %j', (coefficients) => {
    expect(() => new ChebyshevField(bbox, coefficients)).toThrow(ArgumentError);
  });
});

describe('ChebyshevField.fit', () => {
  function noisyProblem(count, yOrder, xOrder, triangular, changes = {}) {
    const data = listOf(count, (at) => (at % 7 === 6 ? NaN : uniform(-5, 5)));
    return {
      data,
      bbox,
      ...scatter(count),
      weight: listOf(count, () => uniform(0.1, 3)),
      yOrder,
      xOrder,
      triangular,
      ...changes,
    };
  }

  test("agrees with numpy's least squares, even where the data leave coefficients free", () => {
    const problems = [
      noisyProblem(500, 3, 3, true),
      noisyProblem(500, 2, 5, true),
      noisyProblem(1000, 6, 4, false),
      noisyProblem(64, 0, 0, true),
      noisyProblem(4, 2, 2, false),
      noisyProblem(1, 3, 3, true),
      noisyProblem(200, 2, 2, true, { y: Array(200).fill(3) }),
      noisyProblem(200, 2, 2, false, { x: Array(200).fill(bbox.x.center) }),
    ];
    askPython({ fit: problems }).fit.forEach((expected, at) => {
      const { data, ...options } = problems[at];
      expectClose(ChebyshevField.fit(bbox, data, options).coefficients.toTypedArray(), expected);
    });
  });

  test('recovers a series from its image, given one coordinate for each row and column', () => {
    const coefficients = randomCoefficients(9, 9);
    const { array } = new ChebyshevField(bbox, coefficients).render();
    const axes = { y: bbox.y.linspace(), x: bbox.x.linspace() };
    const fitted = ChebyshevField.fit(bbox, new Quantity(array, 'nJy'), { ...axes, order: 8, triangular: false });
    expectClose(fitted.coefficients.toTypedArray(), coefficients.flat());
    expect(String(fitted.unit)).toBe('nJy');
  });

  test('tells rows from columns in square data', () => {
    const box = Box.fromShape([2, 2]);
    const data = NdArray.from([0, 1]).broadcastTo([2, 2]);
    expectClose(ChebyshevField.fit(box, data, { y: [0, 1], x: [0, 1], order: 1 }).coefficients.data, [0.5, 1, 0, 0]);
  });

  test.each([1, 1e-250, 1e250])('weights residuals, not their squares, at a scale of %d', (scale) => {
    const options = { x: [1000, 1001, NaN], y: [0, 1, 2], weight: [scale, 3 * scale, 0], order: 0 };
    expectClose(ChebyshevField.fit(bbox, [0, 10, 99], options).coefficients.data, [9]);
  });

  test.each([
    [[1, 2], { order: undefined }, /give order/],
    [[1, 2], { xOrder: 1 }, /give order/],
    [[1, 2], { order: -1 }, /an order is/],
    [[1, 2], { order: 1e6 }, /over 256/],
    [[1, 2], { x: [1, 2, 3] }, /x of shape \(3\)/],
    [[1, 2], { weight: [1, Infinity] }, /must be finite/],
    [[1, 2], { y: [0, NaN] }, /must be finite/],
    [[1, 2], { y: [0, 1e300], order: 3 }, /overflowed/],
    [[NaN, 2], { weight: [1, 0] }, /nothing to fit/],
  ])('refuses %j with %j', (data, changes, reason) => {
    expect(() => ChebyshevField.fit(bbox, data, { x: [1000, 1001], y: [0, 1], order: 1, ...changes })).toThrow(reason);
  });
});
