import type { DType } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import { type ArraySource, LazyArray } from '../core/lazy-array.js';
import { NdArray } from '../core/ndarray.js';
import { retain } from '../core/retain.js';
import { type ColumnTable, repeatsName } from '../core/table.js';
import type { ArrayModel, Pointer, TableModel } from './models.js';
import { type AddArrayOptions, type AddOptions, OutputArchive, type Serializer } from './output-archive.js';
import type { Tree } from './tree.js';

/** Where something lies in the object being written. */
export interface EntryName {
  /** Names joined by slashes, with none at either end. They may hold any character. */
  readonly path: string;
  /** 1, or more if the path has been used before in any case. */
  readonly version: number;
}

export interface ArrayEntry extends EntryName, Omit<AddArrayOptions, 'name' | 'fallbackName'> {
  readonly array: ArraySource;
  /** The object that the caller gave. Only for its identity: read `array`. */
  readonly given: ArraySource;
}

export interface TableEntry extends EntryName, Omit<AddOptions, 'name'> {
  readonly table: ColumnTable;
}

/** The archive of a whole file: does the book-keeping that is the same for every container. */
export abstract class DocumentArchive extends OutputArchive {
  readonly #uses = new Map<string, number>();
  readonly #pointers = new Map<unknown, Pointer>();
  readonly #frameSets = new Map<Pointer, object>();

  protected abstract storeArray(entry: ArrayEntry): ArrayModel;
  /** Returns what stands for each column's values. */
  protected abstract storeTable(entry: TableEntry): ArrayModel[];
  protected abstract storeSubtree(name: EntryName, tree: Tree): Pointer;

  keepsMaskElements(_dtype: DType): boolean {
    return false;
  }

  addArray(array: ArraySource, { name, fallbackName, ...options }: AddArrayOptions = {}): ArrayModel {
    if (!(array instanceof NdArray || array instanceof LazyArray) || array.dimension === 0) {
      throw new ArgumentError('addArray takes an NdArray or a LazyArray with at least one axis', 'INVALID_TYPE');
    }
    const entryName = this.#claim(name ?? fallbackName, 'data');
    return this.storeArray({ ...options, ...entryName, array: retain(array), given: array });
  }

  addColumns(table: ColumnTable, { name, updateHeader }: AddOptions = {}): TableModel {
    checkColumns(table);
    const stored = this.storeTable({ ...this.#claim(name, 'table'), table, updateHeader });
    return {
      columns: table.columns.map((column, index) => ({
        data: stored[index]!,
        name: column.name,
        description: column.description || undefined,
        unit: column.unit?.toString(),
        meta: unlessEmpty(column.meta),
      })),
      meta: unlessEmpty(table.meta),
    };
  }

  serializePointer(name: string, serializer: Serializer, key: unknown): Pointer {
    let pointer = this.#pointers.get(key);
    if (!pointer) {
      const tree = this.serializeDirect(name, serializer);
      pointer = this.storeSubtree(this.#claim(name, 'object', 'pointer:'), tree);
      this.#pointers.set(key, pointer);
    }
    return pointer;
  }

  serializeFrameSet(name: string, frameSet: object, serializer: Serializer, key: unknown): Pointer {
    const pointer = this.serializePointer(name, serializer, key);
    this.#frameSets.set(pointer, frameSet);
    return pointer;
  }

  *iterFrameSets(): Iterable<readonly [frameSet: object, pointer: Pointer]> {
    for (const [pointer, frameSet] of this.#frameSets) yield [frameSet, pointer];
  }

  #claim(name: string | undefined, fallback: string, namespace = 'array:'): EntryName {
    const path = name?.split('/').filter(Boolean).join('/') || fallback;
    const key = namespace + path.toUpperCase();
    const version = (this.#uses.get(key) ?? 0) + 1;
    this.#uses.set(key, version);
    return { path, version };
  }
}

function checkColumns({ columns }: ColumnTable): void {
  const rows = columns[0]?.array.shape[0];
  if (rows === undefined) throw new ArgumentError('a table needs at least one column, with at least one axis');
  const odd = columns.find(({ array }) => array.shape[0] !== rows);
  if (odd) throw new ArgumentError(`column "${odd.name}" has ${odd.array.shape[0]} rows, and the first has ${rows}`);
  if (repeatsName(columns)) throw new ArgumentError('two columns of a table have the same name');
}

function unlessEmpty(meta: Tree | undefined): Tree | undefined {
  return meta && Object.keys(meta).length > 0 ? meta : undefined;
}
