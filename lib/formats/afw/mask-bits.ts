import { ArgumentError } from '../../core/errors.js';
import type { NdArray } from '../../core/ndarray.js';
import { withElementAxis } from '../../image/mask-storage.js';
import { type BitMove, maskBits } from '../../native/mask-bits.js';

type Bits = NdArray<'int32'>;

/** A pixel value as an int32. Bit 31 may be given with either sign. */
export function toBits(value: number): number {
  if (!(Number.isInteger(value) && value >= -(2 ** 31) && value < 2 ** 32)) {
    throw new ArgumentError(`a mask value is an integer of 32 bits, not ${value}`);
  }
  return value | 0;
}

/** Combines `operand`, of the same shape, into `target`. The two may overlap. */
export function combineBits(target: Bits, operand: Bits, operator: 'or' | 'and' | 'xor'): void {
  const source = operand.data.buffer === target.data.buffer ? operand.copy() : operand;
  const [rows = 0, columns = 0] = target.shape;
  const [targetStep, sourceStep] = [target.stride[1]!, source.stride[1]!];
  const [bits, others] = [target.data, source.data];
  // Each operator is a sum of these two terms, which keeps branches out of the loop.
  const common = operator === 'xor' ? 0 : -1;
  const different = operator === 'and' ? 0 : -1;
  for (let row = 0; row < rows; row++) {
    let to = target.offset + row * target.stride[0]!;
    let from = source.offset + row * source.stride[0]!;
    for (let column = 0; column < columns; column++, to += targetStep, from += sourceStep) {
      bits[to] = (bits[to]! & others[from]! & common) | ((bits[to]! ^ others[from]!) & different);
    }
  }
}

/** Moves bits within each pixel, and clears all others. */
export function moveBits(array: Bits, moves: readonly BitMove[]): void {
  maskBits.move(withElementAxis(array), withElementAxis(array.copy()), moves, 'assign');
}

/** The bits that are set in any pixel of an image of integers of up to 32 bits. */
export function usedBits(array: NdArray): number {
  const [rows = 0, columns = 0] = array.shape;
  const data = array.data as Int32Array;
  const step = array.stride[1]!;
  let used = 0;
  for (let row = 0; row < rows; row++) {
    let at = array.offset + row * array.stride[0]!;
    for (let column = 0; column < columns; column++, at += step) used |= data[at]!;
  }
  // A negative number in a narrower type has been widened with its sign.
  return used & (2 ** (8 * data.BYTES_PER_ELEMENT) - 1);
}
