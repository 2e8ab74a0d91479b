// The provenance tables as users see them.
import type { Field, Table, Vector } from 'apache-arrow';
import { fromArrowTable, toArrowTable } from '../archive/arrow.js';
import { arrow } from '../archive/arrow-library.js';
import { ArgumentError } from '../core/errors.js';
import type { ContributionRows } from './contributions.js';
import { type InputRows, VERTEX_COLUMNS, verticesOf } from './provenance-columns.js';
import type { Rows } from './rows.js';

/** Where the columns that are not numbers go among those that are. */
const LEADING_COLUMNS = ['cell_i', 'cell_j', 'instrument', 'visit', 'detector', 'physical_filter'];

export function inputsToArrow(inputs: InputRows): Table {
  const { Field, Float64, List, Struct, vectorFromArray } = arrow();
  const coordinates = new List(new Field('item', new Float64(), false));
  const outline = new Struct([new Field('x', coordinates, false), new Field('y', coordinates, false)]);
  const polygon = vectorFromArray(verticesOf(inputs), outline);
  const columns = inputs.columns.filter(({ name }) => !VERTEX_COLUMNS.includes(name));
  return toArrow({ ...inputs, columns }, { polygon });
}

export function contributionsToArrow(contributions: ContributionRows): Table {
  return toArrow(contributions, {});
}

/**
 * `rows`, which were made from `given`, with the other columns of an Arrow table. Plain rows have no types for others,
 * so those are refused and not dropped.
 */
export function withExtraColumns<R extends Rows<string>>(rows: R, given: Iterable<object>, what: string): R {
  const known = new Set([...rows.columns.map(({ name }) => name), ...Object.keys(rows.texts), 'polygon']);
  if ('schema' in given && given instanceof arrow().Table) {
    const names = given.schema.fields.map(({ name }) => name).filter((name) => !known.has(name));
    const { columns, meta } = fromArrowTable(given.select(names));
    return { ...rows, columns: [...rows.columns, ...columns], meta };
  }
  for (const row of given) {
    const extra = Object.keys(row).find((name) => !known.has(name));
    if (extra) throw new ArgumentError(`the ${what} have no column "${extra}"; to add one, give an Arrow table`);
  }
  return rows;
}

function toArrow(rows: Rows<string>, others: Record<string, Vector>): Table {
  const { Field, makeData, RecordBatch, Schema, Struct, Table, Utf8, vectorFromArray } = arrow();
  const numbers = toArrowTable(rows);
  const texts = Object.entries(rows.texts).map(
    ([name, values]) => [name, vectorFromArray(values, new Utf8())] as const,
  );
  const columns = [
    ...numbers.schema.fields.map((field, at) => ({ field, vector: numbers.getChildAt(at)! })),
    ...[...texts, ...Object.entries(others)].map(([name, vector]) => ({ field: new Field(name, vector.type), vector })),
  ];
  const rank = ({ name }: Field): number => (LEADING_COLUMNS.indexOf(name) + 1 || LEADING_COLUMNS.length + 1) - 1;
  columns.sort((a, b) => rank(a.field) - rank(b.field));
  const fields = columns.map(({ field }) => field);
  const schema = new Schema(fields, numbers.schema.metadata);
  const children = columns.map(({ vector }) => vector.data[0]!);
  const data = makeData({ type: new Struct(fields), length: numbers.numRows, nullCount: 0, children });
  return new Table(schema, new RecordBatch(schema, data));
}
