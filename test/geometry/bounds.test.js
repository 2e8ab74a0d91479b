import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { validate } from '../../lib/archive/tree-schema.js';
import { NoOverlapError, StarplateError } from '../../lib/core/errors.js';
import { Box, CellGrid, CellGridBounds, IntersectionBounds, Polygon } from '../../lib/geometry/index.js';
import { boundsFromTree, boundsSchema } from '../../lib/geometry/schemas.js';

const whole = Box.fromShape([12, 12]);
const integers = (min, max) => fc.integer({ min, max });
const pairs = (min, max) => fc.tuple(integers(min, max), integers(min, max));
const boxes = fc.tuple(pairs(1, 6), pairs(0, 6)).map(([shape, start]) => Box.fromShape(shape, { start }));
const cells = fc
  .tuple(fc.constantFrom([3, 4], [2, 2]), fc.oneof(boxes, fc.constant(whole)), fc.array(pairs(0, 3), { maxLength: 4 }))
  .map(([shape, box, missing]) =>
    new CellGridBounds(new CellGrid(whole, shape), { missing: missing.map(([i, j]) => ({ i, j })) }).subset(box),
  );
const quadrilaterals = fc
  .tuple(pairs(0, 5), pairs(0, 5), pairs(6, 12), pairs(6, 12))
  .map(([a, b, c, d]) => new Polygon({ x: [a[0], c[0], d[0], b[0]], y: [a[1], b[1], d[1], c[1]] }));
const simpleBounds = fc.oneof(boxes, cells, quadrilaterals);

// Offset by irrational amounts, so that no point lies on an edge.
const coordinates = (offset) => Array.from({ length: 28 }, (_, at) => at / 2 - 1 + offset);
const points = {
  x: coordinates(0).flatMap(() => coordinates(Math.SQRT2 / 10)),
  y: coordinates(Math.PI / 10).flatMap((y) => Array(28).fill(y)),
};

const fromTree = (node) => boundsFromTree(validate(boundsSchema, node, 'bounds'));

describe('bounds of every kind', () => {
  test('meet in just the points that all contain, and survive a trip through a tree', () => {
    const kinds = new Set();
    const property = fc.property(fc.array(simpleBounds, { minLength: 2, maxLength: 3 }), (all) => {
      const expected = all.map((bounds) => bounds.contains(points)).reduce((a, b) => a.map((flag, at) => flag & b[at]));
      let common;
      try {
        common = all.reduce((a, b) => a.intersection(b));
      } catch (error) {
        expect(error).toBeInstanceOf(NoOverlapError);
        return void expect(expected).not.toContain(1);
      }
      const copy = fromTree(JSON.parse(JSON.stringify(common)));
      expect(copy.contains(points).join('')).toBe(expected.join(''));
      expect(new IntersectionBounds(common.bbox, common).contains(points).join('')).toBe(expected.join(''));
      expect(copy.equals(common)).toBe(true);
      kinds.add(copy.constructor.name);
    });
    fc.assert(property, { seed: 3, numRuns: 250 });
    expect([...kinds]).toEqual(expect.arrayContaining(['Box', 'CellGridBounds', 'Polygon', 'IntersectionBounds']));
  });

  const box = whole.toJSON();
  const grid = { bbox: box, cell_shape: [3, 4] };

  test.each([
    [null, /expected object/],
    [{ y: box.y, x: { start: 3, stop: 3 } }, /x.*stop must exceed start/],
    [{ y: box.y, x: { start: 0, stop: 1e300 } }, /x\.stop/],
    [{ y: box.y, x: { start: 0, stop: 2n ** 70n } }, /x\.stop/],
    [{ grid, bbox: box, missing: [{ i: 0.5, j: 0 }] }, /missing\.0\.i/],
    [{ grid: { ...grid, cell_shape: [0, 4] }, bbox: box }, /whole cells/],
    [{ type: 'Point', coordinates: [0, 0] }, /type/],
    [{ type: 'Polygon', coordinates: [] }, /coordinates/],
    [{ type: 'Polygon', coordinates: [[0, 1, 1e300].map((x) => [x, 0])] }, /vertex/],
    [{ a: box, b: { a: box } }, /b: b: .*expected object/],
    [{ a: box, b: whole.shiftedBy([50, 0]).toJSON() }, /do not overlap/],
  ])('refuse damaged node %# and say why', (node, reason) => {
    expect(() => fromTree(node)).toThrow(StarplateError);
    expect(() => fromTree(node)).toThrow(reason);
  });

  test('refuse a deep damaged intersection without trying its branches again and again', () => {
    let node = { a: box, b: null };
    for (let depth = 0; depth < 90; depth++) node = { a: box, b: node };
    expect(() => fromTree(node)).toThrow(StarplateError);
  });
});
