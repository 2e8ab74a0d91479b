import { inspect } from 'node:util';
import { elementwise } from '../native/elementwise.js';
import { ArgumentError } from './errors.js';
import { NdArray } from './ndarray.js';
import { Unit, type UnitLike } from './unit.js';

/** What a value is after a change of unit. Integer arrays become float64; float arrays keep their dtype. */
export type Converted<V extends number | NdArray> = V extends number
  ? number
  : V extends NdArray<'float32' | 'float64'>
    ? V
    : NdArray;

/** A number or an array, with its unit. */
export class Quantity<V extends number | NdArray = number | NdArray> {
  readonly value: V;
  readonly unit: Unit;

  /** An array is not copied. */
  constructor(value: V, unit: UnitLike) {
    if (typeof value !== 'number' && !(value instanceof NdArray)) {
      const given = inspect(value, { depth: 0 });
      throw new ArgumentError(`the value of a quantity is a number or an NdArray, not ${given}`, 'INVALID_TYPE');
    }
    this.value = value;
    this.unit = Unit.from(unit);
  }

  /** The same amount in another unit. Throws `UnitError` if the units measure different things. */
  to(unit: UnitLike): Quantity<Converted<V>> {
    return new Quantity(this.valueIn(unit), unit);
  }

  /** The value in another unit. An array is a new one, unless the units are equal. */
  valueIn(unit: UnitLike): Converted<V> {
    const value: number | NdArray = this.value;
    const target = Unit.from(unit);
    if (this.unit.equals(target)) return value as Converted<V>;
    const factor = this.unit.factorTo(target);
    if (typeof value === 'number') return (value * factor) as Converted<V>;
    const result = NdArray.zeros(value.shape, value.dtype === 'float32' ? 'float32' : 'float64');
    elementwise.scale(result, value, factor, 0);
    return result as Converted<V>;
  }

  /** Whether the values agree exactly once `other` is in this unit. NaN equals NaN. */
  equals(other: Quantity | null | undefined): boolean {
    if (!(other instanceof Quantity) || !other.unit.isConvertibleTo(this.unit)) return false;
    const mine: number | NdArray = this.value;
    const theirs = other.valueIn(this.unit);
    if (typeof mine === 'number') return mine === theirs || Object.is(mine, theirs);
    return theirs instanceof NdArray && mine.equals(theirs);
  }

  toString(): string {
    return `${this.value} ${this.unit.toGeneric()}`.trimEnd();
  }

  /** @internal */
  [inspect.custom](): string {
    return `Quantity(${`${inspect(this.value)} ${this.unit.toGeneric()}`.trimEnd()})`;
  }
}
