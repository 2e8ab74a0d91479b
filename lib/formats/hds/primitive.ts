import { isUtf8 } from 'node:buffer';
import { inspect } from 'node:util';
import { loadArray } from '../../core/bands.js';
import type { DType, Scalar, TypedArray } from '../../core/dtype.js';
import { ArgumentError, FormatError } from '../../core/errors.js';
import { type ArraySource, LazyArray } from '../../core/lazy-array.js';
import { NdArray, type Nested } from '../../core/ndarray.js';
import { Operation, type OperationOptions } from '../../core/operation.js';
import { checkRegion, formatShape, type Shape, sameShape, sizeOf } from '../../core/shape.js';
import { type HdsCompression, settleCompression } from './compression.js';
import {
  checkHdsShape,
  dtypeOfHdsType,
  type HdsNumericType,
  type HdsPrimitiveType,
  hdsTypeOf,
  MAX_TEXT_LENGTH,
  textLengthOf,
} from './types.js';

const SPACE = 0x20;

export interface HdsTextOptions {
  /** Bytes in each element. By default those of the longest. */
  length?: number;
  /** For a list of strings, in row-major order. By default a vector. */
  shape?: Shape;
  /** Accept more than 65535 bytes in an element, which Starlink can copy but not show. */
  allowLong?: boolean;
}

/** A scalar or array of numbers, logicals or fixed-length strings. Its name belongs to the structure that holds it. */
export class HdsPrimitive {
  readonly type: HdsPrimitiveType;
  /** Slowest axis first, like every shape; empty for a scalar. */
  readonly shape: Shape;
  /**
   * The values as stored, or null if they are undefined. Strings are `uint8` with one more axis, padding included.
   * From a file, strings and small arrays are in memory, and the rest are lazy.
   */
  readonly values: ArraySource | null;
  /** How the values are deflated in a version 5 file, if they are. */
  readonly compression: Required<HdsCompression> | null;

  /** With no `values`, the primitive is undefined. */
  constructor(
    type: HdsPrimitiveType,
    shape: Shape = [],
    values: ArraySource | null = null,
    compression: HdsCompression | null = null,
  ) {
    checkHdsShape(shape);
    const dtype = dtypeOfHdsType(type);
    const length = textLengthOf(type);
    const stored = length === null ? shape : [...shape, length];
    if (values && (values.dtype !== dtype || !sameShape(values.shape, stored))) {
      throw new ArgumentError(`${type} of shape ${formatShape(shape)} cannot hold ${values}`);
    }
    if (length !== null && values instanceof LazyArray) throw new ArgumentError('strings must be in memory');
    this.type = type;
    this.shape = [...shape];
    this.values = values;
    const compressible = values && shape.length > 0 && length === null;
    this.compression = compression && compressible ? settleCompression(compression, shape, dtype) : null;
  }

  /** Wraps an array without copying it. The type follows from its dtype. */
  static fromArray(array: ArraySource | TypedArray, compression: HdsCompression | null = null): HdsPrimitive {
    const values = array instanceof NdArray || array instanceof LazyArray ? array : new NdArray(array);
    return new HdsPrimitive(hdsTypeOf(values.dtype), values.shape, values, compression);
  }

  /** From a number or boolean, or nested lists of them, slowest axis first. */
  static of(type: HdsNumericType | '_LOGICAL', values: Nested<number | bigint | boolean>): HdsPrimitive {
    const array = NdArray.from(values, dtypeOfHdsType(type));
    return new HdsPrimitive(type, array.shape, array);
  }

