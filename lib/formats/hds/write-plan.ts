import { ArgumentError } from '../../core/errors.js';
import type { ArraySource } from '../../core/lazy-array.js';
import { NdArray } from '../../core/ndarray.js';
import type { Chunking, Step } from '../../native/hds.js';
import { cellName, toComponentName } from './names.js';
import { HdsPrimitive } from './primitive.js';
import { SMALL_BYTES } from './reading.js';
import { HdsStructure, type HdsStructureArray, type HdsTree } from './structure.js';

/** An array whose values are written after the tree, band by band. */
interface BulkArray {
  readonly values: ArraySource;
  readonly chunking: Chunking | null;
}

/** The HDF5 calls that Starlink would make for a tree, in its order. */
export class WritePlan {
  readonly steps: Step[] = [];
  /** One for each `reserve` step. */
  readonly bulk: BulkArray[] = [];
  readonly #ancestors = new Set<HdsStructure>();

  constructor({ name, root }: HdsTree) {
    const rootName = toComponentName(name);
    if (root instanceof HdsPrimitive) {
      this.steps.push({ kind: 'attribute', name: 'HDS_ROOT_IS_PRIMITIVE', text: rootName });
      this.#create(rootName, root);
      this.#fill(rootName, root);
    } else {
      this.steps.push({ kind: 'attribute', name: 'HDS_ROOT_NAME', text: rootName });
      this.#describe(root, root.type);
    }
  }

  #group(name: string, object: HdsStructure | HdsStructureArray, type: string): void {
    this.steps.push({ kind: 'enter', name });
    this.#describe(object, type);
    this.steps.push({ kind: 'leave' });
  }

  #describe(object: HdsStructure | HdsStructureArray, type: string): void {
    this.steps.push({ kind: 'attribute', name: 'CLASS', text: type || ' ' });
    if (object instanceof HdsStructure) {
      this.#components(object);
    } else {
      this.steps.push({ kind: 'dims', shape: object.shape });
      for (const [position, cell] of object.cells.entries()) this.#group(cellName(object.shape, position), cell, type);
    }
  }

  #components(structure: HdsStructure): void {
    if (this.#ancestors.has(structure))
      throw new ArgumentError(`${structure} contains itself, so it cannot be written`);
    this.#ancestors.add(structure);
    // Starlink fills an array's DATA only once it has written the ORIGIN.
    const [first, second] = structure.names;
    const data = structure.component('DATA');
    const postponed = first === 'DATA' && second === 'ORIGIN' && data instanceof HdsPrimitive ? data : null;
    for (const [storedName, object] of structure) {
      const name = toComponentName(storedName);
      if (object instanceof HdsPrimitive) {
        this.#create(name, object);
        if (!postponed || name !== 'DATA') this.#fill(name, object);
      } else {
        this.#group(name, object, object.type);
      }
      if (postponed && name === 'ORIGIN') this.#fill('DATA', postponed);
    }
    this.#ancestors.delete(structure);
  }

  #create(name: string, { type, shape, compression }: HdsPrimitive): void {
    this.steps.push({ kind: 'create', name, text: type, shape, chunking: compression });
  }

  #fill(name: string, { values, compression }: HdsPrimitive): void {
    if (!values) {
      this.steps.push({ kind: 'skip', name });
    } else if (values instanceof NdArray && values.byteLength <= SMALL_BYTES && !compression) {
      // A copy, since callbacks may run before it is written.
      this.steps.push({ kind: 'write', name, values: values.copy().data });
    } else {
      this.steps.push({ kind: 'reserve', name });
      this.bulk.push({ values, chunking: compression });
    }
  }
}
