// What fields do with the arrays and units that define them.
import { ArgumentError } from '../core/errors.js';
import { NdArray, type Nested } from '../core/ndarray.js';
import { type Coordinates, toArray } from '../core/points.js';
import { Quantity } from '../core/quantity.js';
import { Unit, type UnitLike } from '../core/unit.js';
import { elementwise } from '../native/elementwise.js';

/** Numbers on any number of axes: an NdArray, a typed array or nested lists. A Quantity also gives the unit. */
export type FieldValues = Coordinates | Nested<number> | Quantity<NdArray>;

/** The array and the unit that `values` and a `unit` option amount to. The array may share the caller's memory. */
export function settleValues(
  values: FieldValues,
  name: string,
  unit?: UnitLike | null,
): { array: NdArray; unit: Unit | null } {
  const wanted = unit === undefined || unit === null ? null : Unit.from(unit);
  if (values instanceof Quantity) {
    if (wanted) throw new ArgumentError(`${name} is a Quantity, so it has a unit already; leave out the unit option`);
    return settleValues(values.value, name, values.unit);
  }
  return { array: Array.isArray(values) ? NdArray.from(values) : toArray(values as Coordinates, name), unit: wanted };
}

/** A read-only copy, which nothing that the caller does later can change. */
export function snapshot(array: NdArray): NdArray {
  return array.copy().asReadOnly();
}

/** A new array of `array` times `factor`: float32 if the array is, and otherwise float64. */
export function scaleArray(array: NdArray, factor: number): NdArray {
  const scaled = NdArray.zeros(array.shape, array.dtype === 'float32' ? 'float32' : 'float64');
  elementwise.scale(scaled, array, factor, 0);
  return scaled;
}

/** The product of two units, where null is no unit at all. */
export function multiplyUnits(first: Unit | null, second: Unit | null): Unit | null {
  return first && second ? first.times(second) : (first ?? second);
}

export function sameUnit(first: Unit | null, second: Unit | null): boolean {
  return first ? first.equals(second) : second === null;
}

export function unitFromTree(text: string | null | undefined): Unit | null {
  return typeof text === 'string' ? Unit.fromFile(text, 'vounit') : null;
}

/** The end of a field's description, which names its unit if it has one. */
export function describeUnit(unit: Unit | null): string {
  return unit ? `, in ${unit.toGeneric() || 'dimensionless units'}` : '';
}
