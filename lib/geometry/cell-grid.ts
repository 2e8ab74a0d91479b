import { inspect } from 'node:util';
import { ArgumentError } from '../core/errors.js';
import { formatShape, sameShape } from '../core/shape.js';
import { Box, checkBox } from './box.js';
import { checkInteger, Interval } from './interval.js';
import { toYX, type YXLike } from './pairs.js';
import type { CellGridTree } from './trees.js';

/** A cell of a grid: `i` counts along y and `j` along x, from the first cell of the full grid. */
export interface CellIndex {
  readonly i: number;
  readonly j: number;
}

/** A checked, frozen copy of a cell index. */
export function toCellIndex(cell: CellIndex): CellIndex {
  return Object.freeze({ i: checkInteger(cell?.i, "a cell's i"), j: checkInteger(cell?.j, "a cell's j") });
}

/** The cell, counted from the start of `axis`, that holds the pixel under a coordinate. */
export function cellAlong(axis: Interval, cellSize: number, coordinate: number): number {
  // Unlike floor(coordinate + 0.5), Math.round never carries a number just below one half upward.
  return Math.floor((Math.round(coordinate) - axis.start) / cellSize) + 0;
}

/** A box divided into equal cells. Immutable. */
export class CellGrid {
  readonly bbox: Box;
  /** Pixels in one cell, as (y, x). */
  readonly cellShape: readonly [y: number, x: number];

  constructor(bbox: Box, cellShape: YXLike) {
    const { y, x } = toYX(cellShape, 'cellShape').map((size) => checkInteger(size, 'the size of a cell'));
    this.bbox = checkBox(bbox);
    this.cellShape = Object.freeze([y, x] as const);
    if (y < 1 || x < 1 || bbox.y.size % y !== 0 || bbox.x.size % x !== 0) {
      throw new ArgumentError(`${bbox} does not divide into whole cells of shape ${formatShape(this.cellShape)}`);
    }
  }

  /** The number of cells, as (y, x). */
  get shape(): [y: number, x: number] {
    return [this.bbox.y.size / this.cellShape[0], this.bbox.x.size / this.cellShape[1]];
  }

  /** The cell of the pixel that a point falls on. The grid is taken to go on beyond its box. */
  indexOf({ x, y }: { readonly x: number; readonly y: number }): CellIndex {
    if (!Number.isFinite(x) || !Number.isFinite(y)) {
      throw new ArgumentError(`x and y must be finite numbers, not ${inspect(x)} and ${inspect(y)}`);
    }
    return { i: cellAlong(this.bbox.y, this.cellShape[0], y), j: cellAlong(this.bbox.x, this.cellShape[1], x) };
  }

  /** The pixels of a cell. The grid is taken to go on beyond its box. */
  bboxOf(cell: CellIndex): Box {
    const { i, j } = toCellIndex(cell);
    const [height, width] = this.cellShape;
    return new Box(
      Interval.fromSize(height, { start: this.bbox.y.start + i * height }),
      Interval.fromSize(width, { start: this.bbox.x.start + j * width }),
    );
  }

  /** The smallest box of whole cells that holds `box`. */
  expandToCells(box: Box): Box {
    const { x, y } = checkBox(box);
    return Box.hull(
      this.bboxOf(this.indexOf({ x: x.min, y: y.min })),
      this.bboxOf(this.indexOf({ x: x.max, y: y.max })),
    );
  }

  equals(other: unknown): boolean {
    return other instanceof CellGrid && this.bbox.equals(other.bbox) && sameShape(this.cellShape, other.cellShape);
  }

  toJSON(): CellGridTree {
    return { bbox: this.bbox.toJSON(), cell_shape: { y: this.cellShape[0], x: this.cellShape[1] } };
  }

  toString(): string {
    return `CellGrid(${this.bbox}, cells of shape ${formatShape(this.cellShape)})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
