import { UnitError } from './errors.js';
import { type Definition, type Dimensions, type NamedUnit, NO_PREFIX } from './unit-names.js';

export interface Factor extends NamedUnit {
  readonly power: number;
}

/** A number times powers of named units, each named once, from the highest power to the lowest. */
export interface Product {
  readonly scale: number;
  readonly factors: readonly Factor[];
}

export const ONE: Product = { scale: 1, factors: [] };

const MAX_POWER = 1000;
const MAX_DENOMINATOR = 100;

/** The name in the general syntax. */
export function nameOf({ prefix, definition }: NamedUnit): string {
  return prefix.symbol + definition.names[0];
}

export function productOf(unit: NamedUnit): Product {
  return { scale: 1, factors: [{ ...unit, power: 1 }] };
}

/** A unit that is known by its text alone, and so converts to nothing else. */
export function opaqueProduct(text: string, kind: Definition['kind']): Product {
  return productOf({ definition: { names: [text], dimensions: { [`(${text})`]: 1 }, kind }, prefix: NO_PREFIX });
}

export function hasKind(product: Product, kind: Definition['kind']): boolean {
  return product.factors.some(({ definition }) => definition.kind === kind);
}

/** The smallest denominator with which `power` is a fraction, or null if it has no small one. */
export function denominatorOf(power: number): number | null {
  for (let denominator = 1; denominator <= MAX_DENOMINATOR; denominator++) {
    if (Math.abs(power * denominator - Math.round(power * denominator)) < 1e-11) return denominator;
  }
  return null;
}

/** Removes rounding error, so that three thirds make one. */
function tidyPower(power: number): number {
  const denominator = denominatorOf(power);
  return denominator === null ? power : Math.round(power * denominator) / denominator;
}

/** `10 ** exponent`, correctly rounded, which the operator is not. */
export function powerOfTen(exponent: number): number {
  const whole = Math.floor(exponent);
  return Number(`1e${whole}`) * 10 ** (exponent - whole);
}

function identityOf(factor: Factor): string {
  return factor.definition.kind ? `(${nameOf(factor)})` : nameOf(factor);
}

function mergeFactors(first: readonly Factor[], second: readonly Factor[], power: number): Factor[] {
  const merged = new Map(first.map((factor) => [identityOf(factor), factor]));
  for (const factor of second) {
    const key = identityOf(factor);
    merged.set(key, { ...factor, power: tidyPower((merged.get(key)?.power ?? 0) + factor.power * power) });
  }
  return [...merged.values()].filter((factor) => factor.power !== 0);
}

/** `first * second ** power`. */
export function combine(first: Product, second: Product, power: number): Product {
  const factors = mergeFactors(first.factors, second.factors, power);
  const wild = factors.find((factor) => !(Math.abs(factor.power) <= MAX_POWER));
  if (wild) throw new UnitError(`a unit cannot have the power ${wild.power}`);
  const scale = first.scale * second.scale ** power;
  if (!(scale > 0 && scale < Infinity)) throw new UnitError(`a unit cannot have the scale ${scale}`);
  return { scale, factors: factors.sort((a, b) => b.power - a.power || (nameOf(a) < nameOf(b) ? -1 : 1)) };
}

function dimensionsOf(factors: readonly Factor[]): Dimensions {
  const total: Record<string, number> = {};
  for (const { definition, power } of factors) {
    for (const [name, each] of Object.entries(definition.dimensions)) total[name] = (total[name] ?? 0) + each * power;
  }
  return total;
}

/** How many of `to` make one `from`, or null if they measure different things. */
export function ratio(from: Product, to: Product): number | null {
  const factors = mergeFactors(from.factors, to.factors, -1);
  if (Object.values(dimensionsOf(factors)).some((power) => Math.abs(power) > 1e-9)) return null;
  // Like mantissas cancel before they are multiplied, so that arcsec to mas is exactly 1000.
  const mantissas = new Map<number, number>();
  let exponent = 0;
  for (const { definition, prefix, power } of factors) {
    const { mantissa = 1 } = definition;
    mantissas.set(mantissa, (mantissas.get(mantissa) ?? 0) + power);
    exponent += ((definition.exponent ?? 0) + prefix.exponent) * power;
  }
  let [above, below] = [from.scale, to.scale];
  for (const [mantissa, power] of mantissas) {
    if (power > 0) above *= mantissa ** power;
    else below *= mantissa ** -power;
  }
  return (above / below) * powerOfTen(tidyPower(exponent));
}
