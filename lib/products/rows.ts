// Tables with columns of text, which no container stores: in a file they become codes.
import { isInteger } from '../core/dtype.js';
import { FormatError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import { sizeOf } from '../core/shape.js';
import type { ColumnTable } from '../core/table.js';

/** A table of numbers, with columns of text beside it. Never changed once made. */
export interface Rows<Text extends string> extends ColumnTable {
  readonly texts: Readonly<Record<Text, readonly string[]>>;
}

/** Consecutive rows of a table, `stop` excluded. */
export interface Span<Text extends string> {
  readonly rows: Rows<Text>;
  readonly start: number;
  readonly stop: number;
}

/** The one value that a column of text has, or the code of each of its values. @inline */
export type TextCoding = string | Readonly<Record<string, number>>;

export function countRows({ columns }: ColumnTable): number {
  return columns[0]?.array.shape[0] ?? 0;
}

/** A column that a file's table must have. `what` names the table, and `dimension` counts the axis of the rows. */
export function requireColumn(table: ColumnTable, name: string, what: string, dimension = 1): NdArray {
  const array = table.columns.find((column) => column.name === name)?.array;
  if (array?.dimension === dimension) return array;
  throw new FormatError(
    'CORRUPT',
    `the ${what} table's column "${name}" ${array ? 'has the wrong shape' : 'is missing'}`,
  );
}

/** The values of an integer column that a file's table must have. */
export function requireIntegers(table: ColumnTable, name: string, what: string): ArrayLike<number | bigint> {
  const array = requireColumn(table, name, what);
  if (isInteger(array.dtype)) return array.toTypedArray();
  throw new FormatError('CORRUPT', `the ${what} table's column "${name}" holds ${array.dtype}, and not integers`);
}

/** A new table of the rows in `spans`, which have the columns of `like`. */
export function joinSpans<Text extends string>(like: Rows<Text>, spans: readonly Span<Text>[]): Rows<Text> {
  const length = spans.reduce((sum, { start, stop }) => sum + stop - start, 0);
  const columns = like.columns.map((column, index) => {
    const cell = column.array.shape.slice(1);
    const array = NdArray.zeros([length, ...cell], column.array.dtype);
    const cellSize = sizeOf(cell);
    let next = 0;
    for (const { rows, start, stop } of spans) {
      const values = rows.columns[index]!.array.toTypedArray().subarray(start * cellSize, stop * cellSize);
      array.data.set(values as never, next);
      next += values.length;
    }
    return { ...column, array };
  });
  const texts = { ...like.texts } as Record<Text, readonly string[]>;
  for (const name of Object.keys(texts) as Text[]) {
    texts[name] = spans.flatMap(({ rows, start, stop }) => rows.texts[name].slice(start, stop));
  }
  return { columns, meta: like.meta, texts };
}

/** How to store text that has these values. Codes follow their sorted order. */
export function codingOf(values: Iterable<string>): TextCoding {
  const distinct = [...new Set(values)].sort();
  return distinct.length === 1 ? distinct[0]! : Object.fromEntries(distinct.map((value, code) => [value, code]));
}

/** The table that a file holds: a column of codes for each text that has several values. */
export function encodeTexts<Text extends string>(rows: Rows<Text>, codings: Record<Text, TextCoding>): ColumnTable {
  const coded = (Object.keys(rows.texts) as Text[]).flatMap((name) => {
    const coding = codings[name];
    if (typeof coding === 'string') return [];
    const dtype = Object.keys(coding).length > 256 ? 'uint32' : 'uint8';
    const codes = rows.texts[name].map((text) => coding[text]!);
    return [{ name, array: NdArray.from(codes, dtype) }];
  });
  return { columns: [...rows.columns, ...coded], meta: rows.meta };
}

/** Undoes `encodeTexts`. `what` names the table. */
export function decodeTexts<Text extends string>(
  table: ColumnTable,
  codings: Record<Text, TextCoding>,
  what: string,
): Rows<Text> {
  const decode = (name: string, coding: TextCoding): string[] => {
    if (typeof coding === 'string') return new Array(countRows(table)).fill(coding);
    const texts = new Map(Object.entries(coding).map(([text, code]) => [code, text]));
    return Array.from(requireIntegers(table, name, what), (code) => {
      const text = texts.get(Number(code));
      if (text === undefined) throw new FormatError('CORRUPT', `the ${what} table has an unknown ${name}, ${code}`);
      return text;
    });
  };
  const texts = Object.entries<TextCoding>(codings).map(([name, coding]) => [name, decode(name, coding)]);
  return {
    columns: table.columns.filter(({ name }) => !Object.hasOwn(codings, name)),
    meta: table.meta,
    texts: Object.fromEntries(texts),
  };
}
