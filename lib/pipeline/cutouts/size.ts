import { inspect } from 'node:util';
import { ArgumentError } from '../../core/errors.js';
import { Quantity } from '../../core/quantity.js';

/** A number of pixels, an angle, or either as text: `'64'`, `'30arcsec'`, `'1.5 arcmin'`. */
export type CutoutLength = number | string | Quantity<number>;

/** The side of a square, or the height and the width as `[y, x]` or `{ y, x }`. */
export type CutoutSize =
  CutoutLength | readonly [y: CutoutLength, x: CutoutLength] | { readonly y: CutoutLength; readonly x: CutoutLength };

export type Length = { readonly pixels: number } | { readonly radians: number };
export type Size = readonly [y: Length, x: Length];

export const MAX_SIDE = 2 ** 30;

const UNIT_NAMES: readonly (readonly [RegExp, string])[] = [
  [/^(|px|pix|pixels?)$/i, 'pixel'],
  [/^("|″|''|arcsec(ond)?s?)$/i, 'arcsec'],
  [/^('|′|arcmin(ute)?s?)$/i, 'arcmin'],
  [/^(°|d|deg(ree)?s?)$/i, 'deg'],
  [/^rad(ian)?s?$/i, 'rad'],
  [/^mas$/, 'mas'],
];

export function settleSize(size: CutoutSize): Size {
  if (Array.isArray(size) && size.length === 2) return [settleLength(size[0]), settleLength(size[1])];
  if (typeof size === 'object' && size !== null && 'y' in size) return [settleLength(size.y), settleLength(size.x)];
  const side = settleLength(size as CutoutLength);
  return [side, side];
}

function settleLength(length: CutoutLength): Length {
  const given = typeof length === 'string' ? parseLength(length) : length;
  const pixels = given instanceof Quantity && given.unit.equals('pixel') ? given.value : given;
  if (typeof pixels === 'number' && Number.isInteger(pixels) && pixels >= 1 && pixels <= MAX_SIDE) return { pixels };
  const radians = given instanceof Quantity && given.unit.isConvertibleTo('rad') ? given.valueIn('rad') : null;
  if (typeof radians === 'number' && radians > 0 && radians <= 2 * Math.PI) return { radians };
  throw new ArgumentError(`a size is a whole number of pixels or an angle such as 30arcsec, not ${inspect(length)}`);
}

function parseLength(text: string): Quantity<number> | null {
  const [, number, name = ''] = /^((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*(\S*)$/i.exec(text.trim()) ?? [];
  const unit = UNIT_NAMES.find(([pattern]) => pattern.test(name))?.[1];
  return number && unit ? new Quantity(Number(number), unit) : null;
}
