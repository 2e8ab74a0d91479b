import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { arraySchema, toInlineArray } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { loadArray } from '../core/bands.js';
import type { FloatDType } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import type { NdArray } from '../core/ndarray.js';
import { type Coordinates, flatten, toArray } from '../core/points.js';
import { formatShape, type Shape, sameShape } from '../core/shape.js';
import type { Unit, UnitLike } from '../core/unit.js';
import type { Bounds } from '../geometry/bounds.js';
import { type Box, checkBounds, checkBox } from '../geometry/box.js';
import { boundsFromTree, boundsSchema } from '../geometry/schemas.js';
import { fields, type NativeSpline } from '../native/fields.js';
import { Field } from './field.js';
import {
  describeUnit,
  type FieldValues,
  multiplyUnits,
  sameUnit,
  scaleArray,
  settleValues,
  snapshot,
  unitFromTree,
} from './parameters.js';

export interface SplineFieldOptions {
  /** The coordinate of each row of the data, increasing strictly. */
  y: Coordinates;
  /** The coordinate of each column, increasing strictly. */
  x: Coordinates;
  unit?: UnitLike | null;
}

/** What an `lsst.afw.math.BackgroundMI` holds. */
export interface LegacyBackground {
  /** The box of the image whose background was measured. */
  imageBbox: Box;
  /** The centres of the bins, in absolute pixel coordinates. */
  binCentersY: Coordinates;
  binCentersX: Coordinates;
  /** The level in each bin as (y, x), NaN where there is none: an array, an image or a masked image. */
  statsImage: FieldValues | { readonly array: NdArray } | { readonly image: { readonly array: NdArray } };
}

const MAX_INLINE_VALUES = 64;

function toKnots(values: Coordinates, name: string): NdArray {
  const array = toArray(values, name);
  if (array.dimension !== 1 || array.size === 0) throw new ArgumentError(`${name} must be a list of one or more knots`);
  const knots = flatten(array, array.shape);
  const bad = knots.findIndex((knot, at) => !Number.isFinite(knot) || knot <= (knots[at - 1] ?? -Infinity));
  if (bad >= 0) {
    throw new ArgumentError(`knots must be finite and increase strictly, but ${name}[${bad}] is ${knots[bad]}`);
  }
  return snapshot(array);
}

function checkDataShape(shape: Shape, y: NdArray, x: NdArray): void {
  if (!sameShape(shape, [y.size, x.size])) {
    throw new ArgumentError(`a spline has data of shape ${formatShape(shape)}, but ${y.size} y and ${x.size} x knots`);
  }
}

/**
 * Akima interpolation of values on a grid: along y in each column, then along x. Values that are not finite are
 * holes, which it bridges. Beyond the outer knots it continues the outer cubics.
 */
export class SplineField extends Field {
  static readonly schema = new TreeSchema(
    'spline_field',
    z.object({
      bounds: boundsSchema,
      data: arraySchema,
      y: arraySchema,
      x: arraySchema,
      unit: z.string().nullish(),
      field_type: z.literal('SPLINE').optional(),
    }),
  );

  readonly bounds: Bounds;
  /** The values as (y, x), read-only. */
  readonly data: NdArray;
  /** The coordinate of each row of `data`, read-only. */
  readonly y: NdArray;
  /** The coordinate of each column of `data`, read-only. */
  readonly x: NdArray;
  readonly unit: Unit | null;
  #prepared: NativeSpline | undefined;

  /** `data` is indexed (y, x). The arrays are copied. */
  constructor(bounds: Bounds, data: FieldValues, options: SplineFieldOptions) {
    super();
    const { array, unit } = settleValues(data, 'data', options?.unit);
    this.bounds = checkBounds(bounds);
    this.y = toKnots(options?.y, 'y');
    this.x = toKnots(options?.x, 'x');
    checkDataShape(array.shape, this.y, this.x);
    this.data = snapshot(array);
    this.unit = unit;
  }

  /** The spline through the bins of an afw background. `bounds` are by default its image's box. */
  static fromLegacyBackground(
    legacy: LegacyBackground,
    { unit, bounds }: { unit?: UnitLike | null; bounds?: Bounds } = {},
  ): SplineField {
    const bbox = checkBox(legacy?.imageBbox, 'imageBbox');
    const stats: { image?: { array: NdArray }; array?: NdArray } = Object(legacy.statsImage);
    return new SplineField(bounds ?? bbox, stats.image?.array ?? stats.array ?? (stats as FieldValues), {
      y: legacy.binCentersY,
      x: legacy.binCentersX,
      unit,
    });
  }

  static async deserialize(tree: Tree, archive: InputArchive): Promise<SplineField> {
    const node = SplineField.schema.parse(tree);
    const [y, x] = [await archive.getArray(node.y), await archive.getArray(node.x)];
    const stored = await archive.openArray(node.data);
    checkDataShape(stored.shape, y, x);
    const data = await loadArray(stored, archive.operation);
    return new SplineField(boundsFromTree(node.bounds), data, { y, x, unit: unitFromTree(node.unit) });
  }

  get isConstant(): boolean {
    return this.data.size === 1;
  }

  serialize(archive: OutputArchive): Tree {
    const { data } = this;
    return SplineField.schema.stamp({
      bounds: this.bounds.toJSON(),
      data: data.size > MAX_INLINE_VALUES ? archive.addArray(data, { name: 'data' }) : toInlineArray(data),
      y: toInlineArray(this.y),
      x: toInlineArray(this.x),
      unit: this.unit?.toString() ?? null,
      field_type: 'SPLINE',
    });
  }

  equals(other: unknown): boolean {
    return (
      other instanceof SplineField &&
      this.data.equals(other.data) &&
      this.y.equals(other.y) &&
      this.x.equals(other.x) &&
      sameUnit(this.unit, other.unit) &&
      this.bounds.equals(other.bounds)
    );
  }

  toString(): string {
    return `SplineField(${this.y.size}x${this.x.size} knots over ${this.bounds}${describeUnit(this.unit)})`;
  }

  /** @internal */
  evaluateInto(x: Float64Array, y: Float64Array, values: Float64Array): void {
    fields.evaluateSpline(this.#spline(), x, y, values);
  }

  /** @internal */
  override renderInto(pixels: NdArray<FloatDType>, bbox: Box): void {
    fields.renderSpline(this.#spline(), pixels, bbox.y.start, bbox.x.start);
  }

  /** @internal */
  scaled(factor: number, unit: Unit | null): SplineField {
    const { y, x } = this;
    return new SplineField(this.bounds, scaleArray(this.data, factor), { y, x, unit: multiplyUnits(this.unit, unit) });
  }

  #spline(): NativeSpline {
    const doubles = (array: NdArray): Float64Array => flatten(array, array.shape);
    this.#prepared ??= fields.prepareSpline(doubles(this.data), doubles(this.y), doubles(this.x));
    return this.#prepared;
  }
}
