import { ArgumentError, BoundsError, FormatError } from '../core/errors.js';
import { NdArray, type Nested } from '../core/ndarray.js';
import { formatShape, sameShape } from '../core/shape.js';
import { Unit, type UnitLike } from '../core/unit.js';
import { Field } from '../fields/field.js';
import { describeUnit, multiplyUnits, sameUnit, scaleArray } from '../fields/parameters.js';
import { type CellIndex, cellAlong } from '../geometry/cell-grid.js';
import { CellGridBounds } from '../geometry/cell-grid-bounds.js';

/** A field that has one value in each cell of a grid, and is NaN everywhere else. */
export class CellField extends Field {
  /** Indexed (cell in y, cell in x) from the first cell of the bounds, with NaN in missing cells. Read-only. */
  readonly array: NdArray<'float64'>;
  readonly unit: Unit | null;
  /** @internal The bounds as they were given, in which a cell may be present although its value is NaN. */
  readonly extent: CellGridBounds;
  #bounds: CellGridBounds | undefined;

  /** `values` are indexed (cell in y, cell in x), cover the box of `bounds`, and are copied. NaN makes a cell missing. */
  constructor(bounds: CellGridBounds, values: NdArray | Nested<number>, { unit }: { unit?: UnitLike | null } = {}) {
    super();
    if (!(bounds instanceof CellGridBounds)) throw new ArgumentError('bounds must be CellGridBounds', 'INVALID_TYPE');
    const array = values instanceof NdArray ? values.astype('float64') : NdArray.from(values);
    const { subgridShape: shape, subgridStart: first } = bounds;
    if (!sameShape(array.shape, shape)) {
      throw new ArgumentError(`the values must have shape ${formatShape(shape)}, not ${formatShape(array.shape)}`);
    }
    for (const { i, j } of bounds.missing) {
      const [row, column] = [i - first.i, j - first.j];
      if (row >= 0 && row < shape[0] && column >= 0 && column < shape[1]) array.set(row, column, Number.NaN);
    }
    this.array = array.asReadOnly();
    this.unit = unit === undefined || unit === null ? null : Unit.from(unit);
    this.extent = bounds;
  }

  /** The cells that have a value. */
  get bounds(): CellGridBounds {
    const { extent } = this;
    this.#bounds ??= new CellGridBounds(extent.grid, {
      bbox: extent.bbox,
      missing: [...extent.missing, ...[...extent.cellIndices()].filter((cell) => Number.isNaN(this.#at(cell)))],
    });
    return this.#bounds;
  }

  get isConstant(): boolean {
    return this.array.size === 1;
  }

  /** The value in one cell. Throws `BoundsError` if the cell is missing or outside the bounds. */
  valueIn(cell: CellIndex): number {
    if (this.bounds.hasCell(cell)) return this.#at(cell);
    throw new BoundsError(`there is no value for cell (${cell.i}, ${cell.j}) in ${this.bounds}`);
  }

  equals(other: unknown): boolean {
    return (
      other instanceof CellField &&
      sameUnit(this.unit, other.unit) &&
      this.array.equals(other.array) &&
      this.bounds.equals(other.bounds)
    );
  }

  /** Throws: the format has a place for cell fields only in a `CellApertureCorrectionMap`. */
  serialize(): never {
    throw new FormatError('UNSUPPORTED', 'a CellField can be written only as part of a CellApertureCorrectionMap');
  }

  toString(): string {
    return `CellField(${this.bounds}${describeUnit(this.unit)})`;
  }

  /** @internal */
  evaluateInto(x: Float64Array, y: Float64Array, values: Float64Array): void {
    const { bbox, grid, subgridShape } = this.extent;
    const [height, width] = grid.cellShape;
    const { data } = this.array;
    for (let at = 0; at < values.length; at++) {
      values[at] =
        bbox.x.covers(x[at]!) && bbox.y.covers(y[at]!)
          ? data[cellAlong(bbox.y, height, y[at]!) * subgridShape[1] + cellAlong(bbox.x, width, x[at]!)]!
          : Number.NaN;
    }
  }

  /** @internal */
  scaled(factor: number, unit: Unit | null): CellField {
    return new CellField(this.extent, scaleArray(this.array, factor), { unit: multiplyUnits(this.unit, unit) });
  }

  #at({ i, j }: CellIndex): number {
    return this.array.get(i - this.extent.subgridStart.i, j - this.extent.subgridStart.j);
  }
}
