import { inspect } from 'node:util';
import type { Table } from 'apache-arrow';
import type { DType } from '../core/dtype.js';
import type { Header } from '../core/header.js';
import type { ArraySource } from '../core/lazy-array.js';
import type { Shape } from '../core/shape.js';
import type { ColumnTable, StructuredArray } from '../core/table.js';
import { Unit, type UnitLike } from '../core/unit.js';
import { fromArrowTable } from './arrow.js';
import type { ArrayModel, Pointer, TableModel } from './models.js';
import type { PlaneDescription } from './plane.js';
import type { Tree } from './tree.js';

export interface AddOptions {
  /** Usually the key that the result goes under. A nested object's only array or table needs none. */
  name?: string;
  /** Adds cards to the HDU's header. Called for FITS only. */
  updateHeader?: (header: Header) => void;
}

export interface AddArrayOptions extends AddOptions {
  /** The name to use if neither `name` nor an enclosing object gives one. */
  fallbackName?: string;
  plane?: PlaneDescription;
  /** The blocks in which the array will be read, for containers that store tiles. The writer's options override it. */
  tileShape?: Shape;
  /** The path name whose compression options apply, if not the array's own. */
  optionsName?: string;
}

export interface AddStructuredArrayOptions extends AddOptions {
  units?: Readonly<Record<string, UnitLike>>;
  descriptions?: Readonly<Record<string, string>>;
}

export type Serializer<T = Tree> = (archive: OutputArchive) => T;

/**
 * Takes an object's arrays and tables, and gives back what stands for them in its tree. It only collects references:
 * leave the arrays unchanged until the file is written.
 */
export abstract class OutputArchive {
  /** Whether a mask of this dtype is best stored as it is, as (element, y, x), and not split into int32 images. */
  abstract keepsMaskElements(dtype: DType): boolean;

  abstract addArray(array: ArraySource, options?: AddArrayOptions): ArrayModel;

  /** Adds a table given as plain columns. */
  abstract addColumns(table: ColumnTable, options?: AddOptions): TableModel;

  /** Saves a nested object once for each `key`, however often it is called, and returns a pointer to it. */
  abstract serializePointer(name: string, serializer: Serializer, key: unknown): Pointer;

  /** Like `serializePointer`, and lets transforms that are saved later refer to the frame set. */
  abstract serializeFrameSet(name: string, frameSet: object, serializer: Serializer, key: unknown): Pointer;

  /** The frame sets saved so far, each with its pointer. */
  abstract iterFrameSets(): Iterable<readonly [frameSet: object, pointer: Pointer]>;

  /** Saves a nested object in place. The names of its arrays are put under `name`. */
  serializeDirect<T>(name: string, serializer: Serializer<T>): T {
    return serializer(new NestedOutputArchive(name, this));
  }

  /** Adds an Arrow table of numbers and booleans. A field's `unit` and `description` metadata are kept. */
  addTable(table: Table, options?: AddOptions): TableModel {
    return this.addColumns(fromArrowTable(table), options);
  }

  addStructuredArray(array: StructuredArray, options: AddStructuredArrayOptions = {}): TableModel {
    const units = new Map(Object.entries(options.units ?? {}));
    const descriptions = new Map(Object.entries(options.descriptions ?? {}));
    const columns = Object.entries(array).map(([name, values]) => ({
      name,
      array: values,
      unit: units.has(name) ? Unit.from(units.get(name)!) : null,
      description: descriptions.get(name),
    }));
    return this.addColumns({ columns }, options);
  }

  toString(): string {
    return `${this.constructor.name}()`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

/** Puts a root path before every name, and passes the call to its parent. */
export class NestedOutputArchive extends OutputArchive {
  readonly #root: string;
  readonly #parent: OutputArchive;

  constructor(root: string, parent: OutputArchive) {
    super();
    this.#root = root;
    this.#parent = parent;
  }

  keepsMaskElements(dtype: DType): boolean {
    return this.#parent.keepsMaskElements(dtype);
  }

  addArray(array: ArraySource, options: AddArrayOptions = {}): ArrayModel {
    return this.#parent.addArray(array, { ...options, name: this.#join(options.name) });
  }

  addColumns(table: ColumnTable, options: AddOptions = {}): TableModel {
    return this.#parent.addColumns(table, { ...options, name: this.#join(options.name) });
  }

  serializePointer(name: string, serializer: Serializer, key: unknown): Pointer {
    return this.#parent.serializePointer(this.#join(name), serializer, key);
  }

  serializeFrameSet(name: string, frameSet: object, serializer: Serializer, key: unknown): Pointer {
    return this.#parent.serializeFrameSet(this.#join(name), frameSet, serializer, key);
  }

  iterFrameSets(): Iterable<readonly [frameSet: object, pointer: Pointer]> {
    return this.#parent.iterFrameSets();
  }

  #join(name: string | undefined): string {
    return name === undefined ? this.#root : `${this.#root}/${name}`;
  }
}
