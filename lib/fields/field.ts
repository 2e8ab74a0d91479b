import { setImmediate as nextTurn } from 'node:timers/promises';
import { inspect } from 'node:util';
import { type ClassOf, type Input, type OpenOptions, readAs } from '../archive/file-access.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Serializable } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { planBands } from '../core/bands.js';
import { allocate, type DType, type FloatDType, isFloat } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import { Operation, type OperationOptions } from '../core/operation.js';
import { type Coordinates, flattenPoints, type PerPoint, type Points, type PointValues } from '../core/points.js';
import { Quantity } from '../core/quantity.js';
import { Unit, type UnitLike } from '../core/unit.js';
import type { Bounds } from '../geometry/bounds.js';
import { Box, checkBox } from '../geometry/box.js';
import { Image } from '../image/image.js';

/** A number, a number with a unit, or a unit alone. */
export type Factor = number | Quantity<number> | UnitLike;

export interface RenderOptions<D extends DType = DType> {
  /** By default float64. The arithmetic is always float64; fractions are cut for an integer type. */
  dtype?: D;
}

const ASYNC_BAND_BYTES = 2 ** 21;
// Small enough for a band to stay in the processor's cache while it is worked on.
const SCRATCH_BYTES = 2 ** 19;

/** An immutable function of position on the pixel plane, such as a background or an aperture correction. */
export abstract class Field implements Serializable {
  /** Where the field is valid. They are not enforced: beyond them it is extrapolated. */
  abstract get bounds(): Bounds;
  abstract readonly unit: Unit | null;

  /** Whether the field has a form that cannot vary, such as a series of one term. */
  abstract get isConstant(): boolean;

  abstract equals(other: unknown): boolean;

  abstract serialize(archive: OutputArchive): Tree;

  abstract toString(): string;

  /** Reads a file in any format, and throws unless it holds this kind of field. */
  static async read<T>(this: ClassOf<T>, input: Input, options?: OpenOptions): Promise<T> {
    // biome-ignore lint/complexity/noThisInStatic: the class on which it is called is the type that is wanted.
    return readAs(this, input, options);
  }

  /** The values at points in absolute pixel coordinates. */
  evaluate<X extends Coordinates, Y extends Coordinates>(
    points: Points<X, Y>,
    options?: { quantity?: false },
  ): PointValues<X, Y>;
  /** The values with their unit, which is dimensionless if the field has none. */
  evaluate<X extends Coordinates, Y extends Coordinates>(
    points: Points<X, Y>,
    options: { quantity: true },
  ): Quantity<PerPoint<X, Y, number, NdArray<'float64'>, NdArray<'float64'>>>;
  evaluate(points: Points, { quantity = false }: { quantity?: boolean } = {}): PointValues | Quantity {
    const flat = flattenPoints(points);
    const values = allocate('float64', flat.length);
    this.evaluateInto(flat.x, flat.y, values);
    const shaped = flat.shapeValues(values);
    if (!quantity) return shaped;
    return new Quantity(shaped instanceof Float64Array ? new NdArray(shaped) : shaped, this.unit ?? Unit.dimensionless);
  }

  /** An image of the values at the pixel centres of `bbox`, by default that of the bounds. */
  render<D extends DType = 'float64'>(bbox?: Box | null, options: RenderOptions<D> = {}): Image<D> {
    const box = checkBox(bbox ?? this.bounds.bbox);
    const pixels = NdArray.zeros(box.shape, options.dtype);
    this.#fill(pixels, box);
    return new Image(pixels, { bbox: box, unit: this.unit });
  }

  /** As `render`, in short steps between which the event loop runs. */
  async renderAsync<D extends DType = 'float64'>(
    bbox?: Box | null,
    options: RenderOptions<D> & Pick<OperationOptions, 'signal' | 'onProgress'> = {},
  ): Promise<Image<D>> {
    const box = checkBox(bbox ?? this.bounds.bbox);
    const operation = new Operation(options);
    operation.throwIfAborted();
    const pixels = NdArray.zeros(box.shape, options.dtype);
    operation.expect(pixels.byteLength);
    for (const [band, bandBox] of bandsOf(pixels, box, ASYNC_BAND_BYTES)) {
      this.#fill(band, bandBox);
      await nextTurn();
      operation.advance(band.byteLength);
    }
    return new Image(pixels, { bbox: box, unit: this.unit });
  }

  /** A field of the same class, times `factor`. The factor's unit multiplies the field's, or becomes it. */
  multiplyConstant(factor: Factor): this {
    const isUnit = factor instanceof Unit || typeof factor === 'string';
    const { value, unit } =
      factor instanceof Quantity ? factor : isUnit ? new Quantity(1, factor) : { value: factor, unit: null };
    if (!Number.isFinite(value)) {
      throw new ArgumentError(`a factor is a finite number, a Quantity of one, or a unit, not ${inspect(factor)}`);
    }
    return this.scaled(value, unit) as this;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** @internal Sets each of `values` to the value at that point. */
  abstract evaluateInto(x: Float64Array, y: Float64Array, values: Float64Array): void;

  /** @internal The field times `factor`, and its unit times `unit`. */
  abstract scaled(factor: number, unit: Unit | null): Field;

  /** @internal Fills an array of the shape of `bbox`, whose rows are contiguous. Override it if grids can go faster. */
  renderInto(pixels: NdArray<FloatDType>, bbox: Box): void {
    renderInBands(pixels, bbox, (values, box) => {
      const { x, y } = flattenPoints(box.meshgrid());
      this.evaluateInto(x, y, values.toTypedArray());
    });
  }

  #fill(pixels: NdArray, bbox: Box): void {
    if (isFloat(pixels.dtype)) this.renderInto(pixels as NdArray<FloatDType>, bbox);
    else renderInBands(pixels, bbox, (values, box) => this.renderInto(values, box));
  }
}

/** Cuts the pixels of `bbox` into parts of about `bytes` as float64, each with its own box. */
function* bandsOf(pixels: NdArray, bbox: Box, bytes: number): Generator<[NdArray, Box]> {
  for (const { start, shape } of planBands({ shape: pixels.shape, dtype: 'float64' }, bytes)) {
    const box = Box.fromShape(shape, { start: [bbox.y.start + start[0]!, bbox.x.start + start[1]!] });
    yield [pixels.region(start, shape), box];
  }
}

/** Fills pixels of any dtype, one band at a time, from the contiguous float64 values that `fill` sets. */
export function renderInBands(pixels: NdArray, bbox: Box, fill: (values: NdArray<'float64'>, box: Box) => void): void {
  let scratch = new Float64Array(0);
  for (const [band, box] of bandsOf(pixels, bbox, SCRATCH_BYTES)) {
    if (scratch.length < band.size) scratch = new Float64Array(band.size);
    const values = new NdArray<'float64'>(scratch.subarray(0, band.size), band.shape);
    fill(values, box);
    band.assign(values);
  }
}

export function checkField(value: Field, name: string): Field {
  if (value instanceof Field) return value;
  throw new ArgumentError(`${name} must be a Field, such as a SplineField or a ChebyshevField`, 'INVALID_TYPE');
}
