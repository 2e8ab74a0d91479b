import { loadArray } from '../../core/bands.js';
import type { DType, Scalar } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import { type Shape, sizeOf } from '../../core/shape.js';
import { cellSubscripts } from './names.js';
import { HdsPrimitive } from './primitive.js';
import { type HdsObject, HdsStructure, type HdsTree } from './structure.js';
import { badValue } from './types.js';

/** A bad value is null. 64-bit integers, NaN and the infinities are strings, since JSON has no such numbers. */
export type HdsTraceValue = number | string | boolean | null;

/** One object of an HDS tree, as plain data that JSON can hold. */
export interface HdsTrace {
  /** For a cell, its array's name and its subscripts. */
  readonly name: string;
  readonly type: string;
  /** In Starlink's order, fastest axis first. */
  readonly dims: Shape;
  /** Of a structure. */
  readonly components?: HdsTrace[];
  /** Of an array of structures. */
  readonly cells?: HdsTrace[];
  /** Of a primitive: all of its values or the first few, or null if they are undefined. */
  readonly values?: HdsTraceValue[] | null;
  /** The last few, if `values` does not hold them all. */
  readonly lastValues?: HdsTraceValue[];
}

export interface HdsTraceOptions extends OperationOptions {
  /** The most values to give of each primitive, from its two ends. The default is 8. */
  maxValues?: number;
}

/** Describes every object in a tree, reading only the values that it shows. `formatHdsTrace` makes text of it. */
export async function traceHds({ name, root }: HdsTree, options: HdsTraceOptions = {}): Promise<HdsTrace> {
  const { maxValues = 8 } = options;
  if (!(maxValues >= 1 && Math.floor(maxValues) === maxValues)) {
    throw new ArgumentError(`maxValues must be a whole number from 1 to Infinity, not ${maxValues}`);
  }
  const operation = new Operation(options);
  const describeAll = async (objects: Iterable<[string, HdsObject]>): Promise<HdsTrace[]> => {
    const traces: HdsTrace[] = [];
    for (const entry of objects) traces.push(await describe(...entry));
    return traces;
  };
  const describe = async (name: string, object: HdsObject): Promise<HdsTrace> => {
    const { type } = object;
    if (object instanceof HdsStructure) return { name, type, dims: [], components: await describeAll(object) };
    const head = { name, type, dims: object.dims };
    if (object instanceof HdsPrimitive) return { ...head, ...(await sample(object, maxValues, operation)) };
    const cells = object.cells.map((cell, at): [string, HdsObject] => [name + cellSubscripts(object.shape, at), cell]);
    return { ...head, cells: await describeAll(cells) };
  };
  return describe(name, root);
}

async function sample(primitive: HdsPrimitive, most: number, operation: Operation): Promise<Partial<HdsTrace>> {
  if (!primitive.isDefined) return { values: null };
  if (primitive.size <= most) return { values: await valuesAtEnd(primitive, primitive.size, 'first', operation) };
  return {
    values: await valuesAtEnd(primitive, Math.ceil(most / 2), 'first', operation),
    lastValues: most > 1 ? await valuesAtEnd(primitive, Math.floor(most / 2), 'last', operation) : [],
  };
}

/** Reads the smallest corner of the array that holds its first or last `count` values. */
async function valuesAtEnd(
  primitive: HdsPrimitive,
  count: number,
  end: 'first' | 'last',
  operation: Operation,
): Promise<HdsTraceValue[]> {
  const { shape, type, dtype } = primitive;
  const corner = shape.map((length, axis) => Math.min(length, Math.ceil(count / sizeOf(shape.slice(axis + 1)))));
  const start = shape.map((length, axis) => (end === 'first' ? 0 : length - corner[axis]!));
  const part = new HdsPrimitive(type, corner, await loadArray(primitive.region(start, corner).values!, operation));
  const values = part.isText ? part.toStrings() : part.toNumbers().map((value) => toTraceValue(value, dtype));
  return end === 'first' ? values.slice(0, count) : values.slice(-count);
}

function toTraceValue(value: Scalar, dtype: DType): HdsTraceValue {
  if (dtype === 'bool') return value !== 0;
  if (value === badValue(dtype)) return null;
  return typeof value === 'bigint' || !Number.isFinite(value) ? String(value) : value;
}
