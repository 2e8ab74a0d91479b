import type { Input } from '../../archive/file-access.js';
import { isInteger } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import type { Header } from '../../core/header.js';
import { NdArray } from '../../core/ndarray.js';
import { sameShape } from '../../core/shape.js';
import { Box } from '../../geometry/box.js';
import type { FitsFile } from '../fits/file.js';
import type { FitsWriter } from '../fits/writer.js';
import { type ArrayOptions, ImageBase, type ImageOrigin, type Point } from './image-base.js';
import { combineBits, moveBits, toBits } from './mask-bits.js';
import {
  type MaskBytesOptions,
  type MaskReadOptions,
  type MaskWriteOptions,
  maskToBytes,
  readMaskHdu,
  writeMask,
} from './mask-fits.js';
import { checkBit, MAX_PLANES, type MaskPlaneDict, PlaneDictionary, readPlaneCards } from './plane-dictionary.js';

export interface NewMaskOptions {
  /** The value of every pixel. By default 0. */
  initialValue?: number;
  /** The mask's own planes. By default it shares the default dictionary. */
  planeDefs?: MaskPlaneDict;
}

export interface MaskCopyOptions {
  /** The part to take. By default all. */
  bbox?: Box;
  origin?: ImageOrigin;
  /** Whether to copy the pixels. By default they are shared. */
  deep?: boolean;
}

export interface MaskArrayOptions extends ArrayOptions {
  planeDefs?: MaskPlaneDict;
}

type AnyOptions = NewMaskOptions & MaskCopyOptions & MaskArrayOptions;

/**
 * afw's bit mask: one 32-bit integer a pixel, and a dictionary that names the bits.
 *
 * The static methods work on the default dictionary, which a mask shares unless it is given its own. It starts as
 * BAD, SAT, INTRP, CR, EDGE, DETECTED, DETECTED_NEGATIVE, SUSPECT and NO_DATA, in that order.
 */
export class Mask extends ImageBase<'int32'> {
  #planes: PlaneDictionary;

  constructor(width: number, height: number, options?: NewMaskOptions);
  /** A mask that covers a box, or one of `{ x: columns, y: rows }`. With no arguments it has no pixels. */
  constructor(extent?: Box | Point, options?: NewMaskOptions);
  /** A view or a copy of another mask, or of part of it. */
  constructor(source: Mask, options?: MaskCopyOptions);
  /** A mask over int32 pixels, indexed (row, column). Other integers can be copied, with `deep`. */
  constructor(array: NdArray, options?: MaskArrayOptions);
  constructor(first?: number | Box | Point | Mask | NdArray, second?: number | AnyOptions, third?: NewMaskOptions) {
    const source = typeof first === 'number' ? { x: first, y: second as number } : (first ?? { x: 0, y: 0 });
    const options: AnyOptions = (typeof first === 'number' ? third : (second as AnyOptions)) ?? {};
    if (typeof options !== 'object') {
      throw new ArgumentError('the options of a Mask are an object, such as { initialValue: 1 }', 'INVALID_TYPE');
    }
    const pixels = Mask.#pixelsOf(source, options);
    super(pixels.array, pixels);
    this.#planes = source instanceof Mask ? source.#planes : PlaneDictionary.of(options.planeDefs);
  }

