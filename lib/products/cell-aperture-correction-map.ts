import { inspect } from 'node:util';
import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { tableSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Serializable } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError, FormatError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import { sizeOf } from '../core/shape.js';
import { checkName } from '../fields/named-fields.js';
import type { CellIndex } from '../geometry/cell-grid.js';
import { CellGridBounds } from '../geometry/cell-grid-bounds.js';
import { cellGridBoundsFromTree, cellGridBoundsSchema } from '../geometry/schemas.js';
import { CellField } from './cell-field.js';
import { type Named, namedEntries } from './parts.js';
import { requireColumn } from './rows.js';

const INDEX_COLUMNS = ['cell_i', 'cell_j'];

/** The aperture corrections of a coadd, keyed by the name of the flux. All are unitless, and cover the same cells. */
export class CellApertureCorrectionMap extends Map<string, CellField> implements Serializable {
  static readonly schema = new TreeSchema(
    'cell_aperture_correction_map',
    z.object({ table: tableSchema, bounds: cellGridBoundsSchema }),
  );

  constructor(fields: Named<CellField> = []) {
    super(namedEntries(fields, 'aperture corrections'));
  }

  static async deserialize(tree: Tree, archive: InputArchive): Promise<CellApertureCorrectionMap> {
    const node = CellApertureCorrectionMap.schema.parse(tree);
    const bounds = cellGridBoundsFromTree(node.bounds);
    const table = await archive.getColumns(node.table);
    const numbers = (name: string) => requireColumn(table, name, 'aperture correction').astype('float64').data;
    const places = placesOfRows(numbers('cell_i'), numbers('cell_j'), bounds);
    const names = table.columns.map(({ name }) => name).filter((name) => !INDEX_COLUMNS.includes(name));
    archive.operation.reserve(names.length * sizeOf(bounds.subgridShape) * Float64Array.BYTES_PER_ELEMENT);
    const fieldOf = (name: string): CellField => {
      const values = NdArray.zeros(bounds.subgridShape);
      numbers(name).forEach((value, row) => {
        values.data[places[row]!] = value;
      });
      return new CellField(bounds, values);
    };
    return new CellApertureCorrectionMap(names.map((name) => [name, fieldOf(name)]));
  }

  override set(name: string, field: CellField): this {
    if (!(field instanceof CellField) || field.unit !== null) {
      throw new ArgumentError(`the aperture correction "${name}" must be a CellField with no unit`, 'INVALID_TYPE');
    }
    if (INDEX_COLUMNS.includes(checkName(name))) {
      throw new ArgumentError(`"${name}" is the name of a column that the file needs; choose another`);
    }
    const { grid, bbox } = this.values().next().value?.extent ?? field.extent;
    if (!grid.equals(field.extent.grid) || !bbox.equals(field.extent.bbox)) {
      throw new ArgumentError(`the aperture correction "${name}" must cover ${bbox} of ${grid}, as the others do`);
    }
    return super.set(name, field);
  }

  /** A map of the same fields, which are immutable. */
  copy(): CellApertureCorrectionMap {
    const copy = new CellApertureCorrectionMap();
    // Each stamp of a coadd makes a copy, and these fields have been checked.
    for (const [name, field] of this) Map.prototype.set.call(copy, name, field);
    return copy;
  }

  /** Whether both have equal fields under the same names, in any order. */
  equals(other: unknown): boolean {
    if (!(other instanceof CellApertureCorrectionMap) || other.size !== this.size) return false;
    return [...this].every(([name, field]) => field.equals(other.get(name)));
  }

  serialize(archive: OutputArchive): Tree {
    const bounds = this.#commonBounds();
    const cells = [...bounds.cellIndices()];
    const places = cells.map((cell) => placeOf(cell, bounds));
    const indices = (axis: 'i' | 'j') => new NdArray(BigInt64Array.from(cells, (cell) => BigInt(cell[axis])));
    const columns = [
      { name: 'cell_i', array: indices('i') },
      { name: 'cell_j', array: indices('j') },
      ...Array.from(this, ([name, { array }]) => ({
        name,
        array: new NdArray(Float64Array.from(places, (place) => array.data[place]!)),
      })),
    ];
    return CellApertureCorrectionMap.schema.stamp({
      table: archive.addColumns({ columns }, { name: 'table' }),
      bounds: bounds.toJSON(),
    });
  }

  override toString(): string {
    return `CellApertureCorrectionMap(${[...this.keys()].join(', ')})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** The cells that any of the fields has. */
  #commonBounds(): CellGridBounds {
    const [first, ...others] = this.values();
    if (!first) throw new ArgumentError('an empty CellApertureCorrectionMap has no cells, and cannot be written');
    const { grid, bbox, missing } = first.bounds;
    const isMissingFromAll = (cell: CellIndex): boolean => !others.some(({ bounds }) => bounds.hasCell(cell));
    return new CellGridBounds(grid, { bbox, missing: missing.filter(isMissingFromAll) });
  }
}

/** A cell's position in the row-major array of a field with these bounds. */
function placeOf({ i, j }: CellIndex, { subgridStart, subgridShape }: CellGridBounds): number {
  return (i - subgridStart.i) * subgridShape[1] + j - subgridStart.j;
}

/** Where each row of a file's table goes in a field's array, given the rows' cell indices. */
function placesOfRows(is: ArrayLike<number>, js: ArrayLike<number>, bounds: CellGridBounds): Float64Array {
  const damage = () =>
    new FormatError('CORRUPT', `the aperture corrections lack one row for each cell of ${bounds}, in order`);
  if (is.length !== bounds.cellCount) throw damage();
  const places = new Float64Array(is.length);
  let row = 0;
  for (const cell of bounds.cellIndices()) {
    if (is[row] !== cell.i || js[row] !== cell.j) throw damage();
    places[row++] = placeOf(cell, bounds);
  }
  return places;
}
