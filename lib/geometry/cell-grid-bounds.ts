import { inspect } from 'node:util';
import { ArgumentError, BoundsError, NoOverlapError } from '../core/errors.js';
import { type Coordinates, type PointFlags, type Points, testPoints } from '../core/points.js';
import type { Bounds } from './bounds.js';
import { Box, checkBounds, checkBox } from './box.js';
import { CellGrid, type CellIndex, cellAlong, toCellIndex } from './cell-grid.js';
import { IntersectionBounds } from './intersection-bounds.js';
import type { CellGridBoundsTree } from './trees.js';

export interface CellGridBoundsOptions {
  /** A box of whole cells within the grid. By default all of it. */
  bbox?: Box;
  /** Cells that are left out. */
  missing?: Iterable<CellIndex>;
}

const keyOf = (i: number, j: number): string => `${i},${j}`;

/** Whole cells of a grid: those in a box, less any that are missing. Immutable. */
export class CellGridBounds implements Bounds {
  /** The full grid, to which all cell indices refer. */
  readonly grid: CellGrid;
  readonly bbox: Box;
  /** In order of `i`, then `j`. */
  readonly missing: readonly CellIndex[];
  /** The first cell of `bbox`. */
  readonly subgridStart: CellIndex;
  /** The number of cells in `bbox` as (y, x), missing ones included. */
  readonly subgridShape: readonly [y: number, x: number];
  readonly #missing: ReadonlyMap<string, CellIndex>;

  constructor(grid: CellGrid, { bbox = grid?.bbox, missing = [] }: CellGridBoundsOptions = {}) {
    if (!(grid instanceof CellGrid)) throw new ArgumentError('grid must be a CellGrid', 'INVALID_TYPE');
    if (!grid.bbox.contains(checkBox(bbox))) throw new BoundsError(`${bbox} does not lie within ${grid}`);
    if (!grid.expandToCells(bbox).equals(bbox)) throw new ArgumentError(`${bbox} cuts through cells of ${grid}`);
    this.grid = grid;
    this.bbox = bbox;
    this.#missing = new Map(Array.from(missing, toCellIndex).map((cell) => [keyOf(cell.i, cell.j), cell]));
    this.missing = Object.freeze([...this.#missing.values()].sort((a, b) => a.i - b.i || a.j - b.j));
    this.subgridStart = Object.freeze(grid.indexOf({ x: bbox.x.start, y: bbox.y.start }));
    this.subgridShape = Object.freeze([bbox.y.size / grid.cellShape[0], bbox.x.size / grid.cellShape[1]] as const);
  }

  /** The number of cells that are present. */
  get cellCount(): number {
    return this.subgridShape[0] * this.subgridShape[1] - this.#missingInBox().length;
  }

  /** Whether a cell is in the box and not missing. */
  hasCell(cell: CellIndex): boolean {
    const checked = toCellIndex(cell);
    return this.#spans(checked) && !this.#missing.has(keyOf(checked.i, checked.j));
  }

  /** The cells that are present, in order of `i`, then `j`. */
  *cellIndices(): IterableIterator<CellIndex> {
    const { subgridStart: first, subgridShape: shape } = this;
    for (let i = first.i; i < first.i + shape[0]; i++) {
      for (let j = first.j; j < first.j + shape[1]; j++) {
        if (!this.#missing.has(keyOf(i, j))) yield { i, j };
      }
    }
  }

  /** Whether points fall on a pixel of a cell that is present. */
  contains<X extends Coordinates, Y extends Coordinates>(points: Points<X, Y>): PointFlags<X, Y> {
    const { bbox: whole, cellShape } = this.grid;
    const isMissing = (x: number, y: number): boolean =>
      this.#missing.size > 0 &&
      this.#missing.has(keyOf(cellAlong(whole.y, cellShape[0], y), cellAlong(whole.x, cellShape[1], x)));
    return testPoints(points, (x, y) => this.bbox.x.covers(x) && this.bbox.y.covers(y) && !isMissing(x, y));
  }

  /** The cells that `box` touches, with those of them that are missing. The box must lie within `bbox`. */
  subset(box: Box): CellGridBounds {
    if (!this.bbox.contains(checkBox(box))) throw new BoundsError(`${box} does not lie within ${this.bbox}`);
    const touched = new CellGridBounds(this.grid, { bbox: this.grid.expandToCells(box) });
    const missing = this.missing.filter((cell) => touched.#spans(cell));
    return new CellGridBounds(this.grid, { bbox: touched.bbox, missing });
  }

  intersection(other: Bounds): Bounds {
    const common = this.bbox.intersection(checkBounds(other).bbox);
    const sameGrid = other instanceof CellGridBounds && other.grid.equals(this.grid);
    const merged = sameGrid ? new CellGridBounds(this.grid, { missing: [...this.missing, ...other.missing] }) : this;
    const cells = merged.subset(common);
    if (cells.cellCount === 0) throw new NoOverlapError(`${this} and ${other} overlap only in missing cells`);
    if (sameGrid) return cells;
    if (cells.missing.length === 0) return other.intersection(common);
    const isWholeBox = other instanceof Box || (other instanceof CellGridBounds && other.missing.length === 0);
    if (!isWholeBox) return new IntersectionBounds(this, other);
    return cells.bbox.equals(common) ? cells : new IntersectionBounds(cells, common);
  }

  equals(other: unknown): boolean {
    if (!(other instanceof CellGridBounds && this.grid.equals(other.grid) && this.bbox.equals(other.bbox)))
      return false;
    return this.cellCount === other.cellCount && this.#missingInBox().every((cell) => !other.hasCell(cell));
  }

  toJSON(): CellGridBoundsTree {
    return { grid: this.grid.toJSON(), bbox: this.bbox.toJSON(), missing: this.missing.map(({ i, j }) => ({ i, j })) };
  }

  toString(): string {
    const [rows, columns] = this.subgridShape;
    return `CellGridBounds(${this.bbox}, ${this.cellCount} of ${rows}x${columns} cells)`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  #spans({ i, j }: CellIndex): boolean {
    const { subgridStart: first, subgridShape: shape } = this;
    return i >= first.i && i < first.i + shape[0] && j >= first.j && j < first.j + shape[1];
  }

  #missingInBox(): CellIndex[] {
    return this.missing.filter((cell) => this.#spans(cell));
  }
}
