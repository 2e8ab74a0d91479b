import { describe, expect, test } from 'vitest';
import { ArgumentError, BoundsError, NoOverlapError } from '../../lib/core/errors.js';
import { Box, CellGrid, CellGridBounds, IntersectionBounds, PatchDefinition } from '../../lib/geometry/index.js';
import { patchFromTree, patchSchema } from '../../lib/geometry/schemas.js';

const box = (y, x) => Box.factory.slice(y, x);
const grid = new CellGrid(box([-4, 8], [10, 30]), [4, 5]);
const bounds = new CellGridBounds(grid, { bbox: box([0, 8], [15, 30]), missing: [{ i: 1, j: 2 }] });

describe('CellGrid', () => {
  test('counts i along y and j along x, beyond its box too', () => {
    expect(grid.shape).toEqual([3, 4]);
    expect(grid.indexOf({ x: 29, y: -1 })).toEqual({ i: 0, j: 3 });
    expect(grid.indexOf({ x: 9, y: 8 })).toEqual({ i: 3, j: -1 });
    expect(grid.bboxOf({ i: 1, j: 2 })).toEqual(box([0, 4], [20, 25]));
  });

  test('puts a point in the cell of the pixel that it falls on', () => {
    expect([19.49, 19.5, 19.7].map((x) => grid.indexOf({ x, y: 0 }).j)).toEqual([1, 2, 2]);
    expect([-0.51, -0.5].map((y) => grid.indexOf({ x: 10, y }).i)).toEqual([0, 1]);
    expect(() => grid.indexOf({ x: NaN, y: 0 })).toThrow(ArgumentError);
  });

  test.each([[[5, 5]], [[0, 5]], [[-4, 5]], [[4, 2.5]]])('refuses cells of shape %j', (shape) => {
    expect(() => new CellGrid(grid.bbox, shape)).toThrow(ArgumentError);
  });
});

describe('CellGridBounds', () => {
  test('lists the cells that are present, by their index in the full grid', () => {
    expect(Array.from(bounds.cellIndices(), ({ i, j }) => `${i}${j}`)).toEqual(['11', '13', '21', '22', '23']);
    expect([bounds.cellCount, bounds.subgridStart, bounds.subgridShape]).toEqual([5, { i: 1, j: 1 }, [2, 3]]);
    expect([0, 1, 2].map((j) => bounds.hasCell({ i: 1, j }))).toEqual([false, true, false]);
  });

  test('leaves out all of the first pixel of a missing cell, for one point as for many', () => {
    const x = [19.49, 19.5, 19.7, 24.49, 24.5, 14.49, NaN];
    const inside = [true, false, false, false, true, false, false];
    expect(x.map((value) => bounds.contains({ x: value, y: 1 }))).toEqual(inside);
    expect([...bounds.contains({ x, y: 1 })].map(Boolean)).toEqual(inside);
  });

  test('grows a subset to whole cells, and keeps the missing ones within it', () => {
    const part = bounds.subset(box([1, 2], [19, 21]));
    expect([part.bbox, part.missing, part.grid]).toEqual([box([0, 4], [15, 25]), [{ i: 1, j: 2 }], grid]);
    expect(bounds.subset(box([4, 5], [19, 21])).missing).toEqual([]);
    expect(bounds.subset(box([1, 2], [21, 22])).cellCount).toBe(0);
    expect(() => bounds.subset(box([-1, 2], [19, 21]))).toThrow(BoundsError);
  });

  test('needs a box of whole cells within the grid', () => {
    expect(() => new CellGridBounds(grid, { bbox: box([0, 7], [15, 30]) })).toThrow(/cuts through cells/);
    expect(() => new CellGridBounds(grid, { bbox: box([0, 12], [15, 30]) })).toThrow(BoundsError);
  });

  test('reduces an intersection to the simplest kind that is exact', () => {
    expect(bounds.intersection(box([4, 6], [0, 99]))).toEqual(box([4, 6], [15, 30]));
    expect(grid.bbox.intersection(bounds).equals(bounds)).toBe(true);
    expect(bounds.intersection(box([1, 6], [0, 99]))).toBeInstanceOf(IntersectionBounds);
    const other = new CellGridBounds(grid, { missing: [{ i: 2, j: 1 }] });
    expect(other.intersection(bounds).missing).toEqual([...bounds.missing, ...other.missing]);
    expect(() => bounds.intersection(box([1, 2], [21, 22]))).toThrow(NoOverlapError);
  });

  test('differs from bounds that lack another cell', () => {
    expect(bounds.equals(new CellGridBounds(grid, { bbox: bounds.bbox, missing: [{ i: 2, j: 2 }] }))).toBe(false);
  });

  test('does no work for each cell of a vast grid', () => {
    const vast = new CellGridBounds(new CellGrid(Box.fromShape([1e7, 1e7]), [1, 1]), { missing: [{ i: 5, j: 6 }] });
    expect(String(vast.intersection(vast))).toContain(`${1e14 - 1} of`);
    expect(vast.equals(vast.subset(vast.bbox))).toBe(true);
  });
});

describe('PatchDefinition', () => {
  const patch = new PatchDefinition({ id: 42, index: [4, 2], innerBbox: bounds.bbox, cells: grid });

  test('writes pairs by name, and reads the older lists as well', () => {
    const tree = patch.toJSON();
    expect(tree).toMatchObject({ id: 42, index: { y: 4, x: 2 }, cells: { cell_shape: { y: 4, x: 5 } } });
    const older = { ...tree, index: [4, 2], cells: { ...tree.cells, cell_shape: [4, 5] } };
    for (const node of [tree, older]) expect(patchFromTree(patchSchema.parse(node)).equals(patch)).toBe(true);
    expect(patchFromTree({ ...older, index: [2, 4] }).equals(patch)).toBe(false);
    expect(patch.outerBbox).toBe(grid.bbox);
  });
});
