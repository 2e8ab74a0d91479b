import { allocate, type DType } from '../../core/dtype.js';
import { ArgumentError, LimitError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { NdArray } from '../../core/ndarray.js';
import { formatShape, type Shape, sizeOf } from '../../core/shape.js';
import { fitsHdus, type NativeColumn } from '../../native/fits.js';
import type { FitsArrayColumn, FitsColumn, FitsListColumn, FitsTextColumn } from './columns.js';
import { asBuffer, dataBytesOf } from './hdu-layout.js';
import { BLOCK_BYTES, padToBlock } from './keywords.js';
import { toStoredBlank } from './pixel-format.js';

/** cfitsio turns its own letters S, U, V and W into standard ones with a TZEROn. */
const LETTERS: Readonly<Record<DType, string>> = {
  bool: 'L',
  int8: 'S',
  uint8: 'B',
  int16: 'I',
  uint16: 'U',
  int32: 'J',
  uint32: 'V',
  int64: 'K',
  uint64: 'W',
  float32: 'E',
  float64: 'D',
};

const MAX_COLUMNS = 999;
const MAX_BYTES = 2 ** 31 - 1;

interface PreparedColumn extends NativeColumn {
  readonly values: NdArray;
  readonly rows: number;
  /** The value of TDIMn, slowest axis first, if it needs one. */
  readonly cellShape: Shape | null;
}

/** The structural cards and the data of a binary table. */
export async function encodeTable(columns: readonly FitsColumn[]): Promise<{ header: Header; data: Uint8Array }> {
  if (columns.length > MAX_COLUMNS) throw new ArgumentError(`a FITS table has at most ${MAX_COLUMNS} columns`);
  const prepared = columns.map(prepare);
  const rows = prepared[0]?.rows ?? 0;
  const odd = prepared.findIndex((column) => column.rows !== rows);
  if (odd >= 0) {
    throw new ArgumentError(`column ${columns[odd]!.name} has ${prepared[odd]!.rows} rows, but the first has ${rows}`);
  }
  const dataBytes = prepared.reduce((sum, { values, lengths }) => sum + values.byteLength + 8 * lengths.length, 0);
  if (dataBytes > MAX_BYTES) throw new LimitError('a table of 2 GiB or more cannot be written; split it into several');

  const room = padToBlock(80 * (4 * columns.length + 16)) + padToBlock(dataBytes) + BLOCK_BYTES;
  const hdu = allocate('uint8', room);
  const dataOffset = (await fitsHdus.writeTable(rows, prepared, hdu)) - padToBlock(dataBytes);
  const header = Header.parse(hdu.subarray(0, dataOffset));
  for (const [index, column] of columns.entries()) describe(header, index + 1, column, prepared[index]!.cellShape);
  return { header, data: hdu.subarray(dataOffset, dataOffset + dataBytesOf(header)) };
}

function describe(header: Header, number: number, column: FitsColumn, cellShape: Shape | null): void {
  header.set(`TTYPE${number}`, column.name);
  if (cellShape) header.set(`TDIM${number}`, `(${cellShape.toReversed().join(',')})`);
  const unit = 'strings' in column ? undefined : column.unit?.toFits();
  if (unit) header.set(`TUNIT${number}`, unit);
  if ('array' in column && column.blank !== undefined && column.blank !== null) {
    header.set(`TNULL${number}`, toStoredBlank(column.array.dtype, column.blank));
  }
}

function prepare(column: FitsColumn): PreparedColumn {
  if (typeof column?.name === 'string' && column.name !== '') {
    if ('array' in column) return prepareArray(column);
    if ('strings' in column) return prepareText(column);
    if ('cells' in column) return prepareList(column);
  }
  throw new ArgumentError('a column needs a name, and one of array, strings and cells', 'INVALID_TYPE');
}

function prepareArray({ name, array }: FitsArrayColumn): PreparedColumn {
  if (!(array instanceof NdArray) || array.dimension === 0) {
    throw new ArgumentError(`column ${name} must be an NdArray with rows along its first axis`, 'INVALID_TYPE');
  }
  const [rows = 0, ...cell] = array.shape;
  return {
    form: `${sizeOf(cell)}${LETTERS[array.dtype]}`,
    values: array.isContiguous ? array : array.copy(),
    lengths: new Float64Array(),
    rows,
    cellShape: cell.length > 1 || cell[0] === 1 ? cell : null,
  };
}

function prepareText({ name, strings, shape = [strings.length], width }: FitsTextColumn): PreparedColumn {
  if (shape.length === 0 || sizeOf(shape) !== strings.length) {
    throw new ArgumentError(`the ${strings.length} strings of column ${name} do not fill ${formatShape(shape)}`);
  }
  if (strings.some((text) => /[^ -~]/.test(text))) {
    throw new ArgumentError(
      `column ${name} has text that is not printable ASCII, which FITS forbids; store it as bytes`,
    );
  }
  const length = strings.reduce((longest, text) => Math.max(longest, text.length), width || 1);
  const bytes = allocate('uint8', strings.length * length);
  const buffer = asBuffer(bytes);
  for (const [index, text] of strings.entries()) buffer.write(text, index * length, 'latin1');
  const [rows = 0, ...cell] = shape;
  return {
    form: `${sizeOf(cell) * length}A`,
    values: new NdArray(bytes),
    lengths: new Float64Array(),
    rows,
    cellShape: cell.length > 0 ? [...cell, length] : null,
  };
}

function prepareList({ name, cells }: FitsListColumn): PreparedColumn {
  const dtype = cells[0]?.dtype ?? 'uint8';
  if (!cells.every((cell) => cell instanceof NdArray && cell.dimension === 1 && cell.dtype === dtype)) {
    throw new ArgumentError(`the cells of column ${name} must be 1-D NdArrays of one dtype`, 'INVALID_TYPE');
  }
  const lengths = Float64Array.from(cells, (cell) => cell.size);
  const values = NdArray.zeros([lengths.reduce((sum, length) => sum + length, 0)], dtype);
  let used = 0;
  for (const cell of cells) {
    values.region([used], cell.shape).assign(cell);
    used += cell.size;
  }
  return { form: `1P${LETTERS[dtype]}`, values, lengths, rows: cells.length, cellShape: null };
}
