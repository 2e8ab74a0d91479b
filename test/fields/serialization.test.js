import { describe, expect, test } from 'vitest';
import {
  ApertureCorrectionMap,
  BackgroundMap,
  Box,
  CellGrid,
  CellGridBounds,
  ChebyshevField,
  Field,
  FormatError,
  NdArray,
  Polygon,
  ProductField,
  read,
  SplineField,
  SumField,
  toBytes,
} from '../../lib/index.js';
import { FORMATS, roundTrip, treeOf } from '../support/containers.js';
import { listOf } from './helpers.js';

const bbox = Box.fromShape([40, 60], { start: [-8, 12] });
const cells = new CellGridBounds(new CellGrid(bbox, [10, 20]), { missing: [{ i: 1, j: 2 }] });
const bounds = cells.intersection(new Polygon({ x: [0, 90, 40], y: [-9, 0, 50.25] }));
const tilt = new ChebyshevField(bounds, [[1, 0.25]], { unit: 'uJy' });

function spline(rows, columns, offset = 0, dtype = 'float32') {
  const data = listOf(rows, (row) => listOf(columns, (column) => offset + row * 3 + ((column * 7) % 5)));
  if (dtype === 'float32') data[1].splice(0, 3, NaN, Infinity, -Infinity);
  const knots = (count) => listOf(count, (at) => at * 5.5);
  return new SplineField(bbox, NdArray.from(data, dtype), { y: knots(rows), x: knots(columns), unit: 'nJy' });
}

const jsonOf = async (object) => JSON.parse(Buffer.from(await toBytes(object, { format: 'json' })));
const readJson = (tree) => read(Buffer.from(JSON.stringify(tree)));

describe.each(FORMATS)('in %s', (format) => {
  test('nested fields keep their arrays apart, with their dtypes and holes', async () => {
    const sum = new SumField([spline(9, 9), spline(9, 9, 100, 'int16'), tilt]);
    const field = new ProductField([sum, spline(9, 10, 7), spline(3, 3)]);
    const copy = await roundTrip(field, format);
    expect(copy.equals(field)).toBe(true);
    expect(copy.operands[0].operands.slice(0, 2).map(({ data }) => data.dtype)).toEqual(['float32', 'int16']);
    expect(copy.render().array.equals(field.render().array)).toBe(true);
  });

  test('maps keep any names, in order', async () => {
    const names = ['sky', 'SKY', '__proto__', 'a/b', 'a.b,2', '', "it's\nété", 'x'.repeat(100)];
    const fields = names.map((name, at) => [name, spline(9, 9, at)]);
    const backgrounds = new BackgroundMap(
      fields.map(([name, field]) => ({ name, field, description: `of ${name}` })),
      { subtracted: '__proto__' },
    );
    const copy = await roundTrip(backgrounds, format);
    expect([copy.names, copy.equals(backgrounds)]).toEqual([names, true]);
    const corrections = new ApertureCorrectionMap(fields);
    expect((await roundTrip(corrections, format)).equals(corrections)).toBe(true);
    expect((await roundTrip(new BackgroundMap(), format)).size).toBe(0);
  });

  test('unknown keys survive, inside bounds too', async () => {
    const tree = await jsonOf(new SumField([tilt]));
    tree.operands[0].metadata = { origin: 'test' };
    tree.operands[0].bounds.a.note = 'kept';
    expect(await treeOf(await toBytes(await readJson(tree), { format }))).toEqual(tree);
  });
});

describe('field files', () => {
  test('hold spline data in the tree up to 64 values', async () => {
    const dataOf = async (field) => (await treeOf(await toBytes(field, { format: 'fits' }))).data;
    expect(await dataOf(spline(8, 8))).toHaveProperty('data');
    expect(await dataOf(spline(5, 13))).toMatchObject({ source: 'fits:DATA', shape: [5, 13] });
  });

  test('are read as a class only if they hold it', async () => {
    const bytes = await toBytes(tilt, { format: 'json' });
    expect(await Field.read(bytes)).toBeInstanceOf(ChebyshevField);
    await expect(SplineField.read(bytes)).rejects.toMatchObject({ code: 'WRONG_TYPE' });
  });

  const damage = {
    'an unknown type of field': [(sum) => Object.assign(sum.operands[0], { field_type: 'BEZIER' }), /field_type/],
    'no operands': [(sum) => sum.operands.splice(0), /operands/],
    'knots out of order': [(sum) => sum.operands[0].x.data.reverse(), /increase strictly/],
    'too few knots': [(sum) => sum.operands[0].y.data.pop(), /2 y and 3 x knots/],
    'ragged data': [(sum) => sum.operands[0].data.data[2].pop(), /ragged/],
    'no coefficients': [(sum) => sum.operands[1].coefficients.data.pop(), /at least one/],
    'units that do not add': [(sum) => Object.assign(sum.operands[1], { unit: 's' }), /cannot be converted/],
    'bounds that do not meet': [(sum) => Object.assign(sum.operands[0].bounds.x, { start: 500, stop: 501 }), /overlap/],
    'a newer format': [(sum) => Object.assign(sum.operands[1], { min_read_version: 2 }), /version 2/],
    'a subtracted background that is not there': [(_, map) => Object.assign(map, { subtracted: 'moon' }), /"moon"/],
  };

  test.each(Object.entries(damage))('with %s are refused', async (_, [spoil, reason]) => {
    const field = new SumField([spline(3, 3, 0, 'float64'), tilt]);
    const tree = await jsonOf(new BackgroundMap([{ name: 'sky', field }]));
    spoil(tree.fields.sky, tree);
    await expect(readJson(tree)).rejects.toThrow(FormatError);
    await expect(readJson(tree)).rejects.toThrow(reason);
  });
});
