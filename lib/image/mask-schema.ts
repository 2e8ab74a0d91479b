import { inspect } from 'node:util';
import { INTEGER_RANGES, type IntegerDType, isInteger, itemSize, type Scalar, toScalar } from '../core/dtype.js';
import { ArgumentError, UnknownNameError } from '../core/errors.js';
import type { Header } from '../core/header.js';
import { NdArray } from '../core/ndarray.js';

/** The name and meaning of one bit of a mask. Immutable. */
export class MaskPlane {
  readonly name: string;
  readonly description: string;

  constructor(name: string, description = '') {
    if (typeof name !== 'string' || typeof description !== 'string') {
      throw new ArgumentError("a mask plane's name and description must be strings", 'INVALID_TYPE');
    }
    this.name = name;
    this.description = description;
    Object.freeze(this);
  }

  static from(plane: MaskPlaneLike): MaskPlane {
    if (plane instanceof MaskPlane) return plane;
    return typeof plane === 'string' ? new MaskPlane(plane) : new MaskPlane(plane?.name, plane?.description);
  }

  equals(other: unknown): boolean {
    return other instanceof MaskPlane && this.name === other.name && this.description === other.description;
  }

  toString(): string {
    return `MaskPlane(${this.name}${this.description && `: ${this.description}`})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

export type MaskPlaneLike = string | { readonly name: string; readonly description?: string };

/** Where a plane lies in a mask's array. */
export interface MaskPlaneBit {
  /** Along the last axis. */
  readonly index: number;
  /** The plane's bit in that element: a bigint for 64-bit elements. */
  readonly mask: Scalar;
}

/** Gives each plane of a mask its bit. Immutable. */
export class MaskSchema implements Iterable<MaskPlane | null> {
  /** In bit order. Null reserves a bit. */
  readonly planes: readonly (MaskPlane | null)[];
  /** The type of a mask's elements. */
  readonly dtype: IntegerDType;
  /** The number of elements in each pixel. */
  readonly maskSize: number;
  /** In bit order. */
  readonly names: readonly string[];
  readonly #slots = new Map<string, number>();

  /** The dtype is uint8 by default. With no planes there is one placeholder. Of two with one name, the last counts. */
  constructor(planes: Iterable<MaskPlaneLike | null>, options: IntegerDType | { dtype?: IntegerDType } = {}) {
    if (typeof planes === 'string' || typeof planes?.[Symbol.iterator] !== 'function') {
      throw new ArgumentError("a MaskSchema takes a list of planes, such as ['BAD', 'SATURATED']", 'INVALID_TYPE');
    }
    const given = Array.from(planes, (plane) => (plane === null ? null : MaskPlane.from(plane)));
    this.planes = Object.freeze(given.length > 0 ? given : [null]);
    this.dtype = typeof options === 'string' ? options : (options.dtype ?? 'uint8');
    this.maskSize = Math.ceil(this.planes.length / MaskSchema.bitsPerElement(this.dtype));
    for (const [slot, plane] of this.planes.entries()) if (plane) this.#slots.set(plane.name, slot);
    this.names = Object.freeze([...this.#slots.keys()]);
  }

  /** How many planes one element holds. A sign bit is never used. */
  static bitsPerElement(dtype: IntegerDType): number {
    const bits = 8 * itemSize(dtype);
    if (!isInteger(dtype)) throw new ArgumentError(`a mask's elements must be integers, not ${dtype}`, 'INVALID_TYPE');
    return INTEGER_RANGES[dtype][0] < 0n ? bits - 1 : bits;
  }

  /** The number of planes, placeholders included. */
  get length(): number {
    return this.planes.length;
  }

  /** By plane name. */
  get descriptions(): ReadonlyMap<string, string> {
    return new Map([...this.#slots].map(([name, slot]) => [name, this.planes[slot]!.description]));
  }

  [Symbol.iterator](): Iterator<MaskPlane | null> {
    return this.planes[Symbol.iterator]();
  }

  /** The plane with this number: null for a placeholder. */
  at(index: number): MaskPlane | null | undefined {
    return this.planes.at(index);
  }

  has(name: string): boolean {
    return this.#slots.has(name);
  }

  bit(plane: string): MaskPlaneBit {
    const [slot, perElement] = [this.#slotOf(plane), MaskSchema.bitsPerElement(this.dtype)];
    return { index: Math.floor(slot / perElement), mask: toScalar(this.dtype, 1n << BigInt(slot % perElement)) };
  }

  /** One pixel, of `maskSize` elements, in which these planes are set. */
  bitmask(...planes: string[]): NdArray<IntegerDType> {
    const pixel = NdArray.zeros([this.maskSize], this.dtype);
    for (const { index, mask } of planes.map((plane) => this.bit(plane))) {
      pixel.set(index, BigInt(pixel.get(index)) | BigInt(mask));
    }
    return pixel;
  }

  /** The planes, without placeholders, in as many schemas of one `dtype` element as they need. At least one. */
  split(dtype: IntegerDType): MaskSchema[] {
    const planes = this.planes.filter((plane) => plane !== null);
    const size = MaskSchema.bitsPerElement(dtype);
    return Array.from(
      { length: Math.max(1, Math.ceil(planes.length / size)) },
      (_, group) => new MaskSchema(planes.slice(group * size, (group + 1) * size), dtype),
    );
  }

  /** Adds the cards MSKNkkkk, MSKMkkkk and MSKDkkkk: the name, bit value and description of plane k. */
  updateHeader(header: Header): void {
    const perElement = MaskSchema.bitsPerElement(this.dtype);
    for (const [slot, plane] of this.planes.entries()) {
      if (!plane) continue;
      const number = String(slot).padStart(4, '0');
      header.set(`MSKN${number}`, plane.name, `Name of mask plane ${slot}`);
      header.set(`MSKM${number}`, 1n << BigInt(slot % perElement), `Bit value of mask plane ${slot}`);
      header.set(`MSKD${number}`, plane.description, '');
    }
  }

  /** Removes the cards that `updateHeader` adds. */
  stripHeader(header: Header): void {
    header.delete(/^MSK[NMD]\d{4}$/);
  }

  equals(other: unknown): boolean {
    return (
      other instanceof MaskSchema &&
      this.dtype === other.dtype &&
      this.length === other.length &&
      this.planes.every((plane, slot) => (plane ? plane.equals(other.planes[slot]) : other.planes[slot] === null))
    );
  }

  toString(): string {
    return `MaskSchema(${this.dtype}: ${this.planes.map((plane) => plane?.name ?? '-').join(', ')})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** @internal The number of a slot's or a plane's bit, counted through a pixel's elements with their sign bits. */
  position(plane: string | number): number {
    const slot = typeof plane === 'number' ? plane : this.#slotOf(plane);
    const perElement = MaskSchema.bitsPerElement(this.dtype);
    return Math.floor(slot / perElement) * 8 * itemSize(this.dtype) + (slot % perElement);
  }

  #slotOf(name: string): number {
    const slot = this.#slots.get(name);
    if (slot !== undefined) return slot;
    throw new UnknownNameError(`the mask has no plane "${name}"; it has ${this.names.join(', ') || 'none'}`);
  }
}
