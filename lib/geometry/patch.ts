import { inspect } from 'node:util';
import { ArgumentError } from '../core/errors.js';
import { formatShape, sameShape } from '../core/shape.js';
import { type Box, checkBox } from './box.js';
import { CellGrid } from './cell-grid.js';
import { checkInteger } from './interval.js';
import { toYX, type YXLike } from './pairs.js';
import type { PatchTree } from './trees.js';

/** The identifiers and geometry of one patch of a tract. Immutable. */
export class PatchDefinition {
  /** The patch's number within its tract. */
  readonly id: number;
  /** Its place among the tract's patches, as (y, x). */
  readonly index: readonly [y: number, x: number];
  /** The pixels that belong to this patch and to no neighbour. */
  readonly innerBbox: Box;
  /** The cells of the whole patch, its overlap with neighbours included. */
  readonly cells: CellGrid;

  constructor({ id, index, innerBbox, cells }: { id: number; index: YXLike; innerBbox: Box; cells: CellGrid }) {
    if (!(cells instanceof CellGrid)) throw new ArgumentError('cells must be a CellGrid', 'INVALID_TYPE');
    const { y, x } = toYX(index, 'index').map((value) => checkInteger(value, 'the index of a patch'));
    this.id = checkInteger(id, 'the id of a patch');
    this.index = Object.freeze([y, x] as const);
    this.innerBbox = checkBox(innerBbox, 'innerBbox');
    this.cells = cells;
  }

  /** The pixels of the whole patch. */
  get outerBbox(): Box {
    return this.cells.bbox;
  }

  equals(other: unknown): boolean {
    return (
      other instanceof PatchDefinition &&
      this.id === other.id &&
      sameShape(this.index, other.index) &&
      this.innerBbox.equals(other.innerBbox) &&
      this.cells.equals(other.cells)
    );
  }

  toJSON(): PatchTree {
    const [y, x] = this.index;
    return { id: this.id, index: { y, x }, inner_bbox: this.innerBbox.toJSON(), cells: this.cells.toJSON() };
  }

  toString(): string {
    return `PatchDefinition(id ${this.id}, index ${formatShape(this.index)}, ${this.outerBbox})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
