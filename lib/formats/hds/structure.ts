import { inspect } from 'node:util';
import { ArgumentError, BoundsError, FormatError, UnknownNameError } from '../../core/errors.js';
import { formatShape, rowMajorStride, type Shape, sizeOf } from '../../core/shape.js';
import { cellSubscripts, toComponentName, toStructureType } from './names.js';
import { HdsPrimitive } from './primitive.js';
import { checkHdsShape } from './types.js';

export type HdsObject = HdsPrimitive | HdsStructure | HdsStructureArray;

/** What an HDS file holds: one named object. */
export interface HdsTree {
  readonly name: string;
  readonly root: HdsObject;
}

/** Named components under a type. Names ignore case, and components are written in the order they were added. */
export class HdsStructure {
  #type: string;
  readonly #components = new Map<string, HdsObject>();

  constructor(type: string, components: Readonly<Record<string, HdsObject>> = {}) {
    this.#type = toStructureType(type);
    for (const [name, object] of Object.entries(components)) this.set(name, object);
  }

  get type(): string {
    return this.#type;
  }

  set type(type: string) {
    this.#type = toStructureType(type);
  }

  get names(): string[] {
    return [...this.#components.keys()];
  }

  [Symbol.iterator](): IterableIterator<[name: string, object: HdsObject]> {
    return this.#components.entries();
  }

  has(name: string): boolean {
    return this.#components.has(name.toUpperCase());
  }

  /** A direct component, or null. */
  component(name: string): HdsObject | null {
    return this.#components.get(name.toUpperCase()) ?? null;
  }

  /** Adds a component at the end, or replaces one in its place. */
  set(name: string, object: HdsObject): this {
    if (!isHdsObject(object)) {
      throw new ArgumentError(`${name} must be an HdsPrimitive, HdsStructure or HdsStructureArray`, 'INVALID_TYPE');
    }
    this.#components.set(toComponentName(name), object);
    return this;
  }

  /** Returns whether there was such a component. */
  delete(name: string): boolean {
    return this.#components.delete(name.toUpperCase());
  }

  /** The component structure of this name, which is added with the given type if there is none. */
  ensureStructure(name: string, type: string): HdsStructure {
    if (!this.has(name)) this.set(name, new HdsStructure(type));
    return expectKind(this.component(toComponentName(name)), HdsStructure, name)!;
  }

  /**
   * The object at a path below this one, or null. Write `HISTORY.RECORDS(2).TEXT` or `/MORE/FITS`; subscripts are
   * Starlink's, from 1 and fastest axis first. An empty path is this structure.
   */
  find(path: string): HdsObject | null {
    let object: HdsObject | null = this;
    for (const step of path.split(path.includes('/') ? '/' : '.')) {
      if (step === '') continue;
      if (!(object instanceof HdsStructure)) return null;
      object = object.component(step) ?? findCell(object, step);
    }
    return object;
  }

  /** Like `find`, but throws if there is nothing there. */
  get(path: string): HdsObject {
    const object = this.find(path);
    if (object) return object;
    const top = this.names.slice(0, 20).join(', ') || 'nothing';
    throw new UnknownNameError(`there is no component ${path}; the top level holds ${top}`);
  }

  /** Like `find`, but throws if what is there is not a primitive. */
  findPrimitive(path: string): HdsPrimitive | null {
    return expectKind(this.find(path), HdsPrimitive, path);
  }

  /** Like `find`, but throws if what is there is not a scalar structure. */
  findStructure(path: string): HdsStructure | null {
    return expectKind(this.find(path), HdsStructure, path);
  }

  /** Like `find`, but throws if what is there is not an array of structures. */
  findStructureArray(path: string): HdsStructureArray | null {
    return expectKind(this.find(path), HdsStructureArray, path);
  }

  /** A copy of all the structures. Primitives, and so their values, are shared unless `change` replaces them. */
  copy(change: (primitive: HdsPrimitive) => HdsPrimitive = (primitive) => primitive): HdsStructure {
    const copy = new HdsStructure(this.type);
    for (const [name, object] of this) copy.adopt(name, copyObject(object, change));
    return copy;
  }

  toString(): string {
    return `HdsStructure(<${this.type}> ${this.names.join(', ')})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** @internal Adds a component under a name from a file, which may be one that HDS would not write. */
  adopt(name: string, object: HdsObject): void {
    if (this.has(name)) throw new FormatError('CORRUPT', `a structure has two components named ${name}`);
    this.#components.set(name.toUpperCase(), object);
  }
}

/** An array of structures of one type. Each cell has its own components. */
export class HdsStructureArray {
  readonly type: string;
  /** Slowest axis first. */
  readonly shape: Shape;
  /** In row-major order, which is Starlink's too. */
  readonly cells: readonly HdsStructure[];

  /** Cells beyond those given are empty. */
  constructor(type: string, shape: Shape, cells: readonly HdsStructure[] = []) {
    checkHdsShape(shape);
    if (shape.length === 0) throw new ArgumentError('an array of structures needs an axis; use HdsStructure');
    if (cells.length > sizeOf(shape) || !cells.every((cell) => cell instanceof HdsStructure)) {
      throw new ArgumentError(`shape ${formatShape(shape)} takes a list of at most ${sizeOf(shape)} HdsStructures`);
    }
    this.type = toStructureType(type);
    this.shape = [...shape];
    this.cells = Array.from({ length: sizeOf(shape) }, (_, index) => cells[index] ?? new HdsStructure(type));
  }

  /** The lengths in Starlink's order, fastest axis first. */
  get dims(): Shape {
    return this.shape.toReversed();
  }

  /** The cell at these indices: from 0, slowest axis first. */
  cell(...indices: number[]): HdsStructure {
    const cell = cellAt(this, indices);
    if (!cell) throw new BoundsError(`index ${formatShape(indices)} is not in shape ${formatShape(this.shape)}`);
    return cell;
  }

  toString(): string {
    return `HdsStructureArray(<${this.type}>, shape ${formatShape(this.shape)})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

export function isHdsObject(value: unknown): value is HdsObject {
  return value instanceof HdsPrimitive || value instanceof HdsStructure || value instanceof HdsStructureArray;
}

const KIND_NAMES = new Map<unknown, string>([
  [HdsPrimitive, 'a primitive'],
  [HdsStructure, 'a structure'],
  [HdsStructureArray, 'an array of structures'],
]);

function expectKind<T>(object: HdsObject | null, Kind: new (...args: never[]) => T, path: string): T | null {
  if (object === null || object instanceof Kind) return object as T | null;
  throw new FormatError('WRONG_TYPE', `${path} should be ${KIND_NAMES.get(Kind)}, but is ${object}`);
}

function cellAt({ shape, cells }: HdsStructureArray, indices: Shape): HdsStructure | null {
  const inside = (index: number, axis: number): boolean =>
    Number.isInteger(index) && index >= 0 && index < shape[axis]!;
  if (indices.length !== shape.length || !indices.every(inside)) return null;
  return cells[rowMajorStride(shape).reduce((sum, step, axis) => sum + step * indices[axis]!, 0)]!;
}

function findCell(parent: HdsStructure, step: string): HdsStructure | null {
  const [, name = '', subscripts = ''] = /^([^(]+)\(([\d, ]+)\)$/.exec(step) ?? [];
  const array = parent.component(name);
  if (!(array instanceof HdsStructureArray)) return null;
  const indices = subscripts.split(',').map((subscript) => Number(subscript) - 1);
  return cellAt(array, indices.reverse());
}

/** A copy of all the structures in `object`, with each primitive passed through `change`. */
export function copyObject(object: HdsObject, change: (primitive: HdsPrimitive) => HdsPrimitive): HdsObject {
  if (object instanceof HdsPrimitive) return change(object);
  if (object instanceof HdsStructure) return object.copy(change);
  const cells = object.cells.map((cell) => cell.copy(change));
  return new HdsStructureArray(object.type, object.shape, cells);
}

/** `object` and everything below it, parents first, with Starlink paths that continue `path`. */
export function* walkHds(object: HdsObject, path = ''): Generator<[path: string, object: HdsObject]> {
  yield [path, object];
  if (object instanceof HdsStructure) {
    for (const [name, component] of object) yield* walkHds(component, path ? `${path}.${name}` : name);
  } else if (object instanceof HdsStructureArray) {
    for (const [position, cell] of object.cells.entries()) {
      yield* walkHds(cell, path + cellSubscripts(object.shape, position));
    }
  }
}
