import type { Card } from '../../core/card.js';
import { FormatError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { type Shape, sizeOf } from '../../core/shape.js';

export const BLOCK_BYTES = 2880;

const anyOf = (...patterns: string[]): RegExp => new RegExp(`^(?:${patterns.join('|')})$`);

const LAYOUT = anyOf('SIMPLE|XTENSION|BITPIX|NAXIS\\d*|EXTEND|PCOUNT|GCOUNT|GROUPS|CHECKSUM|DATASUM');
const SCALING = anyOf('BSCALE|BZERO|BLANK');
const COLUMNS = anyOf('TFIELDS|THEAP', 'T(?:TYPE|FORM|UNIT|SCAL|ZERO|NULL|DIM|DISP|BCOL)\\d+');
const COMPRESSION = anyOf(
  'Z(?:IMAGE|CMPTYPE|BITPIX|MASKCMP|QUANTIZ|DITHER0|SCALE|ZERO|BLANK)',
  'Z(?:SIMPLE|TENSION|EXTEND|BLOCKED|PCOUNT|GCOUNT|HECKSUM|DATASUM)',
  'ZNAXIS\\d*|Z(?:TILE|NAME|VAL)\\d+',
);

/** Whether a card says how data are stored (layout, scaling, columns, compression, checksums), not what they mean. */
export function isStructural({ keyword }: Card): boolean {
  return LAYOUT.test(keyword) || SCALING.test(keyword) || COLUMNS.test(keyword) || COMPRESSION.test(keyword);
}

export function padToBlock(bytes: number): number {
  return Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;
}

export function emptyPrimaryHeader(): Header {
  return Header.from({ SIMPLE: true, BITPIX: 8, NAXIS: 0, EXTEND: true });
}

export function badCard(header: Header, keyword: string, expected: string): FormatError {
  const value = header.get(keyword);
  const found = value === undefined ? 'is missing' : `is ${String(value).slice(0, 40) || 'empty'}`;
  return new FormatError('CORRUPT', `the header is damaged: ${keyword} ${found}, but must be ${expected}`);
}

/** A card's value, which must be a whole number from `least` to `most`. */
export function countOf(
  header: Header,
  keyword: string,
  { fallback, least = 0, most = Number.MAX_SAFE_INTEGER }: { fallback?: number; least?: number; most?: number } = {},
): number {
  const value = header.get(keyword) ?? fallback;
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most < Number.MAX_SAFE_INTEGER ? `from ${least} to ${most}` : `of at least ${least}`;
  throw badCard(header, keyword, `a whole number ${range}`);
}

/** A card's value, which must be a finite number. */
export function numberOf(header: Header, keyword: string, fallback: number): number {
  const value = (header.get(keyword) ?? null) === null ? fallback : header.getNumber(keyword);
  if (value === undefined || !Number.isFinite(value)) throw badCard(header, keyword, 'a number');
  return value;
}

/** A card's value if it is a whole number, and otherwise null. */
export function integerOf(header: Header, keyword: string): bigint | null {
  const value = header.get(keyword);
  return typeof value === 'bigint' || (typeof value === 'number' && Number.isInteger(value)) ? BigInt(value) : null;
}

/** The lengths that NAXISn or ZNAXISn give, slowest axis first. */
export function shapeOf(header: Header, prefix: 'NAXIS' | 'ZNAXIS'): Shape {
  const dimension = countOf(header, prefix, { most: 999 });
  const shape = Array.from({ length: dimension }, (_, axis) => countOf(header, `${prefix}${dimension - axis}`));
  if (!Number.isSafeInteger(8 * sizeOf(shape.filter((length) => length > 0)))) {
    throw new FormatError('CORRUPT', `the header is damaged: its ${prefix}n cards describe an impossible size`);
  }
  return shape;
}

/** Sets a numbered card for each axis, the fastest being number 1. */
export function setAxes(header: Header, prefix: string, shape: Shape): Header {
  for (const [axis, length] of shape.toReversed().entries()) header.set(`${prefix}${axis + 1}`, length);
  return header;
}

/** The cards with which an uncompressed image begins. */
export function imageCards(bitpix: number, shape: Shape, isPrimary: boolean): Header {
  const header = Header.from(isPrimary ? { SIMPLE: true } : { XTENSION: 'IMAGE' });
  setAxes(header.set('BITPIX', bitpix).set('NAXIS', shape.length), 'NAXIS', shape);
  return isPrimary ? header.set('EXTEND', true) : header.set('PCOUNT', 0).set('GCOUNT', 1);
}

/** The header that a compressed image would have if it were not compressed. */
export function uncompressedHeader(stored: Header, bitpix: number): Header {
  const cards = stored.filter((card) => !isStructural(card) || SCALING.test(card.keyword));
  // cfitsio gives every compressed image this name, even beside the image's own.
  const isDefaultName = (card: Card): boolean => card.keyword === 'EXTNAME' && card.value === 'COMPRESSED_IMAGE';
  if ([...cards].some((card) => card.keyword === 'EXTNAME' && !isDefaultName(card))) cards.delete(isDefaultName);
  return imageCards(bitpix, shapeOf(stored, 'ZNAXIS'), false).append(cards);
}
