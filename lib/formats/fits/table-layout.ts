import { type DType, itemSize } from '../../core/dtype.js';
import { FormatError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import type { HduLayout } from './hdu-layout.js';
import { badCard, countOf } from './keywords.js';

/** The dtype of each TFORM letter. A complex number is two floats, and a bit is read as a `bool`. */
const LETTER_TYPES: Readonly<Record<string, DType>> = {
  L: 'bool',
  X: 'bool',
  A: 'uint8',
  B: 'uint8',
  I: 'int16',
  J: 'int32',
  K: 'int64',
  E: 'float32',
  D: 'float64',
  C: 'float32',
  M: 'float64',
};

export interface ColumnLayout {
  /** From 1, as in the cards. */
  readonly number: number;
  readonly name: string;
  readonly letter: string;
  readonly stored: DType;
  /** Elements in a row, or for a column of variable length, descriptors. */
  readonly repeat: number;
  /** For a column of variable length, the size of each half of its descriptor. */
  readonly pointerBytes: 4 | 8 | null;
  /** Bytes from the start of the row. */
  readonly position: number;
  readonly width: number;
}

/** Where a binary table's columns and heap lie, checked against each other. */
export class TableLayout {
  readonly rows: number;
  readonly rowBytes: number;
  readonly columns: readonly ColumnLayout[];
  /** From the start of the file. */
  readonly heapOffset: number;
  readonly heapBytes: number;

  constructor({ header, dataOffset, dataBytes }: HduLayout) {
    for (const [keyword, value] of Object.entries({ BITPIX: 8, NAXIS: 2, GCOUNT: 1 })) {
      if ((header.get(keyword) ?? value) !== value) throw badCard(header, keyword, `${value} in a binary table`);
    }
    this.rowBytes = countOf(header, 'NAXIS1');
    this.rows = countOf(header, 'NAXIS2');
    let position = 0;
    this.columns = Array.from({ length: countOf(header, 'TFIELDS', { most: 999 }) }, (_, index) => {
      const column = layOutColumn(header, index + 1, position);
      position += column.width;
      return column;
    });
    if (position !== this.rowBytes) throw badCard(header, 'NAXIS1', `${position}, the width of the columns`);
    const least = this.rows * this.rowBytes;
    // Some writers say 0 where they mean the default.
    const heap =
      header.get('THEAP') === 0 ? least : countOf(header, 'THEAP', { fallback: least, least, most: dataBytes });
    this.heapOffset = dataOffset + heap;
    this.heapBytes = dataBytes - heap;
  }

  /** The column of this name, in any case. */
  find(name: string): ColumnLayout | undefined {
    return this.columns.find((column) => column.name.toUpperCase() === name.toUpperCase());
  }

  /** The length in bytes, and the offset in the heap, of the cell whose row begins at `rowStart` in `rows`. */
  locateCell(column: ColumnLayout, rows: DataView, rowStart: number): { length: number; offset: number } {
    if (column.repeat === 0) return { length: 0, offset: 0 };
    const at = rowStart + column.position;
    const isWide = column.pointerBytes === 8;
    const length = bytesOf(column.letter, isWide ? Number(rows.getBigUint64(at)) : rows.getUint32(at));
    if (length === 0) return { length, offset: 0 };
    const offset = isWide ? Number(rows.getBigUint64(at + 8)) : rows.getUint32(at + 4);
    if (offset + length > this.heapBytes) {
      throw new FormatError('CORRUPT', `the table is damaged: a cell of ${column.name} lies outside its heap`);
    }
    return { length, offset };
  }
}

export function isComplex(letter: string): boolean {
  return letter === 'C' || letter === 'M';
}

function bytesOf(letter: string, count: number): number {
  return letter === 'X' ? Math.ceil(count / 8) : count * itemSize(LETTER_TYPES[letter]!) * (isComplex(letter) ? 2 : 1);
}

function layOutColumn(header: Header, number: number, position: number): ColumnLayout {
  const form = header.getString(`TFORM${number}`)?.trim().toUpperCase() ?? '';
  const [, digits, pointer, letter] = /^(\d{0,10})([PQ]?)([LXABIJKEDCM])/.exec(form) ?? [];
  const repeat = digits ? Number(digits) : 1;
  if (!letter || (pointer && repeat > 1)) throw badCard(header, `TFORM${number}`, 'the format of a binary column');
  const pointerBytes = pointer ? (pointer === 'P' ? 4 : 8) : null;
  return {
    number,
    name: header.getString(`TTYPE${number}`) || `col${number}`,
    letter,
    stored: LETTER_TYPES[letter]!,
    repeat,
    pointerBytes,
    position,
    width: pointerBytes ? 2 * pointerBytes * repeat : bytesOf(letter, repeat),
  };
}
