import { denominatorOf, type Factor, nameOf, type Product, powerOfTen } from './unit-product.js';

/** Fifteen digits hide the rounding of products such as 1e-17 squared. Exponents are spelled as C does. */
function formatScale(scale: number): string {
  const rounded = Number(scale.toPrecision(15));
  return rounded >= 1e-4 && rounded < 1e8 ? String(rounded) : rounded.toExponential().replace(/(?<=[+-])\d$/, '0$&');
}

function formatPower(power: number): string {
  const denominator = denominatorOf(power);
  if (denominator === 1) return String(power);
  return denominator === null ? `(${power})` : `(${Math.round(power * denominator)}/${denominator})`;
}

function raised(name: string, power: number, operator = ''): string {
  return power === 1 ? name : name + operator + formatPower(power);
}

/** The scale as a list of no words or one. */
function scaleWords(scale: number): string[] {
  const text = formatScale(scale);
  return text === '1' ? [] : [text];
}

/** astropy's general syntax: `erg / (s cm2)`. */
export function formatGeneric({ scale, factors }: Product): string {
  const spell = (factor: Factor): string => raised(nameOf(factor), Math.abs(factor.power));
  const above = [...scaleWords(scale), ...factors.filter(({ power }) => power > 0).map(spell)].join(' ');
  const below = factors.filter(({ power }) => power < 0).map(spell);
  if (below.length === 0) return above;
  return `${above || '1'} / ${below.length > 1 ? `(${below.join(' ')})` : below[0]}`;
}

/** The factors under a standard's names, with prefixes that it forbids moved to the scale. Null if it lacks a name. */
function standardize(product: Product, syntax: 'fits' | 'vounit'): { scale: number; words: string[] } | null {
  const words: string[] = [];
  let exponent = 0;
  for (const { definition, prefix, power } of product.factors) {
    const name = definition[syntax];
    const operator = syntax === 'vounit' ? '**' : '';
    if (name?.startsWith('*')) {
      words.push(raised(prefix.symbol + name.slice(1), power, operator));
    } else if (name) {
      words.push(raised(name, power, operator));
      exponent += prefix.exponent * power;
    } else if (syntax === 'fits' && Object.keys(definition.dimensions).length === 0) {
      exponent += (definition.exponent ?? 0) * power;
    } else {
      return null;
    }
  }
  return { scale: product.scale * powerOfTen(exponent), words };
}

/** VOUnit syntax, `erg.s**-1.cm**-2`, or the general one where that cannot say it. */
export function formatVoUnit(product: Product): string {
  const standard = standardize(product, 'vounit');
  return standard ? scaleWords(standard.scale).join('') + standard.words.join('.') : formatGeneric(product);
}

/** FITS syntax, `erg s-1 cm-2`, or the general one where that cannot say it. */
export function formatFits(product: Product): string {
  const standard = standardize(product, 'fits');
  if (!standard) return formatGeneric(product);
  const exponent = Math.round(Math.log10(standard.scale));
  if (formatScale(standard.scale) !== formatScale(powerOfTen(exponent))) return formatGeneric(product);
  return [...(exponent === 0 ? [] : [`10**${exponent}`]), ...standard.words].join(' ');
}

/** Text that we do not understand, unchanged; or, as part of a product, first and in brackets: `(furlong)**2 s**-2`. */
export function formatVerbatim({ scale, factors }: Product): string {
  const [first] = factors;
  if (first && factors.length === 1 && first.power === 1 && scale === 1) return nameOf(first);
  return [
    ...factors.filter(({ definition }) => definition.kind).map((it) => `(${nameOf(it)})**${formatPower(it.power)}`),
    ...scaleWords(scale),
    ...factors.filter(({ definition }) => !definition.kind).map((it) => raised(nameOf(it), it.power, '**')),
  ].join(' ');
}
