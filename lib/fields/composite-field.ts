import type { OutputArchive } from '../archive/output-archive.js';
import type { Tree } from '../archive/tree.js';
import { allocate, type FloatDType } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import type { Bounds } from '../geometry/bounds.js';
import type { Box } from '../geometry/box.js';
import { checkField, Field, renderInBands } from './field.js';

/** By halves, so that many operands do not make deeply nested bounds. */
function intersectAll(bounds: readonly Bounds[]): Bounds {
  if (bounds.length === 1) return bounds[0]!;
  const half = Math.ceil(bounds.length / 2);
  return intersectAll(bounds.slice(0, half)).intersection(intersectAll(bounds.slice(half)));
}

/** A field that combines the values of others at each point. */
export abstract class CompositeField extends Field {
  readonly operands: readonly Field[];
  readonly #commonBox: Box;
  #bounds: Bounds | undefined;

  /** Throws `NoOverlapError` if the operands' boxes have nothing in common. */
  constructor(operands: Iterable<Field>) {
    super();
    const list = Array.from(operands ?? [], (operand) => checkField(operand, 'an operand'));
    if (list.length === 0) throw new ArgumentError(`a ${new.target.name} needs a list of one or more fields`);
    this.operands = Object.freeze(list);
    this.#commonBox = intersectAll(
      list.map((field) => (field instanceof CompositeField ? field.#commonBox : field.bounds.bbox)),
    ).bbox;
  }

  /** What the operands' bounds share. */
  get bounds(): Bounds {
    // Polygons are slow to clip, so reading a file leaves that until it is needed.
    this.#bounds ??= intersectAll(this.operands.map(({ bounds }) => bounds));
    return this.#bounds;
  }

  get isConstant(): boolean {
    return this.operands.every(({ isConstant }) => isConstant);
  }

  equals(other: unknown): boolean {
    return (
      other instanceof CompositeField &&
      other.constructor === this.constructor &&
      other.operands.length === this.operands.length &&
      this.operands.every((operand, at) => operand.equals(other.operands[at]))
    );
  }

  toString(): string {
    return `${this.constructor.name}(${this.operands.join(', ')})`;
  }

  /** @internal */
  evaluateInto(x: Float64Array, y: Float64Array, values: Float64Array): void {
    this.#combine(values, allocate('float64', values.length), (operand, target) => operand.evaluateInto(x, y, target));
  }

  /** @internal */
  override renderInto(pixels: NdArray<FloatDType>, bbox: Box): void {
    let scratch = new Float64Array(0);
    renderInBands(pixels, bbox, (values, box) => {
      if (scratch.length < values.size) scratch = new Float64Array(values.size);
      this.#combine(values.toTypedArray(), scratch.subarray(0, values.size), (operand, target) =>
        operand.renderInto(new NdArray<'float64'>(target, box.shape), box),
      );
    });
  }

  /** @internal Combines the values of the operand at `index` into `total`. */
  protected abstract accumulate(total: Float64Array, values: Float64Array, index: number): void;

  /** @internal */
  protected serializeOperands(archive: OutputArchive): Tree[] {
    return this.operands.map((operand) => operand.serialize(archive));
  }

  #combine(total: Float64Array, scratch: Float64Array, compute: (operand: Field, target: Float64Array) => void): void {
    this.operands.forEach((operand, index) => {
      compute(operand, index === 0 ? total : scratch);
      if (index > 0) this.accumulate(total, scratch, index);
    });
  }
}
