import { inspect } from 'node:util';
import { loadArray } from '../../../core/bands.js';
import { type DType, isFloat, type TypedArray } from '../../../core/dtype.js';
import { ArgumentError, FormatError } from '../../../core/errors.js';
import type { ArraySource } from '../../../core/lazy-array.js';
import { NdArray } from '../../../core/ndarray.js';
import { Operation, type OperationOptions } from '../../../core/operation.js';
import { checkRegion, formatShape, type Shape, sameShape } from '../../../core/shape.js';
import type { HdsCompression } from '../../hds/compression.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import { ReplacedArray } from '../../hds/replacement.js';
import { type HdsObject, HdsStructure } from '../../hds/structure.js';
import { badValue, type HdsNumericType, hdsTypeOf } from '../../hds/types.js';
import { invalidNdf, logicalIn, textIn } from './components.js';
import { deltaValues } from './delta.js';
import { type NdfScaling, scaledValues, scalingIn } from './scaled.js';

const FORMS = ['PRIMITIVE', 'SIMPLE', 'SCALED', 'DELTA'] as const;

/** @useDeclaredType */
export type NdfArrayForm = (typeof FORMS)[number];

export interface NdfArrayOptions {
  /** The index of the first pixel along each axis, slowest axis first. By default 1, as in Starlink. */
  origin?: Shape;
  /** False says that the type's bad value is an ordinary number here, so that integers have their full range. */
  mayBeBad?: boolean;
  /** Whether NaN is stored as the bad value, the default, or kept. Starlink programs do not skip NaN. */
  nan?: 'bad' | 'keep';
  compression?: HdsCompression | null;
}

/** The data, variance or quality of an NDF, or an array of one of its axes, in any storage form. */
export class NdfArray {
  /** What it is stored as. */
  readonly object: HdsPrimitive | HdsStructure;
  readonly form: NdfArrayForm;
  /** Of the values, after any scaling. */
  readonly dtype: DType;
  /** Slowest axis first. */
  readonly shape: Shape;
  /** The index of the first pixel along each axis, slowest axis first. */
  readonly origin: Shape;
  /** The bad-pixel flag. If false, the type's bad value is an ordinary number. */
  readonly mayBeBad: boolean;
  readonly scaling: NdfScaling | null;
  /** Expanded and scaled, with Starlink's bad value in bad pixels; null if they were never written. */
  readonly values: ArraySource | null;
  /** The imaginary parts, if the array is complex. */
  readonly imaginary: ArraySource | null;

  /** Reads the description of an array, and none of its pixels. `name` is for messages. */
  constructor(object: HdsObject, name = 'an array') {
    if (!(object instanceof HdsPrimitive || object instanceof HdsStructure)) {
      throw invalidNdf(`${name} should be an array of numbers, but is ${object}`);
    }
    const parts = object instanceof HdsPrimitive ? new HdsStructure('ARRAY', { DATA: object }) : object;
    this.object = object;
    this.form = object instanceof HdsPrimitive ? 'PRIMITIVE' : formOf(object, name);
    const stored = this.form === 'DELTA' ? HdsPrimitive.fromArray(deltaValues(parts)) : numbersIn(parts, 'DATA', name);
    const imaginary = parts.has('IMAGINARY_DATA') ? numbersIn(parts, 'IMAGINARY_DATA', name) : null;
    if (imaginary && !sameShape(imaginary.shape, stored.shape))
      throw invalidNdf(`the parts of ${name} differ in shape`);
    this.shape = stored.shape;
    this.origin = originIn(parts, stored.shape, name);
    this.scaling = this.form === 'SCALED' || (this.form === 'DELTA' && parts.has('SCALE')) ? scalingIn(parts) : null;
    this.dtype = this.scaling?.dtype ?? stored.dtype;
    this.mayBeBad = logicalIn(parts, 'BAD_PIXEL') ?? true;
    const scaled = (values: ArraySource | null = null): ArraySource | null =>
      values && this.scaling ? scaledValues(values, this.scaling, this.mayBeBad) : values;
    this.values = scaled(stored.values);
    this.imaginary = scaled(imaginary?.values);
  }

