// Checks bounds and fields against the reference answers that lsst.images gave.
import { expect } from 'vitest';
import {
  ApertureCorrectionMap,
  BackgroundMap,
  Box,
  CellGridBounds,
  ChebyshevField,
  IntersectionBounds,
  ProductField,
  Region,
  SplineField,
  SumField,
} from '../../lib/index.js';
import { boxOf, expectArray } from '../support/expected.js';

const RELATIVE_TOLERANCE = 1e-12;
const BOUNDS_CLASSES = { box: Box, cell_grid: CellGridBounds, region: Region, intersection: IntersectionBounds };
const FIELD_CLASSES = {
  spline_field: SplineField,
  chebyshev_field: ChebyshevField,
  sum_field: SumField,
  product_field: ProductField,
};

const pointsOf = (rows) => ({ x: rows.map(([x]) => x), y: rows.map(([, y]) => y) });

function expectValues(actual, expected) {
  expect(actual).toHaveLength(expected.length);
  const isRight = (value, at) => Math.abs(actual[at] - value) <= RELATIVE_TOLERANCE * Math.abs(value);
  const wrong = expected.findIndex((value, at) => !isRight(value, at));
  expect(wrong, `${actual[wrong]} should be ${expected[wrong]}`).toBe(-1);
}

export function expectBounds(bounds, expected) {
  expect(bounds).toBeInstanceOf(BOUNDS_CLASSES[expected.kind]);
  expect(bounds.bbox.toJSON()).toEqual(expected.bbox);
  if (expected.kind === 'box') return;
  expect([...bounds.contains(pointsOf(expected.contains))].map(Boolean)).toEqual(
    expected.contains.map((row) => row[2]),
  );
  if (expected.kind === 'region') {
    expect(bounds.toJSON()).toEqual(expected.geojson);
    expectValues([bounds.area], [expected.area]);
  } else if (expected.kind === 'cell_grid') {
    expect(bounds.grid.toJSON()).toEqual({ bbox: expected.grid_bbox, cell_shape: expected.cell_shape });
    expect(bounds.missing.map(({ i, j }) => [i, j])).toEqual(expected.missing);
  } else {
    expectBounds(bounds.a, expected.a);
    expectBounds(bounds.b, expected.b);
  }
}

export function expectField(field, expected) {
  expect(field).toBeInstanceOf(FIELD_CLASSES[expected.type]);
  expectBounds(field.bounds, expected.bounds);
  expect([field.unit?.toString() ?? null, field.isConstant]).toEqual([expected.unit, expected.is_constant]);
  if (expected.coefficients) expectArray(field.coefficients, expected.coefficients);
  if (expected.data) {
    expectArray(field.data, expected.data);
    expect([field.y.toArray(), field.x.toArray()]).toEqual([expected.y, expected.x]);
  }
  expect(field.operands?.length).toBe(expected.operands?.length);
  for (const [at, operand] of (expected.operands ?? []).entries()) expectField(field.operands[at], operand);

  if (expected.points.error) {
    expect(() => field.evaluate(field.bounds.bbox.center)).toThrow(/no finite data/);
    expect(() => field.render()).toThrow(/no finite data/);
    return;
  }
  const rows = [...expected.points, ...(expected.outside ?? [])];
  expectValues(
    field.evaluate(pointsOf(rows)),
    rows.map((row) => row[2]),
  );
  if (expected.render) {
    const image = field.render(boxOf(expected.render.bbox));
    expect([image.unit?.toString() ?? null, image.dtype]).toEqual([expected.render.unit, expected.render.dtype]);
    expectValues(image.array.toTypedArray(), expected.render.values);
  }
}

export function expectBackgroundMap(map, expected) {
  expect(map).toBeInstanceOf(BackgroundMap);
  expect([map.names, map.subtracted?.name ?? null]).toEqual([Object.keys(expected.fields), expected.subtracted]);
  for (const [name, { description, field }] of Object.entries(expected.fields)) {
    expect(map.get(name).description).toBe(description);
    expectField(map.get(name).field, field);
  }
}

export function expectApertureCorrections(map, expected) {
  expect(map).toBeInstanceOf(ApertureCorrectionMap);
  expect([...map.keys()]).toEqual(Object.keys(expected.fields));
  for (const [name, field] of Object.entries(expected.fields)) expectField(map.get(name), field);
}
