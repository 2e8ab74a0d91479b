import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import {
  AbortError,
  ApertureCorrectionMap,
  ArgumentError,
  BackgroundMap,
  Box,
  ChebyshevField,
  LimitError,
  NdArray,
  NoOverlapError,
  Polygon,
  ProductField,
  Quantity,
  SplineField,
  SumField,
  Unit,
  UnitError,
  UnknownNameError,
} from '../../lib/index.js';
import { expectClose, pixelsOf } from './helpers.js';

const bbox = Box.fromShape([4, 8], { start: [10, 20] });
const constant = (value, unit, bounds = bbox) => new ChebyshevField(bounds, [[value]], { unit });
/** The field whose value is x, or y. */
const xField = (unit) => new SplineField(bbox, [[0, 1]], { y: [0], x: [0, 1], unit });
const yField = (unit) => new ChebyshevField(bbox, [[11.5], [2]], { unit });
const point = { x: 22, y: 11 };

describe('any field', () => {
  test('gives values in the form of the points, with a unit if asked', () => {
    expect(xField().evaluate(point)).toBe(22);
    expect(xField().evaluate({ x: [1, 2], y: 0 })).toEqual(Float64Array.of(1, 2));
    expect(yField().evaluate({ x: [1, 2], y: NdArray.from([[3], [4], [5]]) }).shape).toEqual([3, 2]);
    expect(xField().evaluate({ x: [], y: [] })).toHaveLength(0);
    expect(String(xField('nJy').evaluate(point, { quantity: true }))).toBe('22 nJy');
    const { value, unit } = xField().evaluate({ x: [1, 2], y: 0 }, { quantity: true });
    expect([value.toArray(), unit]).toEqual([[1, 2], Unit.dimensionless]);
  });

  test("renders an image with its unit, by default in float64 over its bounds' box", () => {
    const image = xField('nJy').render();
    expect([image.bbox, image.dtype, String(image.unit), image.array.get(1, 2)]).toEqual([bbox, 'float64', 'nJy', 22]);
  });

  test('renders integers only if they fit', () => {
    expect(
      pixelsOf(
        xField()
          .multiplyConstant(0.5)
          .render(bbox.local.slice([0, 1], [0, 3]), { dtype: 'int16' }),
      ),
    ).toEqual([10, 10, 11]);
    expect(() => constant(300).render(bbox, { dtype: 'uint8' })).toThrow(ArgumentError);
  });

  test('refuses to render what is not a box, or more than memory holds', () => {
    expect(() => xField().render({ dtype: 'float32' })).toThrow(/must be a Box/);
    expect(() => constant(1, null, Box.fromShape([1e9, 1e9])).render()).toThrow(LimitError);
  });

  test('renders in steps that let the event loop run, report progress and stop on a signal', async () => {
    const [field, box] = [new SumField([xField(), yField()]), Box.fromShape([900, 1000], { start: [-5, 7] })];
    const events = [];
    setImmediate(() => events.push('other work'));
    const image = await field.renderAsync(box, { onProgress: ({ done, total }) => events.push(done / total) });
    expect(image.array.equals(field.render(box).array)).toBe(true);
    expect([events[0], events.length > 3, events.at(-1)]).toEqual(['other work', true, 1]);
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await expect(field.renderAsync(box, options)).rejects.toThrow(AbortError);
  });

  const makers = {
    spline: xField,
    Chebyshev: yField,
    sum: (unit) => new SumField([xField(unit), yField(unit)]),
    product: (unit) => new ProductField([xField(unit), yField()]),
  };

  test.each(Object.entries(makers))('a %s times a number, a quantity or a unit keeps its class', (_, make) => {
    const value = make().evaluate(point);
    const cases = [
      [make(), -2, -2 * value, null],
      [make('s'), 2, 2 * value, 's'],
      [make(), new Quantity(3, 'nJy'), 3 * value, 'nJy'],
      [make('s'), new Quantity(3, 'nJy / s'), 3 * value, 'nJy'],
      [make('nJy'), Unit.parse('nJy'), value, 'nJy**2'],
      [make(), 'nJy', value, 'nJy'],
    ];
    for (const [field, factor, expected, unit] of cases) {
      const scaled = field.multiplyConstant(factor);
      expect([scaled.constructor, scaled.unit?.toString() ?? null]).toEqual([field.constructor, unit]);
      expectClose([scaled.evaluate(point), field.evaluate(point)], [expected, value]);
      expect([scaled.equals(field), scaled.equals(field.multiplyConstant(factor))]).toEqual([false, true]);
    }
  });

  test.each([[NaN], [null], [[2]], [new Quantity(NdArray.from([2]), 's')]])('refuses the factor %s', (factor) => {
    expect(() => xField().multiplyConstant(factor)).toThrow(ArgumentError);
  });

  test('prints readably', () => {
    expect(inspect(new SumField([xField('nJy'), yField('uJy')]))).toBe(
      `SumField(SplineField(1x2 knots over ${bbox}, in nJy), ChebyshevField(order 1x0 over ${bbox}, in uJy))`,
    );
  });
});

