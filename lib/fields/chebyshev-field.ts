import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { arraySchema, toInlineArray } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import type { FloatDType } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import type { NdArray } from '../core/ndarray.js';
import { formatShape } from '../core/shape.js';
import type { Unit, UnitLike } from '../core/unit.js';
import type { Bounds } from '../geometry/bounds.js';
import { type Box, checkBounds } from '../geometry/box.js';
import { boundsFromTree, boundsSchema } from '../geometry/schemas.js';
import { type ChebyshevSeries, fields } from '../native/fields.js';
import { type ChebyshevFitOptions, fitCoefficients, toSeries } from './chebyshev-fit.js';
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

/**
 * The sum of `coefficients[p][q] * T_p(v) * T_q(u)`, where T are the Chebyshev polynomials of the first kind. `v` and
 * `u` are y and x scaled so that -1 and 1 are the outer pixel edges of the bounds' box.
 */
export class ChebyshevField extends Field {
  static readonly schema = new TreeSchema(
    'chebyshev_field',
    z.object({
      bounds: boundsSchema,
      coefficients: arraySchema,
      unit: z.string().nullish(),
      field_type: z.literal('CHEBYSHEV').optional(),
    }),
  );

  readonly bounds: Bounds;
  /** Indexed (order in y, order in x), read-only. */
  readonly coefficients: NdArray;
  readonly unit: Unit | null;
  readonly #series: ChebyshevSeries;

  /** `coefficients` are indexed (order in y, order in x), and are copied. A flat list is a series in y alone. */
  constructor(bounds: Bounds, coefficients: FieldValues, options: { unit?: UnitLike | null } = {}) {
    super();
    const { array, unit } = settleValues(coefficients, 'coefficients', options.unit);
    if (array.dimension < 1 || array.dimension > 2 || array.size === 0) {
      const shape = formatShape(array.shape);
      throw new ArgumentError(
        `Chebyshev coefficients are indexed (y, x), with at least one; these have shape ${shape}`,
      );
    }
    this.bounds = checkBounds(bounds);
    this.coefficients = snapshot(array);
    this.unit = unit;
    this.#series = toSeries(this.coefficients, bounds.bbox);
  }

  /**
   * The field that fits `data` best by linear least squares. Data that are not finite are left out. If the rest do not
   * determine every coefficient, the smallest coefficients that fit are chosen.
   */
  static fit(bounds: Bounds, data: FieldValues, options: ChebyshevFitOptions): ChebyshevField {
    if (!options) throw new ArgumentError('a fit needs the options { x, y, order }', 'INVALID_TYPE');
    const { array, unit } = settleValues(data, 'data', options.unit);
    return new ChebyshevField(bounds, fitCoefficients(checkBounds(bounds).bbox, array, options), { unit });
  }

  static async deserialize(tree: Tree, archive: InputArchive): Promise<ChebyshevField> {
    const node = ChebyshevField.schema.parse(tree);
    const coefficients = await archive.getArray(node.coefficients);
    return new ChebyshevField(boundsFromTree(node.bounds), coefficients, { unit: unitFromTree(node.unit) });
  }

  get yOrder(): number {
    return this.#series.y.terms - 1;
  }

  get xOrder(): number {
    return this.#series.x.terms - 1;
  }

  /** The larger of `yOrder` and `xOrder`. */
  get order(): number {
    return Math.max(this.yOrder, this.xOrder);
  }

  get isConstant(): boolean {
    return this.order === 0;
  }

  serialize(_archive: OutputArchive): Tree {
    return ChebyshevField.schema.stamp({
      bounds: this.bounds.toJSON(),
      coefficients: toInlineArray(this.coefficients),
      unit: this.unit?.toString() ?? null,
      field_type: 'CHEBYSHEV',
    });
  }

  equals(other: unknown): boolean {
    return (
      other instanceof ChebyshevField &&
      this.coefficients.equals(other.coefficients) &&
      sameUnit(this.unit, other.unit) &&
      this.bounds.equals(other.bounds)
    );
  }

  toString(): string {
    return `ChebyshevField(order ${this.yOrder}x${this.xOrder} over ${this.bounds}${describeUnit(this.unit)})`;
  }

  /** @internal */
  evaluateInto(x: Float64Array, y: Float64Array, values: Float64Array): void {
    fields.evaluateChebyshev(this.#series, x, y, values);
  }

  /** @internal */
  override renderInto(pixels: NdArray<FloatDType>, bbox: Box): void {
    fields.renderChebyshev(this.#series, pixels, bbox.y.start, bbox.x.start);
  }

  /** @internal */
  scaled(factor: number, unit: Unit | null): ChebyshevField {
    const coefficients = scaleArray(this.coefficients, factor);
    return new ChebyshevField(this.bounds, coefficients, { unit: multiplyUnits(this.unit, unit) });
  }
}
