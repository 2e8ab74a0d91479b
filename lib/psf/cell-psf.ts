import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { arraySchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { DeserializeOptions } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { unknownKeysOf } from '../archive/unknown-keys.js';
import { loadArray } from '../core/bands.js';
import { isFloat } from '../core/dtype.js';
import { ArgumentError, BoundsError } from '../core/errors.js';
import { type ArraySource, LazyArray } from '../core/lazy-array.js';
import { NdArray } from '../core/ndarray.js';
import { Operation, type OperationOptions } from '../core/operation.js';
import { formatShape, sameShape } from '../core/shape.js';
import type { Box } from '../geometry/box.js';
import type { CellIndex } from '../geometry/cell-grid.js';
import { CellGridBounds } from '../geometry/cell-grid-bounds.js';
import { cellGridBoundsFromTree, cellGridBoundsSchema } from '../geometry/schemas.js';
import { Image } from '../image/image.js';
import { loaded } from '../image/pixel-grid.js';
import { lanczosShift } from './lanczos.js';
import { centredBox, checkPosition, PointSpreadFunction, type Position } from './psf.js';

export interface CellPsfOptions {
  /** The order of the Lanczos filter that shifts stellar images: 5 by default. It is not saved. */
  lanczosOrder?: number;
}

const MAX_LANCZOS_ORDER = 100;

/** The PSF of a cell coadd: one kernel image for each cell. */
export class CellPointSpreadFunction extends PointSpreadFunction {
  static readonly schema = new TreeSchema('cell_psf', z.object({ array: arraySchema, bounds: cellGridBoundsSchema }));

  readonly bounds: CellGridBounds;
  readonly lanczosOrder: number;
  readonly #source: ArraySource;

  /**
   * `array` is indexed (cell in y, cell in x, kernel row, kernel column), and covers the box of `bounds`. Kernel
   * sizes are odd, and missing cells hold NaN. It is not copied.
   */
  constructor(array: ArraySource, bounds: CellGridBounds, { lanczosOrder = 5 }: CellPsfOptions = {}) {
    super();
    if (!(bounds instanceof CellGridBounds)) throw new ArgumentError('bounds must be CellGridBounds', 'INVALID_TYPE');
    checkKernels(array, bounds);
    if (!Number.isInteger(lanczosOrder) || lanczosOrder < 1 || lanczosOrder > MAX_LANCZOS_ORDER) {
      throw new ArgumentError(`lanczosOrder is a whole number from 1 to ${MAX_LANCZOS_ORDER}, not ${lanczosOrder}`);
    }
    this.#source = array;
    this.bounds = bounds;
    this.lanczosOrder = lanczosOrder;
  }

  static async deserialize(
    tree: Tree,
    archive: InputArchive,
    { bbox, lazy = false }: DeserializeOptions = {},
  ): Promise<CellPointSpreadFunction> {
    const { array, bounds } = CellPointSpreadFunction.schema.parse(tree);
    const whole = new CellPointSpreadFunction(await archive.openArray(array), cellGridBoundsFromTree(bounds));
    const psf = bbox ? whole.subset(bbox) : whole;
    return lazy ? psf : psf.loadWithin(archive.operation);
  }

  /** The kernels, indexed (cell in y, cell in x, row, column) from the first cell of `bounds`. */
  get array(): NdArray {
    return loaded(this.#source);
  }

  get kernelBbox(): Box {
    return centredBox(this.#source.shape[2]!, this.#source.shape[3]!);
  }

  /** A new image of one cell's kernel. Throws `BoundsError` if the cell is missing or outside the bounds. */
  kernelOf(cell: CellIndex): Image {
    const { bounds } = this;
    if (!bounds.hasCell(cell)) throw new BoundsError(`there is no PSF for cell (${cell.i}, ${cell.j}) in ${bounds}`);
    const kernel = this.array.pick(cell.i - bounds.subgridStart.i, cell.j - bounds.subgridStart.j);
    return new Image(kernel.copy(), { bbox: this.kernelBbox });
  }

  /** The kernel of the cell that holds the nearest pixel. A position midway between two takes the even one. */
  computeKernelImage(position: Position): Image {
    const { x, y } = checkPosition(position);
    return this.kernelOf(this.bounds.grid.indexOf({ x: roundHalfToEven(x), y: roundHalfToEven(y) }));
  }

  /** The kernel, moved to the position by a Lanczos filter. It is not normalised again. */
  computeStellarImage(position: Position): Image {
    const kernel = this.computeKernelImage(position).array;
    const bbox = this.computeStellarBbox(position);
    // Rubin's pipelines hold the offsets in single precision.
    const [dy, dx] = [Math.fround(position.y - bbox.y.center), Math.fround(position.x - bbox.x.center)];
    return new Image(lanczosShift(kernel, dy, dx, this.lanczosOrder), { bbox, dtype: kernel.dtype });
  }

  /** The PSF of the cells that `box` touches, sharing their kernels. The box must lie within the bounds. */
  subset(box: Box): CellPointSpreadFunction {
    const bounds = this.bounds.subset(box);
    const [first, origin] = [bounds.subgridStart, this.bounds.subgridStart];
    const shape = [...bounds.subgridShape, ...this.#source.shape.slice(2)];
    return this.#with(this.#source.region([first.i - origin.i, first.j - origin.j, 0, 0], shape), bounds);
  }

  /** This PSF with its kernels in memory. Only the PSF of an open file's object needs it. */
  load(options?: OperationOptions): Promise<CellPointSpreadFunction> {
    return this.loadWithin(new Operation(options));
  }

  equals(other: unknown): boolean {
    return (
      other instanceof CellPointSpreadFunction && this.bounds.equals(other.bounds) && this.array.equals(other.array)
    );
  }

  serialize(archive: OutputArchive): Tree {
    const tileShape = [1, 1, ...this.kernelBbox.shape];
    return CellPointSpreadFunction.schema.stamp({
      array: archive.addArray(this.#source, { fallbackName: 'psf', tileShape }),
      bounds: this.bounds.toJSON(),
    });
  }

  toString(): string {
    return `CellPointSpreadFunction(${this.kernelBbox.shape.join('x')} kernels, ${this.bounds})`;
  }

  /** @internal */
  mapArrays(replace: (array: ArraySource) => ArraySource): CellPointSpreadFunction {
    const source = replace(this.#source);
    return source === this.#source ? this : this.#with(source, this.bounds);
  }

  /** @internal */
  async loadWithin(operation: Operation): Promise<CellPointSpreadFunction> {
    const array = await loadArray(this.#source, operation);
    return this.mapArrays(() => array);
  }

  #with(source: ArraySource, bounds: CellGridBounds): CellPointSpreadFunction {
    const derived = new CellPointSpreadFunction(source, bounds, this);
    const unknownKeys = unknownKeysOf.get(this);
    if (unknownKeys) unknownKeysOf.set(derived, unknownKeys);
    return derived;
  }
}

function checkKernels(array: ArraySource, { subgridShape }: CellGridBounds): void {
  if (!(array instanceof NdArray || array instanceof LazyArray) || !isFloat(array.dtype)) {
    throw new ArgumentError('the kernels of a cell PSF must be an NdArray of floats', 'INVALID_TYPE');
  }
  const { shape } = array;
  if (shape.length !== 4 || !sameShape(shape.slice(0, 2), subgridShape) || shape.slice(2).some((n) => n % 2 === 0)) {
    const wanted = `(${subgridShape.join(', ')}, odd, odd)`;
    throw new ArgumentError(`the kernels of this cell PSF must have shape ${wanted}, not ${formatShape(shape)}`);
  }
}

function roundHalfToEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}
