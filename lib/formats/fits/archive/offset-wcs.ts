import { Card } from '../../../core/card.js';
import type { Header } from '../../../core/header.js';

/** The absolute coordinates of an HDU's first pixel. */
export interface Origin {
  readonly x: number;
  readonly y: number;
}

export const WCS_LETTERS = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];

/** Larger offsets are not positions on any real pixel grid. */
const MAX_ORIGIN = 2 ** 40;

/** The linear WCS, under `letter`, whose world coordinates are absolute pixel coordinates. */
export function offsetWcsCards({ x, y }: Origin, letter: string): Card[] {
  return [
    Card.of(`CTYPE1${letter}`, 'LINEAR'),
    Card.of(`CTYPE2${letter}`, 'LINEAR'),
    Card.float(`CRPIX1${letter}`, 1),
    Card.float(`CRPIX2${letter}`, 1),
    Card.float(`CRVAL1${letter}`, x),
    Card.float(`CRVAL2${letter}`, y),
    Card.of(`CUNIT1${letter}`, 'PIXEL'),
    Card.of(`CUNIT2${letter}`, 'PIXEL'),
  ];
}

/** The origin that the WCS under `letter` gives, if it does nothing but shift pixel coordinates. May be fractional. */
export function offsetWcsOrigin(header: Header, letter: string): Origin | null {
  const isShift = (axis: number): boolean =>
    // Old afw files have CTYPE1A alone.
    header.get(`CTYPE${axis}${letter}`) === (axis === 2 && !header.has(`CTYPE2${letter}`) ? undefined : 'LINEAR') &&
    /^pix(el)?s?$/i.test(header.getString(`CUNIT${axis}${letter}`) ?? (letter === 'A' ? 'pixel' : '')) &&
    (header.get(`CDELT${axis}${letter}`) ?? 1) === 1;
  if (!(isShift(1) && isShift(2) && isIdentity(header, 'PC', letter) && isIdentity(header, 'CD', letter))) return null;
  const first = (axis: number): number =>
    (header.getNumber(`CRVAL${axis}${letter}`) ?? 0) - (header.getNumber(`CRPIX${axis}${letter}`) ?? 0) + 1;
  return { x: first(1), y: first(2) };
}

/** The origin that IRAF's offsets give, unless the image is also binned or flipped. May be fractional. */
export function ltvOrigin(header: Header): Origin | null {
  const [x, y] = [header.getNumber('LTV1'), header.getNumber('LTV2')];
  if ((x === undefined && y === undefined) || !isIdentity(header, 'LTM', '')) return null;
  return { x: 0 - (x ?? 0), y: 0 - (y ?? 0) };
}

/** The origin that a header states in whole pixels: by an offset WCS, else by LTVn, else by Starlink's LBOUNDn. */
export function originOf(header: Header): Origin | null {
  const [x, y] = [header.getNumber('LBOUND1'), header.getNumber('LBOUND2')];
  const bounds = x === undefined && y === undefined ? null : { x: x ?? 1, y: y ?? 1 };
  const offsets = WCS_LETTERS.filter((letter) => header.has(`CTYPE1${letter}`)).map((letter) =>
    offsetWcsOrigin(header, letter),
  );
  return [...offsets, ltvOrigin(header), bounds].find(isWholeOrigin) ?? null;
}

export function isWholeOrigin(origin: Origin | null): origin is Origin {
  return origin !== null && [origin.x, origin.y].every((at) => Number.isInteger(at) && Math.abs(at) <= MAX_ORIGIN);
}

function isIdentity(header: Header, prefix: string, letter: string): boolean {
  const element = (name: string, expected: number): boolean =>
    (header.get(`${prefix}${name}${letter}`) ?? expected) === expected;
  return element('1_1', 1) && element('2_2', 1) && element('1_2', 0) && element('2_1', 0);
}
