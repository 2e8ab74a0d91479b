import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError, NoOverlapError } from '../../lib/core/errors.js';
import { Box, IntersectionBounds, Polygon, Region } from '../../lib/geometry/index.js';

const rectangle = (left, right, bottom, top) =>
  new Polygon({ x: [left, right, right, left], y: [bottom, bottom, top, top] });
const triangle = new Polygon({ x: [0, 6, 0], y: [0, 0, 3] });

/** `count` vertices on a circle, each `turn` places beyond the last. */
function star(count, turn, centerX = 0) {
  const angles = Array.from({ length: count }, (_, at) => (2 * Math.PI * at * turn) / count);
  return new Polygon({ x: angles.map((a) => centerX + 100 * Math.cos(a)), y: angles.map((a) => 100 * Math.sin(a)) });
}

describe('Polygon', () => {
  test('has the area, centroid and box of its outline, either way round and far from the origin', () => {
    expect([triangle.area, ...triangle.centroid]).toEqual([9, 2, 1]);
    expect(String(triangle.bbox)).toBe('Box(y=0:4, x=0:7)');
    const far = new Polygon({ x: [1e9, 1e9, 1e9 + 6], y: [1e9, 1e9 + 3, 1e9] });
    expect([far.area, ...far.centroid]).toEqual([9, 1e9 + 2, 1e9 + 1]);
  });

  test('does not contain points on its edges or vertices', () => {
    const flags = triangle.contains({ x: [1, 0, 3, 2, 0, 6, 4, -1, NaN, 1], y: [1, 1, 0, 2, 3, 0, 2, 0, 1, NaN] });
    expect([...flags]).toEqual([1, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
  });

  test('tells inside from outside level with a vertex', () => {
    const diamond = new Polygon({ x: [0, 2, 0, -2], y: [-2, 0, 2, 0] });
    expect([...diamond.contains({ x: [-3, 0, 3, -3, -3], y: [0, 0, 0, 2, -2] })]).toEqual([0, 1, 0, 0, 0]);
  });

  test('that crosses itself holds all that it winds around, before and after clipping', () => {
    const pentagram = star(5, 2);
    const clipped = pentagram.intersection(Box.fromShape([99, 99], { start: [-9, -9] }));
    expect([pentagram, clipped].map((bounds) => bounds.contains({ x: 1, y: 1 }))).toEqual([true, true]);
  });

  test('made from a box reaches the outer edges of its pixels', () => {
    const box = Box.fromShape([2, 3], { start: [5, -1] });
    const polygon = Polygon.fromBox(box);
    expect([...polygon.xVertices, ...polygon.yVertices]).toEqual([-1.5, 1.5, 1.5, -1.5, 4.5, 4.5, 6.5, 6.5]);
    expect(polygon.toBox()).toEqual(box);
    expect(rectangle(0, 3, 0, 2).toBox()).toBeNull();
    expect(rectangle(-0.25, 2.25, -0.5, 1.5).toBox()).toBeNull();
  });

  test('keeps the closing vertex when it comes from GeoJSON', () => {
    const copy = Region.fromGeoJson(triangle.toJSON());
    expect([triangle.nVertices, copy.nVertices]).toEqual([3, 4]);
    expect(copy.equals(triangle)).toBe(true);
  });

  test('is unchanged by what happens to the arrays that went in or came out', () => {
    const x = Float64Array.of(0, 6, 0);
    const polygon = new Polygon({ x, y: [0, 0, 3] });
    x[1] = 9;
    polygon.xVertices[1] = 9;
    polygon.toJSON().coordinates[0][1][0] = 9;
    expect([polygon.area, polygon.xVertices[1]]).toEqual([9, 6]);
  });

  test.each([
    ['two vertices', { x: [0, 1], y: [0, 1] }],
    ['NaN', { x: [0, 1, NaN], y: [0, 1, 0] }],
    ['an absurd coordinate', { x: [0, 1, 1e300], y: [0, 1, 0] }],
    ['one point', { x: 0, y: 0 }],
  ])('with %s is refused', (_, vertices) => expect(() => new Polygon(vertices)).toThrow(ArgumentError));
});

describe('Region', () => {
  test('leaves its holes out', () => {
    const frame = rectangle(0, 10, 0, 10).difference(rectangle(1, 5, 1, 5));
    expect(frame).not.toBeInstanceOf(Polygon);
    expect(frame.area).toBe(84);
    expect(frame.centroid.x).toBeCloseTo((100 * 5 - 16 * 3) / 84, 12);
    expect([...frame.contains({ x: [3, 5, 7], y: 3 })]).toEqual([0, 0, 1]);
    expect([frame.contains(rectangle(5, 10, 0, 10)), frame.contains(rectangle(4, 10, 0, 10))]).toEqual([true, false]);
    expect(triangle.difference(rectangle(0, 10, 0, 10))).toBeNull();
  });

  test('may have several parts', () => {
    const both = triangle.union(rectangle(10, 12, 0, 1));
    expect([both.toJSON().type, both.area]).toEqual(['MultiPolygon', 11]);
    expect([...both.contains({ x: [1, 8, 11], y: 0.5 })]).toEqual([1, 0, 1]);
  });

  test('equals another that covers the same points', () => {
    expect(triangle.equals(new Polygon({ x: [0, 6, 3, 0], y: [3, 0, 0, 0] }))).toBe(true);
    expect(triangle.equals(new Polygon({ x: [0, 6, 6], y: [0, 0, 3] }))).toBe(false);
  });

  test('meets a box in a box where that is exact', () => {
    const inner = Box.fromShape([1, 2], { start: [1, 1] });
    expect(inner.intersection(triangle)).toEqual(inner);
    expect(triangle.bbox.intersection(triangle)).toBe(triangle);
    expect(triangle.intersection(Box.fromShape([9, 9], { start: [2, 0] })).area).toBe(2.25);
  });

  test('shares nothing with a region that it only touches', () => {
    expect(() => triangle.intersection(new Polygon({ x: [6, 6, 0], y: [0, 3, 3] }))).toThrow(NoOverlapError);
  });

  test('obeys inclusion and exclusion', () => {
    const vertices = fc.array(fc.integer({ min: -8, max: 8 }), { minLength: 3, maxLength: 3 });
    const triangles = fc
      .record({ x: vertices, y: vertices })
      .filter(({ x, y }) => (x[1] - x[0]) * (y[2] - y[0]) !== (x[2] - x[0]) * (y[1] - y[0]))
      .map((points) => new Polygon(points));
    const property = fc.property(triangles, triangles, (a, b) => {
      expect(a.union(b).area).toBeCloseTo((a.difference(b)?.area ?? 0) + b.area, 9);
    });
    fc.assert(property, { seed: 2, numRuns: 60 });
  });

  test('meets another even where their edges all but coincide', () => {
    const coordinate = fc.tuple(fc.nat(3), fc.nat(1)).map(([third, nudge]) => third / 3 + nudge * 1e-15);
    const others = fc.array(coordinate, { minLength: 4, maxLength: 4 });
    const polygons = fc.tuple(others, others).map(([x, y]) => new Polygon({ x: [0, 1, ...x], y: [0, 1, ...y] }));
    const points = { x: [0.11, 0.43, 0.58, 0.93], y: [0.27, 0.71, 0.19, 0.62] };
    let unclipped = 0;
    const property = fc.property(polygons, polygons, (a, b) => {
      const inB = b.contains(points);
      const expected = a.contains(points).map((inA, at) => inA & inB[at]);
      fc.pre(expected.includes(1));
      const common = a.intersection(b);
      expect(common.contains(points)).toEqual(expected);
      if (common instanceof IntersectionBounds) unclipped++;
    });
    fc.assert(property, { seed: 5, numRuns: 40 });
    expect(unclipped).toBeGreaterThan(0);
  });

  test.each([
    ['many vertices', 50_000, 1],
    ['many crossings', 301, 150],
  ])('with %s is not clipped, so that a file cannot ask for endless work', (_, count, turn) => {
    const [a, b] = [star(count, turn), star(count, turn, 0.01)];
    expect(a.intersection(b)).toBeInstanceOf(IntersectionBounds);
    expect(a.equals(b)).toBe(false);
    expect(a.equals(star(count, turn))).toBe(true);
  });
});