  static #pixelsOf(
    source: Box | Point | Mask | NdArray,
    options: AnyOptions,
  ): ArrayOptions & { array: NdArray<'int32'> } {
    const { bbox, origin, deep, xy0, initialValue = 0 } = options;
    if (source instanceof Mask) {
      return { ...(bbox ? source.region(bbox, origin) : { array: source.array, xy0: source.getXY0() }), deep };
    }
    if (source instanceof NdArray) {
      if (source.dtype === 'int32') return { array: source as NdArray<'int32'>, xy0, deep };
      if (deep && isInteger(source.dtype)) return { array: source.astype('int32'), xy0 };
      throw new ArgumentError(
        `an afw mask holds int32, not ${source.dtype}; only integers can be copied`,
        'INVALID_TYPE',
      );
    }
    const array = NdArray.zeros(source instanceof Box ? source.shape : [source.y, source.x], 'int32');
    if (initialValue !== 0) array.fill(toBits(initialValue));
    return { array, xy0: source instanceof Box ? { x: source.x.start, y: source.y.start } : undefined };
  }

  /** Reads a mask HDU from a path, bytes or an open file. Its bits are moved to suit the default dictionary, unless `conformMasks`. */
  static async readFits(input: Input | FitsFile, options: MaskReadOptions = {}): Promise<Mask> {
    const { array, xy0, planes } = await readMaskHdu(input, options);
    const mask = new Mask(array, { xy0 });
    if (planes.size === 0) return mask;
    if (options.conformMasks && !planes.equals(PlaneDictionary.default)) PlaneDictionary.default = planes;
    mask.conformMaskPlanes(planes.toObject());
    return mask;
  }

  /** Adds a plane to the default dictionary, and to every mask's that has room for it. Returns its bit number. */
  static addMaskPlane(name: string): number {
    PlaneDictionary.addToAll([name]);
    return Mask.getMaskPlane(name);
  }

  /** Removes a plane from the default dictionary. Masks that exist keep it. */
  static removeMaskPlane(name: string): void {
    PlaneDictionary.default = PlaneDictionary.default.without(name);
  }

  /** Empties the default dictionary, also for the masks that share it. */
  static clearMaskPlaneDict(): void {
    PlaneDictionary.default.clear();
  }

  /** The bit number of a plane in the default dictionary. */
  static getMaskPlane(name: string): number {
    return PlaneDictionary.default.bitOf(name);
  }

  /** The pixel value in which just these planes are set. It is negative if one of them has bit 31. */
  static getPlaneBitMask(names: string | readonly string[]): number {
    return PlaneDictionary.default.bitMaskOf(names);
  }

  static getMaskPlaneDict(): MaskPlaneDict {
    return PlaneDictionary.default.toObject();
  }

  static getNumPlanesMax(): number {
    return MAX_PLANES;
  }

  static getNumPlanesUsed(): number {
    return PlaneDictionary.default.size;
  }

  /** The planes that are set in a pixel value, in alphabetical order and joined by commas. */
  static interpret(value: number): string {
    return PlaneDictionary.default.namesIn(toBits(value)).join(',');
  }

  /** The planes that a header's `MP_` cards define. */
  static parseMaskPlaneMetadata(metadata: Header): MaskPlaneDict {
    return readPlaneCards(metadata).toObject();
  }

  /** Replaces a header's `MP_` cards with those of the default dictionary. */
  static addMaskPlanesToMetadata(metadata: Header): void {
    PlaneDictionary.default.writeCards(metadata);
  }

  /** This mask's planes, in bit order. */
  getMaskPlaneDict(): MaskPlaneDict {
    return this.#planes.toObject();
  }

  /** The bit number of one of this mask's planes. */
  getMaskPlane(name: string): number {
    return this.#planes.bitOf(name);
  }

  /** The pixel value in which just these planes of this mask are set. */
  getPlaneBitMask(names: string | readonly string[]): number {
    return this.#planes.bitMaskOf(names);
  }

  /** Prints this mask's planes, one a line. */
  printMaskPlanes(output: { write(text: string): unknown } = process.stdout): void {
    for (const [name, bit] of this.#planes.entries()) output.write(`Plane ${bit} -> ${name}\n`);
  }

  override set(x: number, y: number, value: number): void {
    super.set(x, y, toBits(value));
  }

  /** Whether a plane, given by its bit number, is set in column `x` and row `y`. */
  isSet(x: number, y: number, plane: number): boolean {
    checkBit(plane);
    return (this.get(x, y) & (1 << plane)) !== 0;
  }

  /** The planes that are set in column `x` and row `y`, as `interpret` gives them. */
  getAsString(x: number, y: number): string {
    return this.#planes.namesIn(this.get(x, y)).join(',');
  }

  /** A view of the pixels in a box. */
  subset(bbox: Box, origin?: ImageOrigin): Mask {
    return new Mask(this, { bbox, origin });
  }

  /** A copy with its own pixels. */
  clone(): Mask {
    return new Mask(this, { deep: true });
  }

  /** Exchanges pixels, origins and dictionaries. */
  swap(other: Mask): void {
    this.swapPixels(other);
    [this.#planes, other.#planes] = [other.#planes, this.#planes];
  }

  /** Sets every pixel to a value, or to that of another mask with the same size and planes. */
  assign(other: Mask | number): this {
    this.array.assign(this.#operand(other));
    return this;
  }

  /** `|=`, with a value or with a mask of the same size and planes. */
  or(other: Mask | number): this {
    combineBits(this.array, this.#operand(other), 'or');
    return this;
  }

  /** `&=`, with a value or with a mask of the same size and planes. */
  and(other: Mask | number): this {
    combineBits(this.array, this.#operand(other), 'and');
    return this;
  }

  /** `^=`, with a value or with a mask of the same size and planes. */
  xor(other: Mask | number): this {
    combineBits(this.array, this.#operand(other), 'xor');
    return this;
  }

  clearAllMaskPlanes(): void {
    this.assign(0);
  }

  /** Clears one bit, given by its number, in every pixel. */
  clearMaskPlane(plane: number): void {
    checkBit(plane);
    this.and(~(1 << plane));
  }

  /** Sets one bit in row `y`, from column `x0` to column `x1` inclusive. */
  setMaskPlaneValues(plane: number, x0: number, x1: number, y: number): void {
    checkBit(plane);
    if (x1 < x0) return;
    new Mask(this.array.region([y, x0], [1, x1 - x0 + 1])).or(1 << plane);
  }

  /** Clears a plane and removes it from this mask's dictionary, and if asked from the default one too. */
  removeAndClearMaskPlane(name: string, { removeFromDefault = false }: { removeFromDefault?: boolean } = {}): void {
    this.clearMaskPlane(this.#planes.bitOf(name));
    const wasDefault = this.#planes === PlaneDictionary.default;
    if (removeFromDefault && PlaneDictionary.default.has(name)) Mask.removeMaskPlane(name);
    this.#planes = wasDefault && removeFromDefault ? PlaneDictionary.default : this.#planes.without(name);
  }

  /**
   * Moves the bits to where the default dictionary has them, adding to it the planes that it lacks. `current` says
   * what the bits mean now. If any has to move, bits that it does not name are cleared.
   */
  conformMaskPlanes(current: MaskPlaneDict): void {
    const planes = new PlaneDictionary(Object.entries(current)).entries();
    PlaneDictionary.addToAll(planes.map(([name]) => name));
    const moves = planes.map(([name, bit]) => [bit, Mask.getMaskPlane(name)] as const);
    if (moves.some(([from, to]) => from !== to)) moveBits(this.array, moves);
    this.#planes = PlaneDictionary.default;
  }

  /** Writes the mask with its `MP_` cards and origin, as a new file, as one more HDU of an old one, or to an open writer. */
  writeFits(target: string | URL | FitsWriter, options: MaskWriteOptions = {}): Promise<void> {
    return writeMask({ array: this.array, xy0: this.getXY0(), planes: this.#planes }, target, options);
  }

  /** Like `writeFits`, to bytes. */
  toFits(options: MaskBytesOptions = {}): Promise<Uint8Array> {
    return maskToBytes({ array: this.array, xy0: this.getXY0(), planes: this.#planes }, options);
  }

  #operand(other: Mask | number): NdArray<'int32'> {
    if (!(other instanceof Mask)) return NdArray.from(toBits(other), 'int32').broadcastTo(this.array.shape);
    if (!sameShape(other.array.shape, this.array.shape)) throw new ArgumentError(`${this} and ${other} differ in size`);
    if (!other.#planes.equals(this.#planes)) {
      throw new ArgumentError('the two masks have different plane dictionaries. Call conformMaskPlanes on both first.');
    }
    return other.array;
  }
}
