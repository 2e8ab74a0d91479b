import type { NdArray } from './ndarray.js';
import type { Unit } from './unit.js';

/** One column of a table. The first axis of `array` runs over the rows. */
export interface Column {
  readonly name: string;
  readonly array: NdArray;
  readonly unit?: Unit | null;
  readonly description?: string;
  readonly meta?: Readonly<Record<string, unknown>>;
}

/** A table as the containers see it. */
export interface ColumnTable {
  readonly columns: readonly Column[];
  readonly meta?: Readonly<Record<string, unknown>>;
}

/** Named arrays of one length: the counterpart of a numpy structured array. */
export type StructuredArray = Readonly<Record<string, NdArray>>;

export function repeatsName(columns: readonly { readonly name: string }[]): boolean {
  return new Set(columns.map(({ name }) => name)).size < columns.length;
}
