import { CsvError, parse } from 'csv-parse/sync';
import type { Input } from '../../archive/file-access.js';
import { ArgumentError, LimitError, withFile } from '../../core/errors.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import { nameOf, openSource } from '../../formats/io/open-source.js';
import type { CutoutTarget } from '../cutouts/write-cutouts.js';
import { type ColumnNames, csvOptions, findHeader, JOIN_ADVICE, type ListHeader, tidyCells, unitOf } from './header.js';
import { type DecimalMark, decimalMarkOf, readAngle, readPixel } from './numbers.js';
import { decodeList, lineError, quoted } from './text.js';

interface PositionListOptions extends OperationOptions {
  columns?: ColumnNames;
}

/** `line` is where its row begins in the list, from 1. */
type ListedTarget = CutoutTarget & { line: number };

interface Row {
  readonly line: number;
  readonly id: string;
  readonly first: string;
  readonly second: string;
}

/** It is decoded into one string. */
const MAX_LIST_BYTES = 256 * 2 ** 20;
/** What a spreadsheet calls a last row that is no position. */
const SUMMARY_ID = /^((grand )?totals?|sum|average|mean):?$/i;

/** Reads a whole list of positions, as CSV or the like. What is wrong or ambiguous throws, and names its line. */
export function readPositionList(input: Input, options: PositionListOptions = {}): Promise<ListedTarget[]> {
  return withFile(nameOf(input), async () => {
    const operation = new Operation(options, nameOf(input));
    const source = await openSource(input, operation);
    try {
      if (source.size > MAX_LIST_BYTES) throw new LimitError('the list is over 256 MiB. Split it into several.');
      return parseList(await source.read(0, source.size), options.columns ?? {}, operation);
    } finally {
      await source.close();
    }
  });
}

function parseList(bytes: Uint8Array, names: ColumnNames, operation: Operation): ListedTarget[] {
  const { text, isUnicode } = decodeList(bytes);
  const header = findHeader(text, names);
  const rows = rowsOf(text, header);
  const units = rows[0] && [rows[0].first, rows[0].second].map(unitOf);
  const hasUnitRow = units?.every((unit) => unit !== undefined);
  if (hasUnitRow) rows.shift();
  const [firstUnit = null, secondUnit = null] = hasUnitRow ? units! : header.units;
  if (SUMMARY_ID.test(rows.at(-1)?.id ?? '')) {
    const { line, id } = rows.pop()!;
    operation.warn('LEFT_OUT', `line ${line}: ${quoted(id)} is taken for a summary of the rows, and left out`);
  }
  if (rows.length === 0) throw lineError(header.line, 'there are no positions below this header');
  if (!header.isSky && (firstUnit ?? secondUnit)) throw lineError(header.line, 'x and y must be pixels, not angles');
  if (header.hasBoth) {
    const advice = 'To use those, pass --columns x=x,y=y.';
    operation.warn('COLUMNS_UNUSED', `line ${header.line}: RA and Dec are used, and not x and y. ${advice}`);
  }

  const mark = header.isSky ? null : decimalMarkIn(rows, header.delimiter);
  return rows.map(({ line, id, first, second }) => {
    try {
      checkId(id, isUnicode);
      const position = header.isSky
        ? { raDeg: readAngle(first, 'RA', firstUnit), decDeg: readAngle(second, 'Dec', secondUnit) }
        : { x: readPixel(first, 'x', mark), y: readPixel(second, 'y', mark) };
      return id === '' ? { line, ...position } : { line, id, ...position };
    } catch (error) {
      throw error instanceof ArgumentError ? lineError(line, error.message) : error;
    }
  });
}

/** The rows below the header, without blank ones, comments, rules and repeats of the header. */
function rowsOf(text: string, header: ListHeader): Row[] {
  const { delimiter, headings, coordinates } = header;
  const rows: Row[] = [];
  let next = header.line + 1;
  const take = (record: string[], { lines }: { lines: number }): null => {
    const line = next;
    next = header.line + lines + 1;
    const cells = tidyCells(record, delimiter);
    const [first = '', second = ''] = coordinates.map((column) => cells[column]);
    // An id may begin as a comment does, but then it has its coordinates.
    const isComment = cells[0]?.startsWith('#') && !(header.id === 0 && /^#\d+$/.test(cells[0]));
    if (isComment || cells.every((cell) => /^[-=+:|`]*$/.test(cell))) return null;
    if (first === headings[coordinates[0]] && second === headings[coordinates[1]]) return null;
    checkWidth(cells, header, line);
    checkUnsplit(cells, header, line);
    const absent = coordinates.find((column) => !cells[column]);
    if (absent !== undefined) throw lineError(line, `there is no value under ${quoted(headings[absent]!)}`);
    rows.push({ line, id: header.id === null ? '' : (cells[header.id] ?? ''), first, second });
    return null;
  };
  // The lines above are cut off, since a title may have an odd quote.
  const offset = text.split('\n', header.line).reduce((sum, { length }) => sum + length + 1, 0);
  try {
    parse(text.slice(offset), { ...csvOptions(delimiter), on_record: take });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw lineError(next, error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'a quote is never closed' : error.message);
  }
  return rows;
}

/** A value that holds the delimiter would shift the others into the wrong columns. */
function checkWidth(cells: readonly string[], { delimiter, headings }: ListHeader, line: number): void {
  const used = cells.findLastIndex((cell) => cell !== '') + 1;
  const named = headings.findLastIndex((heading) => heading !== '') + 1;
  if (delimiter === ' ' ? used === named : used <= named) return;
  const advice =
    delimiter === ' '
      ? 'Where blanks part the columns, a value with a blank needs quotes.'
      : `A value with ${quoted(delimiter)} in it${delimiter === ',' ? ', such as a decimal comma,' : ''} needs quotes.`;
  throw lineError(line, `it has ${used} values, and the header has ${named}. ${advice}`);
}

/** A spreadsheet's heading may span the hours, minutes and seconds, and is then saved over the hours alone. */
function checkUnsplit(cells: readonly string[], { headings, coordinates }: ListHeader, line: number): void {
  const split = coordinates.find((column) => headings[column + 1] === '' && /^\d/.test(cells[column + 1] ?? ''));
  if (split === undefined) return;
  const problem = `${quoted(cells[split + 1]!)} follows ${quoted(headings[split]!)} with no heading of its own`;
  throw lineError(line, `${problem}. ${JOIN_ADVICE}`);
}

function checkId(id: string, isUnicode: boolean): void {
  if (!isUnicode && /[^\t\n -~]/.test(id)) {
    throw new ArgumentError(`the id ${quoted(id)} is in an unknown code page. Save the list as UTF-8.`);
  }
  if (id.includes('\n')) throw new ArgumentError(`the id ${quoted(id)} runs over several lines. Is a quote astray?`);
}

/** Where no number shows it, a point is taken for granted, except in the lists of countries that use the comma. */
function decimalMarkIn(rows: readonly Row[], delimiter: string): DecimalMark | null {
  const marks = new Set<DecimalMark | null>();
  for (const { first, second } of rows) marks.add(decimalMarkOf(first)).add(decimalMarkOf(second));
  if (marks.has(',')) return marks.has('.') ? null : ',';
  return marks.has('.') || delimiter !== ';' ? '.' : null;
}
