import { allocate, isInteger, itemSize, typedView } from '../../core/dtype.js';
import { BoundsError, FormatError, LimitError, UnknownNameError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { checkLimit, type Limits } from '../../core/limits.js';
import { NdArray } from '../../core/ndarray.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import { type Shape, sizeOf } from '../../core/shape.js';
import { Unit } from '../../core/unit.js';
import { fitsHdus } from '../../native/fits.js';
import { runtime } from '../../native/runtime.js';
import type { ByteSource } from '../io/byte-source.js';
import type { FitsColumn } from './columns.js';
import { asBuffer, type HduLayout } from './hdu-layout.js';
import { emptyPrimaryHeader, integerOf, numberOf, padToBlock } from './keywords.js';
import { blankValue, formatOf, type PixelFormat, usableBlank } from './pixel-format.js';
import { type ColumnLayout, isComplex, TableLayout } from './table-layout.js';

/** About what JavaScript spends on each string or cell, beyond its content, and the most to ask of its heap. */
const STRING_BYTES = 32;
const CELL_BYTES = 512;
const MAX_OBJECT_BYTES = 2 ** 30;

const READ_BYTES = 2 ** 23;

export interface FitsTableReadOptions extends Pick<OperationOptions, 'signal' | 'onProgress'> {
  /** The names of the columns to read, in the order wanted. By default all. */
  columns?: readonly string[];
  /** The first row to read, from 0, and the one after the last. Only their bytes are fetched. By default all. */
  rows?: readonly [start: number, stop: number];
  /** @internal The limit that its decoded size must keep to. */
  limit?: keyof Limits;
}

export async function readTable(
  source: ByteSource,
  hdu: HduLayout,
  limits: Limits,
  options: FitsTableReadOptions,
): Promise<FitsColumn[]> {
  const { header } = hdu;
  const operation = new Operation({ signal: options.signal, onProgress: options.onProgress });
  const table = new TableLayout(hdu);
  const wanted = options.columns?.map((name) => requireColumn(table, name)) ?? table.columns;
  const [start, stop] = options.rows ?? [0, table.rows];
  if (!(Number.isInteger(start) && Number.isInteger(stop) && start >= 0 && start <= stop && stop <= table.rows)) {
    throw new BoundsError(`a table of ${table.rows} rows has no rows from ${start} to ${stop}`);
  }
  const count = stop - start;
  const rowsBytes = count * table.rowBytes;
  const reserve = budgetOf(limits, options.limit ?? 'maxDecodedBytes');
  reserve(rowsBytes + count * wanted.reduce((sum, column) => sum + arrayBytesPerRow(header, column), 0));
  if (count * wanted.reduce((sum, column) => sum + objectBytesPerRow(header, column), 0) > MAX_OBJECT_BYTES) {
    throw new LimitError(`${count} rows of strings or lists are too many at once; read some of the rows or columns`);
  }

  // cfitsio gets a file of its own, whose header holds only numbers that were checked here.
  const headers = Buffer.concat([emptyPrimaryHeader().toBytes(), composeHeader(header, table, count).toBytes()]);
  const file = allocate('uint8', headers.length + padToBlock(rowsBytes));
  file.set(headers);
  await readInto(
    source,
    hdu.dataOffset + start * table.rowBytes,
    file.subarray(headers.length).subarray(0, rowsBytes),
    operation,
  );
  const targets = table.columns.map((column) =>
    wanted.includes(column) && !column.pointerBytes
      ? NdArray.zeros([count, elementsPerRow(column)], columnFormat(header, column).dtype)
      : null,
  );
  if (targets.some((target) => target && target.size > 0)) await fitsHdus.readTable(file, targets);

  const rows = new DataView(file.buffer, headers.length, rowsBytes);
  const columns: FitsColumn[] = [];
  for (const column of wanted) {
    const array = targets[column.number - 1];
    if (array) columns.push(fixedColumn(header, column, array));
    else columns.push(variableColumn(header, column, await readCells(source, table, column, rows, reserve, operation)));
  }
  return columns;
}

function budgetOf(limits: Limits, limit: keyof Limits): (bytes: number) => void {
  let total = 0;
  return (bytes) => {
    total += bytes;
    checkLimit(limits, limit, total, 'the decoded size of the table in bytes');
  };
}

async function readInto(source: ByteSource, offset: number, target: Uint8Array, operation: Operation): Promise<void> {
  operation.throwIfAborted();
  operation.expect(target.length);
  for (let at = 0; at < target.length; at += READ_BYTES) {
    const part = target.subarray(at, at + READ_BYTES);
    if (source.store === null) part.set(await source.read(offset + at, part.length));
    else await runtime.readBytes(source.store, offset + at, part);
    operation.advance(part.length);
  }
}

/** The bytes of each cell of a column of variable length, from the part of the heap that they span. */
async function readCells(
  source: ByteSource,
  table: TableLayout,
  column: ColumnLayout,
  rows: DataView,
  reserve: (bytes: number) => void,
  operation: Operation,
): Promise<Uint8Array[]> {
  const count = column.width === 0 ? 0 : rows.byteLength / table.rowBytes;
  const cells = Array.from({ length: count }, (_, row) => table.locateCell(column, rows, row * table.rowBytes));
  const first = cells.reduce((least, { offset, length }) => (length > 0 ? Math.min(least, offset) : least), Infinity);
  const span = cells.reduce((most, { offset, length }) => Math.max(most, offset + length - first), 0);
  // Cells may share bytes, and each is then converted by itself.
  reserve(
    Math.max(
      span,
      cells.reduce((sum, { length }) => sum + length, 0),
    ),
  );
  const heap = allocate('uint8', span);
  await readInto(source, table.heapOffset + first, heap, operation);
  return cells.map(({ offset, length }) => heap.subarray(offset - first, offset - first + length));
}

function requireColumn(table: TableLayout, name: string): ColumnLayout {
  const column = table.columns.find((candidate) => candidate.name === name) ?? table.find(name);
  if (column) return column;
  const known = table.columns.map((candidate) => candidate.name).join(', ');
  throw new UnknownNameError(`the table has no column ${name}; its columns are ${known}`);
}

function elementsPerRow({ letter, repeat }: ColumnLayout): number {
  return isComplex(letter) ? 2 * repeat : repeat;
}

function arrayBytesPerRow(header: Header, column: ColumnLayout): number {
  return column.pointerBytes ? 0 : elementsPerRow(column) * itemSize(columnFormat(header, column).dtype);
}

function objectBytesPerRow(header: Header, column: ColumnLayout): number {
  if (column.width === 0) return 0;
  if (column.pointerBytes) return CELL_BYTES;
  return column.letter === 'A' ? column.width + STRING_BYTES * sizeOf(cellShape(header, column).slice(0, -1)) : 0;
}

function columnFormat(header: Header, { letter, stored, number }: ColumnLayout): PixelFormat {
  if ('LXA'.includes(letter)) return formatOf(stored, 1, 0, stored);
  return formatOf(stored, numberOf(header, `TSCAL${number}`, 1), numberOf(header, `TZERO${number}`, 0), 'float64');
}

/** Text and descriptors are described as bytes, and complex numbers as pairs. */
function composeHeader(original: Header, { rowBytes, columns }: TableLayout, rows: number): Header {
  const header = Header.from({ XTENSION: 'BINTABLE', BITPIX: 8, NAXIS: 2, NAXIS1: rowBytes, NAXIS2: rows });
  header.set('PCOUNT', 0).set('GCOUNT', 1).set('TFIELDS', columns.length);
  for (const column of columns) {
    const { number, letter } = column;
    if (column.pointerBytes || letter === 'A') {
      header.set(`TFORM${number}`, `${column.width}B`);
      continue;
    }
    header.set(`TFORM${number}`, `${elementsPerRow(column)}${{ C: 'E', M: 'D' }[letter] ?? letter}`);
    const format = columnFormat(original, column);
    if (format.offset !== 0n) header.set(`TZERO${number}`, format.offset);
    if (!format.scaling) continue;
    if (format.scaling.scale === 0) throw new FormatError('CORRUPT', `the header is damaged: TSCAL${number} is 0`);
    header.set(`TSCAL${number}`, format.scaling.scale).set(`TZERO${number}`, format.scaling.zero);
    const blank = usableBlank(format, integerOf(original, `TNULL${number}`));
    if (blank !== null) header.set(`TNULL${number}`, blank);
  }
  return header;
}

/** Slowest axis first. A TDIMn that does not account for the whole cell is ignored. */
function cellShape(header: Header, { number, letter, repeat }: ColumnLayout): Shape {
  const text = header.getString(`TDIM${number}`)?.replaceAll(' ', '') ?? '';
  const shape = /^\(\d{1,9}(,\d{1,9}){0,31}\)$/.test(text) ? text.slice(1, -1).split(',').map(Number).reverse() : null;
  if (shape && sizeOf(shape) === repeat) return shape;
  return repeat === 1 && letter !== 'A' ? [] : [repeat];
}

function unitOf(header: Header, { number }: ColumnLayout): Unit | null {
  const text = header.getString(`TUNIT${number}`);
  return text ? Unit.fromFile(text) : null;
}

/** A string ends at its first NUL. */
function textOf(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return asBuffer(bytes)
    .toString('latin1', 0, end < 0 ? bytes.length : end)
    .trimEnd();
}

function fixedColumn(header: Header, column: ColumnLayout, array: NdArray): FitsColumn {
  const { name, letter, number } = column;
  const shape = [array.shape[0]!, ...cellShape(header, column)];
  if (letter === 'A') {
    const width = shape.pop()!;
    const bytes = array.data as Uint8Array;
    if (width === 0) return { name, strings: [], shape: [shape[0]!, 0], width };
    const strings = Array.from({ length: sizeOf(shape) }, (_, at) =>
      textOf(bytes.subarray(at * width, (at + 1) * width)),
    );
    return { name, strings, shape, width };
  }
  const format = columnFormat(header, column);
  return {
    name,
    array: new NdArray(array.data, isComplex(letter) ? [...shape, 2] : shape, { dtype: array.dtype }),
    unit: unitOf(header, column),
    blank: blankValue(format, usableBlank(format, integerOf(header, `TNULL${number}`))),
  };
}

/** Bits stay packed in their bytes. */
function variableColumn(header: Header, column: ColumnLayout, cells: Uint8Array[]): FitsColumn {
  const { name, letter, number } = column;
  if (letter === 'A') return { name, strings: cells.map(textOf), shape: [cells.length] };
  const format = columnFormat(header, column);
  const blank = usableBlank(format, integerOf(header, `TNULL${number}`));
  const toArray = (bytes: Uint8Array): NdArray => {
    if (letter === 'X') return new NdArray(bytes);
    if (letter === 'L')
      return new NdArray(
        bytes.map((code) => Number(code === 0x54)),
        undefined,
        { dtype: 'bool' },
      );
    return fromBigEndian(bytes, format, blank);
  };
  return { name, cells: cells.map(toArray), unit: unitOf(header, column) };
}

function fromBigEndian(
  bytes: Uint8Array,
  { stored, dtype, offset, scaling }: PixelFormat,
  blank: bigint | null,
): NdArray {
  if (dtype === 'uint8') return new NdArray(bytes);
  const size = itemSize(stored);
  const copy = bytes.slice();
  for (let at = 0; offset !== 0n && at < copy.length; at += size) copy[at]! ^= 0x80;
  if (size > 1) asBuffer(copy)[`swap${(8 * size) as 16 | 32 | 64}`]();
  if (!scaling) return new NdArray(typedView(dtype, copy.buffer));
  const scale = (value: number | bigint): number =>
    isInteger(stored) && BigInt(value) === blank ? NaN : Number(value) * scaling.scale + scaling.zero;
  return new NdArray(Float64Array.from<number | bigint>(typedView(stored, copy.buffer), scale));
}
