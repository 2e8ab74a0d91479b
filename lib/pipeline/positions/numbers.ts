import { ArgumentError } from '../../core/errors.js';
import { parseAngle } from '../../wcs/sexagesimal.js';
import { RADIANS_PER_DEGREE } from '../../wcs/sphere.js';
import type { AngleUnit } from './header.js';
import { quoted } from './text.js';

export type DecimalMark = '.' | ',';

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** One mark and then three digits: a fraction in some countries, and thousands in others. */
const EITHER_WAY = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,'’ ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?$/;
const DEGREES_IN: Readonly<Record<AngleUnit, number>> = {
  degrees: 1,
  hours: 15,
  radians: 1 / RADIANS_PER_DEGREE,
  fields: Number.NaN,
};

/** Without what typesetting and spreadsheets add. */
function plain(cell: string): string {
  return cell
    .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
    .replace(/^'/, '')
    .replace(/^[−–]/, '-')
    .replace(/\s+/g, ' ');
}

/** Degrees, from a decimal number in the column's unit or from sexagesimal fields. No angle has thousands. */
export function readAngle(cell: string, role: 'RA' | 'Dec', unit: AngleUnit | null): number {
  const text = plain(cell).replace(',', '.');
  const isRightAscension = role === 'RA';
  let degrees: number;
  if (DECIMAL.test(text)) {
    if (unit === 'fields')
      throw new ArgumentError(`the ${role} ${quoted(cell)} lacks the fields that its heading names`);
    degrees = Number(text) * DEGREES_IN[unit ?? 'degrees'];
  } else {
    degrees = parseAngle(text, { isRightAscension });
    if (isRightAscension && unit === 'degrees' && !/[hd°º]/i.test(text)) {
      throw new ArgumentError(`the RA ${quoted(cell)} looks like hours, but its heading says degrees. Mark it h or d.`);
    }
  }
  const [least, most] = isRightAscension ? [-180, 360] : [-90, 90];
  if (degrees >= least && degrees <= most) return degrees;
  throw new ArgumentError(`the ${role} ${quoted(cell)} is not from ${least} to ${most} degrees`);
}

/** The decimal mark that a number can only be read with, if any. */
export function decimalMarkOf(cell: string): DecimalMark | null {
  const text = plain(cell);
  if (EITHER_WAY.test(text)) return null;
  const grouped = GROUPED.exec(text);
  return ((grouped ? grouped[2] : /[.,]/.exec(text)?.[0]) ?? null) as DecimalMark | null;
}

/** A pixel coordinate. `mark` is the list's decimal mark, or null if the list does not settle it. */
export function readPixel(cell: string, role: 'x' | 'y', mark: DecimalMark | null): number {
  const text = plain(cell);
  const doubtful = EITHER_WAY.exec(text)?.[1];
  if (doubtful && doubtful !== mark) {
    const readings = `${text.replace(doubtful, '')} or ${Number(text.replace(doubtful, '.'))}`;
    throw new ArgumentError(`the ${role} ${quoted(cell)} could be ${readings}. Drop the separator, or add a decimal.`);
  }
  const separator = doubtful ? undefined : GROUPED.exec(text)?.[1];
  const number = (separator ? text.replaceAll(separator, '') : text).replace(',', '.');
  if (DECIMAL.test(number) && Number.isFinite(Number(number))) return Number(number);
  throw new ArgumentError(`the ${role} ${quoted(cell)} is not a number`);
}
