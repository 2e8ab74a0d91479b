import { setImmediate } from 'node:timers/promises';
import * as z from 'zod';
import { DTYPES, type DType, isFloat, itemSize } from '../core/dtype.js';
import { ArgumentError, FormatError } from '../core/errors.js';
import { NdArray, type Nested } from '../core/ndarray.js';
import { type Shape, sameShape, shapeOfLists, sizeOf } from '../core/shape.js';
import { isTree, markFloat, type Tree } from './tree.js';

const ELEMENTS_BETWEEN_PAUSES = 2 ** 16;

/** An array stored outside the tree. */
export type ArrayReference = { source: string; shape: Shape; datatype: DType; byteorder?: string };
/** An array stored in the tree, as nested lists. */
export type InlineArray = { data: unknown; datatype: DType };
export type ArrayModel = ArrayReference | InlineArray;
export type ColumnModel = { data: ArrayModel; name: string; description?: string; unit?: string | null; meta?: Tree };
export type TableModel = { columns: ColumnModel[]; meta?: Tree };
/** Stands for a sub-tree that is stored once, elsewhere in the file. Its keys depend on the container. */
export type Pointer = Tree;

/** A node that another schema will parse. It is passed on as it is. */
export const nodeSchema = z.custom<Tree>(isTree, 'expected an object');

/** Any float, NaN and the infinities included. */
export const realSchema = z
  .custom<number | bigint>((value) => typeof value === 'number' || typeof value === 'bigint', 'expected a number')
  .transform(Number);

/** An integer of any size: a bigint beyond 2^53. */
export const integerSchema = z.union([z.int(), z.bigint()]);

export const dtypeSchema = z.enum(DTYPES);

export const arraySchema: z.ZodType<ArrayModel> = z.union(
  [
    z.object({
      source: z.string(),
      shape: z.array(z.int().nonnegative()),
      datatype: dtypeSchema,
      byteorder: z.string().optional(),
    }),
    z.object({ data: z.custom(Array.isArray), datatype: dtypeSchema }),
  ],
  'expected an array or a reference to one',
);

/** An array with a unit, or a bare one. */
export const arrayQuantitySchema = z.union(
  [z.object({ value: arraySchema, unit: z.string() }), arraySchema],
  'expected an array or a reference to one, with or without a unit',
);

export const tableSchema: z.ZodType<TableModel> = z.object({
  columns: z.array(
    z.object({
      data: arraySchema,
      name: z.string(),
      description: z.string().optional(),
      unit: z.string().nullish(),
      meta: nodeSchema.optional(),
    }),
  ),
  meta: nodeSchema.optional(),
});

export function isReference(model: ArrayModel): model is ArrayReference {
  return 'source' in model;
}

export function arrayReference(source: string, { shape, dtype }: { shape: Shape; dtype: DType }): ArrayReference {
  return { source, shape, datatype: dtype, byteorder: 'big' };
}

export function toInlineArray(array: NdArray): InlineArray {
  const finish = (level: unknown): unknown => {
    if (!Array.isArray(level)) return array.dtype === 'bool' ? level !== 0 : level;
    if (array.dtype === 'bool' || Array.isArray(level[0])) return level.map(finish);
    return isFloat(array.dtype) ? markFloat(level) : level;
  };
  return { data: finish(array.toArray()), datatype: array.dtype };
}

export function fromInlineArray(model: InlineArray): NdArray {
  try {
    return NdArray.from(model.data as Nested<number>, model.datatype);
  } catch (error) {
    if (!(error instanceof ArgumentError)) throw error;
    throw new FormatError('CORRUPT', `an array in the tree is damaged: ${error.message}`);
  }
}

/** The same, a few rows at each turn of the event loop. `admit` is told the size in bytes first, and may refuse it. */
export async function loadInlineArray(model: InlineArray, admit: (bytes: number) => void): Promise<NdArray> {
  const { data, datatype } = model;
  const shape = shapeOfLists(data);
  admit(sizeOf(shape) * itemSize(datatype));
  if (!Array.isArray(data) || sizeOf(shape) <= ELEMENTS_BETWEEN_PAUSES) return fromInlineArray(model);
  const rowShape = shape.slice(1);
  const rows = Math.ceil(ELEMENTS_BETWEEN_PAUSES / sizeOf(rowShape));
  // The whole is allocated last, since a few ragged lists can promise a huge shape.
  const bands: NdArray[] = [];
  for (let start = 0; start < data.length; start += rows) {
    const band = fromInlineArray({ data: data.slice(start, start + rows), datatype });
    if (!sameShape(band.shape.slice(1), rowShape)) {
      throw new FormatError('CORRUPT', 'an array in the tree is damaged: the lists are ragged');
    }
    bands.push(band);
    await setImmediate();
  }
  const array = NdArray.zeros(shape, datatype);
  for (const [index, band] of bands.entries()) {
    array.region([index * rows, ...rowShape.map(() => 0)], band.shape).assign(band);
  }
  return array;
}