  /** From one string or a list, encoded as UTF-8 and padded with spaces. */
  static fromText(text: string | readonly string[], options: HdsTextOptions = {}): HdsPrimitive {
    const items: readonly unknown[] = Array.isArray(text) ? text : [text];
    if (!items.every((item) => typeof item === 'string')) {
      throw new ArgumentError('expected a string or a list of strings', 'INVALID_TYPE');
    }
    const longest = items.reduce((most, item) => Math.max(most, Buffer.byteLength(item)), 1);
    const { length = longest, shape = typeof text === 'string' ? [] : [items.length] } = options;
    if (!Number.isInteger(length) || length < longest) {
      throw new ArgumentError(`a string of ${longest} bytes does not fit _CHAR*${length}`);
    }
    if (length > MAX_TEXT_LENGTH && !options.allowLong) {
      throw new ArgumentError(`an HDS string holds ${MAX_TEXT_LENGTH} bytes at most, not ${length}; split it up`);
    }
    if (sizeOf(shape) !== items.length) {
      throw new ArgumentError(`${items.length} strings do not make an array of shape ${formatShape(shape)}`);
    }
    const bytes = NdArray.zeros([...shape, length], 'uint8');
    const buffer = Buffer.from(bytes.data.buffer).fill(SPACE);
    for (const [index, item] of items.entries()) buffer.write(item, index * length);
    return new HdsPrimitive(`_CHAR*${length}`, shape, bytes);
  }

  /** The lengths in Starlink's order, fastest axis first. */
  get dims(): Shape {
    return this.shape.toReversed();
  }

  get size(): number {
    return sizeOf(this.shape);
  }

  get dtype(): DType {
    return dtypeOfHdsType(this.type);
  }

  get isDefined(): boolean {
    return this.values !== null;
  }

  get isText(): boolean {
    return this.type.startsWith('_CHAR');
  }

  get isNumeric(): boolean {
    return !this.isText && this.type !== '_LOGICAL';
  }

  /** The part of `shape` that begins at `start` (from 0, slowest axis first). Nothing is read or copied. */
  region(start: Shape, shape: Shape): HdsPrimitive {
    checkRegion(this.shape, start, shape);
    const length = textLengthOf(this.type);
    const values =
      length === null ? this.values?.region(start, shape) : this.values?.region([...start, 0], [...shape, length]);
    return new HdsPrimitive(this.type, shape, values);
  }

  /** The same values, to be written with this compression or with none. */
  withCompression(compression: HdsCompression | null): HdsPrimitive {
    return new HdsPrimitive(this.type, this.shape, this.values, compression);
  }

  /** The values in memory, with bad values as they are stored. Throws if they are undefined. */
  async read(options: OperationOptions = {}): Promise<NdArray> {
    return loadArray(this.#definedValues(), new Operation(options));
  }

  /** The numbers of a primitive that is in memory, in row-major order. Logicals give 0 and 1. */
  toNumbers(): Scalar[] {
    if (this.isText) throw new FormatError('WRONG_TYPE', `expected numbers, not ${this}`);
    return Array.from<Scalar>(this.#inMemory().toTypedArray());
  }

  /**
   * The strings in row-major order: UTF-8 where they are valid as such, else Latin-1. With `keepPadding`, trailing
   * spaces stay.
   */
  toStrings({ keepPadding = false }: { keepPadding?: boolean } = {}): string[] {
    const length = textLengthOf(this.type);
    if (length === null) throw new FormatError('WRONG_TYPE', `expected text, not ${this}`);
    const data = this.#inMemory().toTypedArray();
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
    return Array.from({ length: this.size }, (_, index) => {
      const start = index * length;
      let end = start + length;
      while (!keepPadding && end > start && bytes[end - 1] === SPACE) end--;
      const item = bytes.subarray(start, end);
      return item.toString(isUtf8(item) ? 'utf8' : 'latin1');
    });
  }

  /** The only element. */
  toValue(): string | number | bigint | boolean {
    if (this.size !== 1) throw new FormatError('WRONG_TYPE', `expected one value, not ${this}`);
    if (this.isText) return this.toStrings()[0]!;
    const value = this.toNumbers()[0]!;
    return this.isNumeric ? value : value !== 0;
  }

  toString(): string {
    return `HdsPrimitive(${this.type}, shape ${formatShape(this.shape)}${this.isDefined ? '' : ', undefined'})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.size === 1 && this.values instanceof NdArray ? `${this} ${inspect(this.toValue())}` : String(this);
  }

  #definedValues(): ArraySource {
    if (!this.values) throw new FormatError('WRONG_TYPE', `${this} has no values: they were never written`);
    return this.values;
  }

  #inMemory(): NdArray {
    const values = this.#definedValues();
    if (values instanceof LazyArray) throw new ArgumentError(`${this} is not in memory; await its read() instead`);
    return values;
  }
}
