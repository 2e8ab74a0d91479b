import { isFloat } from '../core/dtype.js';
import { UnitError } from '../core/errors.js';
import type { Unit } from '../core/unit.js';
import type { Field } from '../fields/field.js';
import { Image } from '../image/image.js';
import { elementwise } from '../native/elementwise.js';
import { multiplyByField } from './pixel-arithmetic.js';

/** How values go from one unit to another: times `factor`, and times a field to the power `power`. */
export interface Conversion {
  readonly unit: Unit;
  readonly factor: number;
  readonly scaling: { readonly field: Field; readonly power: 1 | -1 } | null;
}

/** Uses the photometric scaling only if a constant will not do. */
export function planConversion(from: Unit, to: Unit, field: Field | null): Conversion {
  if (from.isConvertibleTo(to)) return { unit: to, factor: from.factorTo(to), scaling: null };
  for (const power of [1, -1] as const) {
    const scaled = field?.unit && from.times(field.unit.pow(power));
    if (field && scaled?.isConvertibleTo(to))
      return { unit: to, factor: scaled.factorTo(to), scaling: { field, power } };
  }
  const reason = field
    ? `the photometric scaling is in ${field.unit?.toGeneric() ?? 'no unit'}`
    : 'there is no photometric scaling';
  throw new UnitError(`${from.toGeneric()} cannot be converted to ${to.toGeneric()}: ${reason}`);
}

/** A new image, converted `times` times over: once for values, twice for variances. Integers become float64. */
export function convertPlane(plane: Image, { unit, factor, scaling }: Conversion, times: 1 | 2): Image {
  const dtype = isFloat(plane.dtype) ? plane.dtype : 'float64';
  const { bbox, projection, obsInfo } = plane;
  const result = new Image(0, { bbox, dtype, unit: plane.unit, projection, obsInfo, metadata: { ...plane.metadata } });
  result.assign(null, plane);
  if (scaling) multiplyByField(result, scaling.field.multiplyConstant(factor ** scaling.power), scaling.power * times);
  else elementwise.scale(result.array, result.array, factor ** times, 0);
  return result.view({ unit: unit.pow(times) });
}
