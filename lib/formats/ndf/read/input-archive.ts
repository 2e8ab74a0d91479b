import { InputArchive, type OpenArrayOptions } from '../../../archive/input-archive.js';
import { parseTreeAsync } from '../../../archive/json-parser.js';
import { type ArrayReference, arrayReference, type Pointer } from '../../../archive/models.js';
import { OpaqueMetadata } from '../../../archive/opaque-metadata.js';
import type { Tree } from '../../../archive/tree.js';
import { FormatError } from '../../../core/errors.js';
import type { ArraySource } from '../../../core/lazy-array.js';
import { checkLimit } from '../../../core/limits.js';
import { NdArray } from '../../../core/ndarray.js';
import type { Operation } from '../../../core/operation.js';
import { sizeOf } from '../../../core/shape.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import { type HdsObject, HdsStructure } from '../../hds/structure.js';
import { recast } from '../conversion.js';
import { SOURCE_PREFIX, storedDType } from '../layout.js';
import { NdfArray } from '../model/ndf-array.js';
import { decodePixels, type FileOrigin } from './decode.js';
import type { Pixels } from './ndf-image.js';

/** Gives an object the arrays that its tree refers to, by their paths below `root`. */
export class NdfInputArchive extends InputArchive {
  readonly root: HdsStructure;
  readonly origin: FileOrigin;
  readonly #opaque = new OpaqueMetadata();
  readonly #substitutes = new Map<string, ArraySource>();

  constructor(root: HdsStructure, origin: FileOrigin, operation: Operation) {
    super(operation);
    this.root = root;
    this.origin = origin;
  }

  getOpaqueMetadata(): OpaqueMetadata {
    return this.#opaque;
  }

  /** From now on, `source` stands for this array and not for what the file has there. */
  substitute(source: string, array: ArraySource): ArrayReference {
    this.#substitutes.set(source, array);
    return arrayReference(source, array);
  }

  /** The data or variance that a source names, in whatever form Starlink has left it. Null if it names neither. */
  findArray(source: string): NdfArray | null {
    const path = /^(.*\/(?:DATA_ARRAY|VARIANCE))\/DATA$/.exec(pathOf(source))?.[1];
    const object = path === undefined ? null : this.root.find(path);
    // lsst.images stores booleans as logicals, which no NDF can hold.
    const isLogical = object instanceof HdsStructure && object.component('DATA')?.type === '_LOGICAL';
    return object && !isLogical ? new NdfArray(object, path) : null;
  }

  /** What the file holds for a reference. Its dtype and blank differ from the tree's if Starlink has changed them. */
  async openPixels(reference: ArrayReference, blank: Pixels['blank'], isPlane = true): Promise<Pixels> {
    const array = this.findArray(reference.source);
    if (array) return decodePixels(array, reference, blank, this.origin, this.operation);
    const values = this.#primitiveValues(reference);
    // lsst.images reads its own image of logicals as bytes.
    return { array: recast(values, values.dtype === 'bool' && isPlane ? 'uint8' : reference.datatype), blank };
  }

  protected async openReference(reference: ArrayReference, { plane }: OpenArrayOptions): Promise<ArraySource> {
    const substitute = this.#substitutes.get(reference.source);
    if (substitute) return substitute;
    const { array } = await this.openPixels(reference, plane?.blank ?? null, plane !== undefined);
    // Other writers make each column of a table an NDF.
    const isStandIn = !plane && !this.origin.notes && array.dtype === storedDType(reference.datatype);
    return isStandIn ? recast(array, reference.datatype) : array;
  }

  protected async readSubtree({ path }: Pointer): Promise<Tree> {
    const text = typeof path === 'string' ? this.root.find(path) : null;
    if (!text) throw new FormatError('CORRUPT', 'a pointer in the tree leads to nothing in the file');
    return readTree(text, this.operation);
  }

  #primitiveValues({ source, shape, datatype }: ArrayReference): ArraySource {
    if (sizeOf(shape) === 0) return NdArray.zeros(shape, datatype);
    const primitive = this.root.find(pathOf(source));
    if (primitive instanceof HdsPrimitive && !primitive.isText && primitive.values) return primitive.values;
    throw new FormatError('CORRUPT', `the tree refers to ${source}, but the file has no array there`);
  }
}

function pathOf(source: string): string {
  if (source.startsWith(`${SOURCE_PREFIX}/`)) return source.slice(SOURCE_PREFIX.length);
  throw new FormatError('CORRUPT', `the tree refers to ${JSON.stringify(source)}, which is not in an NDF`);
}

/** The tree in a JSON component. */
export async function readTree(text: HdsObject, operation: Operation): Promise<Tree> {
  if (!(text instanceof HdsPrimitive && text.isText && text.values instanceof NdArray)) {
    throw new FormatError('CORRUPT', `its JSON tree should be text, but is ${text}`);
  }
  checkLimit(operation.limits, 'maxTreeBytes', text.values.size, 'the size of the JSON tree');
  const bytes = text.values.toTypedArray() as Uint8Array;
  return parseTreeAsync(bytes.subarray(0, bytes.findLastIndex((byte) => byte > 0x20) + 1), operation);
}
