import type { Data, DataType, Field, Int8, Table } from 'apache-arrow';
import { DTYPES, type DType, isFloat } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import { NdArray, type Nested } from '../core/ndarray.js';
import type { Column, ColumnTable } from '../core/table.js';
import { Unit } from '../core/unit.js';
import { arrow } from './arrow-library.js';
import { parseTree } from './json-parser.js';
import { printTree } from './json-printer.js';

// In Arrow, a column's `unit`, `description` and `meta` are metadata of its field, and the table's `meta` is metadata
// of its schema. Each `meta` is JSON text. Cells with dimensions are fixed-size lists.

const ARROW_TYPES = {
  bool: 'Bool',
  int8: 'Int8',
  uint8: 'Uint8',
  int16: 'Int16',
  uint16: 'Uint16',
  int32: 'Int32',
  uint32: 'Uint32',
  int64: 'Int64',
  uint64: 'Uint64',
  float32: 'Float32',
  float64: 'Float64',
} as const satisfies Record<DType, string>;

function arrowTypeOf(dtype: DType): DataType {
  return new (arrow()[ARROW_TYPES[dtype]])();
}

export function toArrowTable({ columns, meta }: ColumnTable): Table {
  const { Field, makeData, RecordBatch, Schema, Struct, Table } = arrow();
  const children = columns.map(({ array }) => toArrowData(array));
  const fields = columns.map(
    (column, index) =>
      new Field(
        column.name,
        children[index]!.type,
        false,
        metadataOf({ unit: column.unit?.toString(), description: column.description || undefined }, column.meta),
      ),
  );
  const schema = new Schema(fields, metadataOf({}, meta));
  const rows = makeData({ type: new Struct(fields), length: children[0]?.length ?? 0, nullCount: 0, children });
  return new Table(schema, new RecordBatch(schema, rows));
}

export function fromArrowTable(table: Table): ColumnTable {
  return {
    columns: table.schema.fields.map((field, index) => fromArrowColumn(table, field, index)),
    meta: metaOf(table.schema.metadata),
  };
}

function toArrowData(array: NdArray): Data {
  const { Field, FixedSizeList, makeData, util } = arrow();
  const values = array.toTypedArray();
  const data = array.dtype === 'bool' ? util.packBools(values) : values;
  let level: Data = makeData({ type: arrowTypeOf(array.dtype) as Int8, length: array.size, data } as never);
  for (let axis = array.dimension - 1; axis > 0; axis--) {
    const type = new FixedSizeList(array.shape[axis]!, new Field('item', level.type, false));
    level = makeData({ type, length: array.shape.slice(0, axis).reduce((a, b) => a * b), child: level });
  }
  return level;
}

function fromArrowColumn(table: Table, field: Field, index: number): Column {
  const shape = [table.numRows];
  let { type } = field;
  for (; arrow().DataType.isFixedSizeList(type); type = type.valueType) shape.push(type.listSize);
  const dtype = DTYPES.find((candidate) => String(arrowTypeOf(candidate)) === String(type));
  if (!dtype) {
    throw new ArgumentError(
      `column "${field.name}" holds ${type}; only numbers and booleans are stored`,
      'INVALID_TYPE',
    );
  }
  const unpack = (cell: unknown, axis: number): Nested<number> => {
    if (cell === null && axis === shape.length && isFloat(dtype)) return Number.NaN;
    if (cell === null) throw new ArgumentError(`column "${field.name}" has a null, which only a float can stand for`);
    return axis === shape.length ? (cell as number) : Array.from(cell as Iterable<unknown>, (c) => unpack(c, axis + 1));
  };
  const unit = field.metadata.get('unit');
  return {
    name: field.name,
    array: NdArray.from(unpack(table.getChildAt(index), 0), dtype).reshape(shape),
    unit: unit === undefined ? null : Unit.fromFile(unit, 'vounit'),
    description: field.metadata.get('description'),
    meta: metaOf(field.metadata),
  };
}

function metadataOf(texts: Record<string, string | undefined>, meta: Column['meta']): Map<string, string> {
  const entries = Object.entries({ ...texts, meta: meta && printTree(meta) });
  return new Map(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

function metaOf(metadata: Map<string, string>): Column['meta'] {
  const text = metadata.get('meta');
  return text === undefined ? undefined : parseTree(text);
}