describe('sums and products', () => {
  test('a sum is in the unit of its first operand', () => {
    const sum = new SumField([xField('nJy'), yField('uJy')]);
    expectClose([sum.evaluate(point)], [11_022]);
    expect(String(sum.unit)).toBe('nJy');
    for (const units of [
      ['nJy', null],
      [null, 'nJy'],
      ['nJy', 's'],
      ['', null],
    ]) {
      expect(() => new SumField(units.map((unit) => xField(unit)))).toThrow(UnitError);
    }
  });

  test('a product multiplies units, and scaling it scales its last operand', () => {
    const product = new ProductField([xField('nJy / s'), constant(2), yField('s')]);
    expect([product.evaluate(point), String(product.unit)]).toEqual([484, 'nJy']);
    const { operands } = product.multiplyConstant(3);
    expect(operands.map((operand) => operand.evaluate(point))).toEqual([22, 2, 33]);
  });

  test.each([[[300, 500]], [[2, 70_000]]])('nested ones render every band of shape %j', (shape) => {
    const field = new SumField([new ProductField([xField(), new SumField([yField(), constant(1)])]), yField()]);
    const box = Box.fromShape(shape, { start: [-3, -9] });
    const { x, y } = box.meshgrid().map((array) => array.toTypedArray());
    const expected = x.map((value, at) => value * (y[at] + 1) + y[at]);
    expect(field.render(box).array.equals(new NdArray(expected, shape))).toBe(true);
    expect(field.render(box, { dtype: 'float32' }).array.equals(new NdArray(expected, shape))).toBe(true);
  });

  test('are valid where all operands are', () => {
    const triangle = new Polygon({ x: [0, 100, 0], y: [0, 0, 100] });
    const operands = [constant(1), constant(2, null, bbox.shiftedBy([1, 2])), constant(3, null, triangle)];
    expect(String(new SumField(operands).bounds)).toBe('Box(y=11:14, x=22:28)');
    expect(() => new ProductField([constant(1), constant(2, null, bbox.shiftedBy([4, 0]))])).toThrow(NoOverlapError);
  });

  test('are constant if all operands are, and differ from each other', () => {
    const operands = [constant(2), constant(2)];
    expect([new SumField(operands).isConstant, new SumField([...operands, xField()]).isConstant]).toEqual([
      true,
      false,
    ]);
    expect(new SumField(operands).equals(new ProductField(operands))).toBe(false);
  });

  test.each([[[]], [[1]], [undefined]])('refuse the operands %j', (operands) => {
    expect(() => new SumField(operands)).toThrow(ArgumentError);
  });
});

describe('BackgroundMap', () => {
  const make = () =>
    new BackgroundMap(
      [
        { name: 'sky', field: constant(1), description: 'Smooth.' },
        { name: 'pretty', field: xField() },
      ],
      { subtracted: 'sky' },
    );

  test('knows its backgrounds and which is subtracted', () => {
    const map = make();
    expect([inspect(map), map.size, map.subtracted.description]).toEqual([
      'BackgroundMap(sky (subtracted), pretty)',
      2,
      'Smooth.',
    ]);
    expect(new Map(map).get('pretty').field.evaluate(point)).toBe(22);
    expect(() => map.get('moon')).toThrow(/the backgrounds are sky, pretty/);
    expect(() => map.markSubtracted('moon')).toThrow(UnknownNameError);
  });

  test('will not lose the model that was taken off the pixels', () => {
    expect(() => make().add('sky', constant(2))).toThrow(/restore it/);
  });

  test('is independent of its copy', () => {
    const map = make();
    const copy = map.copy();
    expect(copy.equals(map)).toBe(true);
    copy.markSubtracted(null);
    expect(copy.equals(map)).toBe(false);
    copy.add('moon', constant(3), { isSubtracted: true });
    expect([map.has('moon'), map.subtracted.name, copy.subtracted.name]).toEqual([false, 'sky', 'moon']);
  });
});

describe('ApertureCorrectionMap', () => {
  test('is a Map that holds only fields', () => {
    const map = new ApertureCorrectionMap({ psf: constant(0.9) });
    expect(map.copy().equals(new ApertureCorrectionMap([['psf', constant(0.9)]]))).toBe(true);
    expect(map.equals(new ApertureCorrectionMap({ psf: constant(0.8) }))).toBe(false);
    expect(inspect(map.copy().set('gauss', xField()))).toBe('ApertureCorrectionMap(psf, gauss)');
    expect(() => map.set('gauss', 0.9)).toThrow(/must be a Field/);
  });
});
