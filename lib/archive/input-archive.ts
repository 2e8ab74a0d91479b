import { inspect } from 'node:util';
import type { Table } from 'apache-arrow';
import { loadArray } from '../core/bands.js';
import { FormatError } from '../core/errors.js';
import type { Header } from '../core/header.js';
import { type ArraySource, LazyArray } from '../core/lazy-array.js';
import { checkLimit } from '../core/limits.js';
import type { NdArray } from '../core/ndarray.js';
import type { Operation } from '../core/operation.js';
import { type ColumnTable, repeatsName, type StructuredArray } from '../core/table.js';
import { Unit } from '../core/unit.js';
import { toArrowTable } from './arrow.js';
import { printTree } from './json-printer.js';
import {
  type ArrayModel,
  type ArrayReference,
  isReference,
  loadInlineArray,
  type Pointer,
  type TableModel,
} from './models.js';
import type { OpaqueMetadata } from './opaque-metadata.js';
import type { Tree } from './tree.js';

export interface GetOptions {
  /** Removes the cards that `updateHeader` added, so that they are not kept as foreign ones. Called for FITS only. */
  stripHeader?: (header: Header) => void;
}

export interface OpenArrayOptions extends GetOptions {
  /** Given if the array was added with a `plane`. */
  plane?: { readonly blank: number | bigint | null; readonly unit: Unit | null };
}

export interface GetArrayOptions extends GetOptions {
  /** A start and a stop (excluded) for the first axes; null for a whole axis. */
  slices?: readonly (readonly [start: number, stop: number] | null)[];
}

export interface GetColumnsOptions extends GetOptions {
  /** The rows to read, `stop` excluded. Those that the table lacks are left out. */
  rows?: readonly [start: number, stop: number];
}

export type Deserializer<T> = (tree: Tree, archive: InputArchive) => T | Promise<T>;

const MAX_POINTER_REENTRY = 1000;

/** Gives an object the arrays, tables and sub-trees that its tree refers to. */
export abstract class InputArchive {
  /** @internal The call that opened the file: for its limits and warnings. */
  readonly operation: Operation;
  readonly #objects = new Map<string, unknown>();
  readonly #unfinished = new Map<string, number>();

  /** @internal */
  constructor(operation: Operation) {
    this.operation = operation;
  }

  /** What the file holds beside the object. Complete once the object's arrays have been opened. */
  abstract getOpaqueMetadata(): OpaqueMetadata;

  /** The array in the shape in which it is stored, and in the dtype in which it was added. Reads no pixels. */
  protected abstract openReference(reference: ArrayReference, options: OpenArrayOptions): Promise<ArraySource>;

  protected abstract readSubtree(pointer: Pointer): Promise<Tree>;

  /** The values of each column, in the rows asked for. */
  protected async readColumns(model: TableModel, { rows, stripHeader }: GetColumnsOptions): Promise<NdArray[]> {
    const arrays: NdArray[] = [];
    for (const { data } of model.columns) {
      const column = await this.openArray(data, { stripHeader });
      const [length = 0, ...cell] = column.shape;
      const [start, stop] = (rows ?? []).map((row) => Math.min(row, length));
      const wanted = rows ? column.region([start!, ...cell.map(() => 0)], [stop! - start!, ...cell]) : column;
      arrays.push(await loadArray(wanted, this.operation));
    }
    return arrays;
  }

  /** An array that is read only when, and where, it is asked for. It is usable while the file is open. */
  async openArray(model: ArrayModel, options: OpenArrayOptions = {}): Promise<ArraySource> {
    if (isReference(model)) return this.openReference(model, options);
    if (!options.plane) return loadInlineArray(model, (bytes) => this.operation.reserve(bytes));
    // Lazy like any other plane, so that each read of an open file has pixels of its own, which it then counts.
    const check = (bytes: number) =>
      checkLimit(this.operation.limits, 'maxDecodedBytes', bytes, 'the size of an array');
    return LazyArray.of(await loadInlineArray(model, check));
  }

  async getArray(model: ArrayModel, { slices, stripHeader }: GetArrayOptions = {}): Promise<NdArray> {
    const array = await this.openArray(model, { stripHeader });
    const ranges = array.shape.map((length, axis) => slices?.[axis] ?? ([0, length] as const));
    const region = array.region(
      ranges.map(([start]) => start),
      ranges.map(([start, stop]) => stop - start),
    );
    return loadArray(region, this.operation);
  }

  /** A table as plain columns. */
  async getColumns(model: TableModel, options: GetColumnsOptions = {}): Promise<ColumnTable> {
    if (repeatsName(model.columns)) throw new FormatError('CORRUPT', 'two columns of a table have the same name');
    const arrays = await this.readColumns(model, options);
    if (arrays.some((array) => array.dimension === 0 || array.shape[0] !== arrays[0]!.shape[0])) {
      throw new FormatError('CORRUPT', 'the columns of a table differ in length');
    }
    const columns = model.columns.map(({ name, unit, description, meta }, index) => ({
      name,
      array: arrays[index]!,
      unit: typeof unit === 'string' ? Unit.fromFile(unit, 'vounit') : null,
      description,
      meta,
    }));
    return { columns, meta: model.meta };
  }

  /** A table as an Arrow table, with `unit` and `description` in each field's metadata. */
  async getTable(model: TableModel, options?: GetOptions): Promise<Table> {
    return toArrowTable(await this.getColumns(model, options));
  }

  async getStructuredArray(model: TableModel, options?: GetOptions): Promise<StructuredArray> {
    const { columns } = await this.getColumns(model, options);
    return Object.fromEntries(columns.map(({ name, array }) => [name, array]));
  }

  /** Reads what `serializePointer` saved. The same pointer always gives the same object. */
  async deserializePointer<T>(pointer: Pointer, deserializer: Deserializer<T>): Promise<T> {
    const key = keyOf(pointer);
    if (!this.#objects.has(key)) {
      const entries = (this.#unfinished.get(key) ?? 0) + 1;
      if (entries > MAX_POINTER_REENTRY) throw new FormatError('CORRUPT', 'a pointer in the tree leads back to itself');
      this.#unfinished.set(key, entries);
      const object = await deserializer(await this.readSubtree(pointer), this);
      if (!this.#objects.has(key)) this.#objects.set(key, object);
    }
    return this.#objects.get(key) as T;
  }

  /** The frame set that `deserializePointer` has already read from this pointer. */
  getFrameSet(pointer: Pointer): object {
    const frameSet = this.#objects.get(keyOf(pointer));
    if (!frameSet)
      throw new FormatError('CORRUPT', 'a transform refers to a frame set that has not been read before it');
    return frameSet;
  }

  toString(): string {
    return `${this.constructor.name}()`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

function keyOf({ $ref, path, row }: Pointer): string {
  return printTree($ref ?? path ?? row ?? null);
}
