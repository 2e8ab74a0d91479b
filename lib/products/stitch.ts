import type { Legacy } from '../archive/legacy-access.js';
import { ArgumentError, UnitError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import { formatShape, sameShape } from '../core/shape.js';
import { Unit, type UnitLike } from '../core/unit.js';
import { Box } from '../geometry/box.js';
import { CellGrid, type CellIndex } from '../geometry/cell-grid.js';
import { CellGridBounds } from '../geometry/cell-grid-bounds.js';
import type { PatchDefinition } from '../geometry/patch.js';
import { Image } from '../image/image.js';
import { Mask } from '../image/mask.js';
import { type MaskPlaneLike, MaskSchema } from '../image/mask-schema.js';
import { MaskedImage } from '../image/masked-image.js';
import { CellPointSpreadFunction } from '../psf/cell-psf.js';
import type { TractFrame } from '../wcs/frames.js';
import type { Projection } from '../wcs/projection.js';
import { CellField } from './cell-field.js';
import { checkInstance, type Named, namedEntries } from './parts.js';
import { CoaddProvenance } from './provenance.js';
import type { CoaddContribution, CoaddInput } from './provenance-columns.js';

/** A coadd as separate cells: a plain description of an `lsst.cell_coadds.MultipleCellCoadd`. */
export interface LegacyCellCoadd {
  /** The cells of the whole patch. */
  readonly grid: CellGrid;
  readonly unit: UnitLike;
  readonly band?: string | null;
  /** Those that have data, in any order. */
  readonly cells: Iterable<LegacyCell>;
}

export interface LegacyCell {
  readonly index: CellIndex;
  /** Image, mask and variance, ours or afw's, in the tract's pixels. Any border beyond the cell is left out. */
  readonly planes: MaskedImage | Legacy['MaskedImage'];
  /** The kernel image, indexed (row, column). Its sizes are odd, and the same in every cell. */
  readonly psf: NdArray;
  /** In the shape of `planes`. Every cell has the same ones. */
  readonly maskFractions?: Named<NdArray>;
  readonly noiseRealizations?: readonly NdArray[];
  readonly apertureCorrections?: Named<number>;
  /** One row for each image that went into the cell. */
  readonly inputs?: Iterable<CoaddInput & Omit<CoaddContribution, 'cell_i' | 'cell_j'>>;
}

export type StitchOptions = Legacy['PlaneMapOptions'] & {
  /** Where the coadd lies. Without a patch there can be no provenance. */
  tractInfo: { readonly projection: Projection<TractFrame>; readonly patch?: PatchDefinition | null };
};

interface Cell extends LegacyCell {
  readonly planes: MaskedImage;
  readonly bbox: Box;
  readonly label: string;
}

/** The arguments of a CellCoadd over the smallest box that holds the cells. The others in it are NaN, and NO_DATA. */
export function stitchCells(legacy: LegacyCellCoadd, options: StitchOptions) {
  if (!options?.tractInfo) throw new ArgumentError('fromLegacy needs { tractInfo: { projection, patch } }');
  if (!legacy.unit && legacy.unit !== '') throw new UnitError('the description of a coadd needs a unit');
  const unit = Unit.from(legacy.unit);
  const grid = checkInstance(legacy.grid, CellGrid, 'grid');
  const cells = Array.from(legacy.cells, (cell) => settleCell(cell, grid, options));
  cells.sort((a, b) => a.index.i - b.index.i || a.index.j - b.index.j);
  const bounds = boundsOf(cells, grid);
  const stitch = (what: string, wanted: Unit | null, pick: (cell: Cell) => Image | NdArray | undefined): Image =>
    stitchPlane(cells, bounds.bbox, what, wanted, pick);
  const fractionsOf = (cell: Cell) => new Map(namedEntries(cell.maskFractions ?? [], 'maskFractions'));
  const fractionNames = new Set(cells.flatMap((cell) => [...fractionsOf(cell).keys()]));
  const noiseCount = cells.reduce((most, cell) => Math.max(most, cell.noiseRealizations?.length ?? 0), 0);
  return {
    image: stitch('image', unit, ({ planes }) => planes.image),
    mask: stitchMask(cells, bounds),
    variance: stitch('variance', unit.pow(2), ({ planes }) => planes.variance),
    maskFractions: Array.from(
      fractionNames,
      (name) => [name, stitch(`mask fraction ${name}`, null, (cell) => fractionsOf(cell).get(name))] as const,
    ),
    noiseRealizations: Array.from({ length: noiseCount }, (_, at) =>
      stitch(`noise realization ${at}`, unit, (cell) => cell.noiseRealizations?.[at]),
    ),
    psf: stitchPsf(cells, bounds),
    apertureCorrections: stitchCorrections(cells, bounds),
    provenance: provenanceOf(cells),
    band: legacy.band,
    projection: options.tractInfo.projection,
    patch: options.tractInfo.patch,
  };
}

function settleCell(cell: LegacyCell, grid: CellGrid, { planeMap }: StitchOptions): Cell {
  const bbox = grid.bboxOf(cell?.index);
  const label = `cell (${cell.index.i}, ${cell.index.j})`;
  let planes = cell.planes instanceof MaskedImage ? cell.planes : MaskedImage.fromLegacy(cell.planes, { planeMap });
  if (planes === cell.planes && planeMap) {
    const mask = Mask.fromLegacy(planes.mask.toLegacy({ planeMap: {} }), { planeMap });
    planes = new MaskedImage(planes.image, { mask, variance: planes.variance });
  }
  if (!planes.bbox.contains(bbox)) throw new ArgumentError(`${label} is ${bbox}, but its planes cover ${planes.bbox}`);
  return { ...cell, planes, bbox, label };
}

/** `cells` are in order. */
function boundsOf(cells: readonly Cell[], grid: CellGrid): CellGridBounds {
  if (cells.length === 0) throw new ArgumentError('a coadd needs at least one cell');
  const repeated = cells.find((cell, at) => cell.label === cells[at - 1]?.label);
  if (repeated) throw new ArgumentError(`${repeated.label} is given twice`);
  const bbox = cells.reduce((hull, cell) => Box.hull(hull, cell.bbox), cells[0]!.bbox);
  const absent = new CellGridBounds(grid, { bbox, missing: cells.map(({ index }) => index) });
  return new CellGridBounds(grid, { bbox, missing: absent.cellIndices() });
}

/** Float32 if every part is, and otherwise float64. */
function blankArray(shape: readonly number[], parts: readonly { dtype: string }[]): NdArray {
  return NdArray.zeros(shape, parts.every(({ dtype }) => dtype === 'float32') ? 'float32' : 'float64').fill(Number.NaN);
}

function stitchPlane(
  cells: readonly Cell[],
  bbox: Box,
  what: string,
  unit: Unit | null,
  pick: (cell: Cell) => Image | NdArray | undefined,
): Image {
  const parts = cells.map((cell) => {
    const part = pick(cell);
    if (part instanceof Image) return part.unit ? part : part.view({ unit });
    const { bbox: outer } = cell.planes;
    if (part instanceof NdArray && sameShape(part.shape, outer.shape)) return new Image(part, { bbox: outer, unit });
    throw new ArgumentError(`${cell.label} needs an NdArray of shape ${formatShape(outer.shape)} as ${what}`);
  });
  const whole = new Image(blankArray(bbox.shape, parts), { bbox, unit });
  for (const [at, part] of parts.entries()) whole.assign(cells[at]!.bbox, part);
  return whole;
}

function stitchMask(cells: readonly Cell[], bounds: CellGridBounds): Mask {
  const present = cells.flatMap(({ planes }) => planes.mask.schema.planes.filter((plane) => plane !== null));
  const planes = new Map<string, MaskPlaneLike>(present.map((plane) => [plane.name, plane]));
  if (bounds.missing.length > 0 && !planes.has('NO_DATA')) planes.set('NO_DATA', 'NO_DATA');
  const mask = new Mask(0, { schema: new MaskSchema(planes.values()), bbox: bounds.bbox });
  for (const cell of cells) mask.subset(cell.bbox).update(cell.planes.mask);
  for (const cell of bounds.missing) mask.subset(bounds.grid.bboxOf(cell)).set('NO_DATA');
  return mask;
}

function stitchPsf(cells: readonly Cell[], bounds: CellGridBounds): CellPointSpreadFunction {
  const kernels = cells.map(({ psf, label }) => checkInstance(psf, NdArray, `the psf of ${label}`));
  const { shape } = kernels[0]!;
  const odd = cells.find(({ psf }) => !sameShape(psf.shape, shape));
  if (odd) throw new ArgumentError(`the psf of ${odd.label} must have shape ${formatShape(shape)}, as the first has`);
  const array = blankArray([...bounds.subgridShape, ...shape], kernels);
  const first = bounds.subgridStart;
  for (const { index, psf } of cells) array.pick(index.i - first.i, index.j - first.j).assign(psf);
  return new CellPointSpreadFunction(array, bounds);
}

function stitchCorrections(cells: readonly Cell[], bounds: CellGridBounds): [string, CellField][] {
  const arrays = new Map<string, NdArray>();
  const first = bounds.subgridStart;
  for (const { index, apertureCorrections = [] } of cells) {
    for (const [name, value] of namedEntries(apertureCorrections, 'apertureCorrections')) {
      if (!arrays.has(name)) arrays.set(name, NdArray.zeros(bounds.subgridShape).fill(Number.NaN));
      arrays.get(name)!.set(index.i - first.i, index.j - first.j, value);
    }
  }
  return Array.from(arrays, ([name, array]) => [name, new CellField(bounds, array)]);
}

function provenanceOf(cells: readonly Cell[]): CoaddProvenance | null {
  const inputs = new Map<string, CoaddInput>();
  const contributions = cells.flatMap(({ index, inputs: rows = [] }) =>
    Array.from(rows, ({ physical_filter, day_obs, polygon, ...contribution }) => {
      const { instrument, visit, detector } = contribution;
      const key = `${visit},${detector},${instrument}`;
      if (!inputs.has(key)) inputs.set(key, { instrument, visit, detector, physical_filter, day_obs, polygon });
      return { ...contribution, cell_i: index.i, cell_j: index.j };
    }),
  );
  return inputs.size > 0 ? new CoaddProvenance(inputs.values(), contributions) : null;
}