  /** An array in SIMPLE form, laid out as Starlink does. The values are not copied. */
  static create(values: ArraySource | TypedArray, options: NdfArrayOptions = {}): NdfArray {
    const given = HdsPrimitive.fromArray(values);
    const { origin = given.shape.map(() => 1), mayBeBad = true, nan = 'bad', compression = null } = options;
    if (!given.isNumeric || given.shape.length === 0) {
      throw new ArgumentError(`an NDF array has 1 to 7 axes of numbers, unlike ${given.values}`);
    }
    if (!isOrigin(origin, given.shape)) {
      throw new ArgumentError(`the origin must be ${given.shape.length} whole numbers, not ${origin}`);
    }
    if (nan !== 'bad' && nan !== 'keep') throw new ArgumentError(`nan must be 'bad' or 'keep', not ${nan}`);
    const replacesNaN = isFloat(given.dtype) && mayBeBad && nan === 'bad';
    const stored = replacesNaN ? new ReplacedArray(given.values!, { from: NaN, to: badValue(given.dtype) }) : values;
    const array = new HdsStructure('ARRAY', {
      DATA: HdsPrimitive.fromArray(stored, compression),
      ORIGIN: toOriginPrimitive(origin),
    });
    if (!mayBeBad) array.set('BAD_PIXEL', HdsPrimitive.of('_LOGICAL', false));
    return new NdfArray(array);
  }

  get type(): HdsNumericType {
    return hdsTypeOf(this.dtype) as HdsNumericType;
  }

  get isDefined(): boolean {
    return this.values !== null;
  }

  /** The values with NaN in bad pixels. Integers have no NaN, and keep their bad value. Throws if undefined. */
  withNaN(): ArraySource {
    if (!this.values) throw new FormatError('CORRUPT', 'the array has no values: they were never written');
    if (!isFloat(this.dtype) || !this.mayBeBad) return this.values;
    return new ReplacedArray(this.values, { from: badValue(this.dtype), to: NaN });
  }

  /** Brings `withNaN()` into memory. */
  async read(options: OperationOptions = {}): Promise<NdArray> {
    return loadArray(this.withNaN(), new Operation(options));
  }

  /** The part of `shape` that begins at `start`, counted from 0. Pixels keep their indices, and nothing is read. */
  region(start: Shape, shape: Shape): NdfArray {
    checkRegion(this.shape, start, shape);
    const origin = this.origin.map((first, axis) => first + start[axis]!);
    if (this.form === 'DELTA') {
      return NdfArray.create(this.values!.region(start, shape), { origin, mayBeBad: this.mayBeBad, nan: 'keep' });
    }
    const { object } = this;
    const parts = object instanceof HdsPrimitive ? new HdsStructure('ARRAY', { DATA: object }) : object.copy();
    for (const name of ['DATA', 'IMAGINARY_DATA']) {
      const part = parts.findPrimitive(name);
      if (part) parts.set(name, part.region(start, shape).withCompression(part.compression));
    }
    return new NdfArray(parts.set('ORIGIN', toOriginPrimitive(origin)));
  }

  toString(): string {
    return `NdfArray(${this.form} ${this.type}, shape ${formatShape(this.shape)}, origin ${formatShape(this.origin)})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

function formOf(array: HdsStructure, name: string): NdfArrayForm {
  const variant = textIn(array, 'VARIANT')?.toUpperCase() ?? 'SIMPLE';
  const form = FORMS.find((candidate) => candidate === variant && candidate !== 'PRIMITIVE');
  if (!form)
    throw new FormatError('UNSUPPORTED', `${name} has the form ${JSON.stringify(variant)}, which cannot be read`);
  return form;
}

function numbersIn(array: HdsStructure, part: string, name: string): HdsPrimitive {
  const primitive = array.findPrimitive(part);
  if (!primitive?.isNumeric || primitive.shape.length === 0) {
    throw invalidNdf(`the ${part} of ${name} should be an array of numbers, but is ${primitive ?? 'missing'}`);
  }
  return primitive;
}

function isOrigin(origin: Shape, shape: Shape): boolean {
  const fits = (first: number, axis: number): boolean => [first, first + shape[axis]!].every(Number.isSafeInteger);
  return Array.isArray(origin) && origin.length === shape.length && origin.every(fits);
}

function originIn(array: HdsStructure, shape: Shape, name: string): Shape {
  const primitive = array.findPrimitive('ORIGIN');
  if (!primitive) return shape.map(() => 1);
  const isReadable = ['_INTEGER', '_INT64'].includes(primitive.type) && primitive.values instanceof NdArray;
  const origin = isReadable ? primitive.toNumbers().map(Number).reverse() : [];
  if (!isOrigin(origin, shape)) {
    throw invalidNdf(`the ORIGIN of ${name} should be ${shape.length} integers below 2^53, but is ${primitive}`);
  }
  return origin;
}

export function toOriginPrimitive(origin: Shape): HdsPrimitive {
  return HdsPrimitive.of('_INT64', origin.toReversed());
}
