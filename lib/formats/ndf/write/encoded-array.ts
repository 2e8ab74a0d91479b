import { withBand, withScratch } from '../../../core/bands.js';
import { isFloat, type Scalar } from '../../../core/dtype.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import type { NdArray } from '../../../core/ndarray.js';
import type { Shape } from '../../../core/shape.js';
import { elementwise } from '../../../native/elementwise.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import { ReplacedArray } from '../../hds/replacement.js';
import { HdsStructure } from '../../hds/structure.js';
import { badValue } from '../../hds/types.js';
import { recast, recastValue } from '../conversion.js';
import { storedDType, widenedDType } from '../layout.js';
import { toOriginPrimitive } from '../model/ndf-array.js';
import type { NdfWriteOptions } from '../options.js';

export type Encoding = Pick<NdfWriteOptions, 'nan' | 'compressionOptions'>;

/**
 * An array in Starlink's terms: a type that HDS has, and the bad value in undefined pixels. Only writing it shows
 * whether it also holds the bad value as a number. That is rare, so it is not looked for first, but mended after.
 */
export class EncodedArray {
  readonly structure = new HdsStructure('ARRAY');
  /** Once mended, and if no wider type could: 1 where the bad value is a number. */
  genuine: ArraySource | null = null;
  /** Once written: whether it is uint64, and has values that Starlink takes for negative ones. */
  looksNegative = false;
  readonly #source: ArraySource;
  /** What marks an undefined pixel in the source, if anything is to be taken as one. */
  readonly #mark: Scalar | null;
  readonly #encoding: Encoding;
  #clashed = false;

  constructor(source: ArraySource, origin: Shape, blank: Scalar | null, encoding: Encoding) {
    this.#source = source;
    this.#encoding = encoding;
    this.#mark = isFloat(source.dtype) && encoding.nan !== 'keep' ? Number.NaN : blank;
    this.#store(recast(source, storedDType(source.dtype)), () => {
      this.#clashed = true;
    });
    this.structure.set('ORIGIN', toOriginPrimitive(origin));
    if (this.#mark === null) this.structure.set('BAD_PIXEL', HdsPrimitive.of('_LOGICAL', false));
  }

  /** Call after writing. Returns true if numbers were confused with undefined pixels, and now would not be. */
  mend(): boolean {
    if (!this.#clashed) return false;
    this.#clashed = false;
    const { dtype } = this.#source;
    const wider = widenedDType(dtype);
    const values = recast(this.#source, wider ?? storedDType(dtype));
    this.#store(values);
    if (!wider) this.genuine = flagsWhere(values, badValue(values.dtype));
    return true;
  }

  #store(values: ArraySource, onClash?: () => void): void {
    const from = this.#mark === null ? null : recastValue(this.#mark, this.#source.dtype);
    const to = badValue(values.dtype);
    const stored = from === null || from === to ? values : new ReplacedArray(values, { from, to, onClash });
    const watched = this.#source.dtype === 'uint64' ? this.#watchingSigns(stored) : stored;
    this.structure.set('DATA', HdsPrimitive.fromArray(watched, this.#encoding.compressionOptions));
  }

  #watchingSigns(stored: ArraySource): LazyArray {
    const source = LazyArray.of(stored);
    const read = async (target: NdArray, start: Shape): Promise<void> => {
      await source.readInto(target, start);
      this.looksNegative ||= hasNegative(target.toTypedArray() as BigInt64Array, this.#mark !== null);
    };
    return new LazyArray(source.shape, source.dtype, read, source.blocks);
  }
}

/** It looks at the halves of each element, since making a bigint of each would hold up the event loop. */
function hasNegative(values: BigInt64Array, skipsBad: boolean): boolean {
  const halves = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  for (let high = 1; high < halves.length; high += 2) {
    const isBad = halves[high] === -(2 ** 31) && halves[high - 1] === 0;
    if (halves[high]! < 0 && !(skipsBad && isBad)) return true;
  }
  return false;
}

function flagsWhere(values: ArraySource, wanted: Scalar): LazyArray {
  return new LazyArray(values.shape, 'uint8', (target, start) =>
    withBand(LazyArray.of(values), { start, shape: target.shape }, (band) =>
      withScratch(target.shape, 'uint8', (flags) => {
        const elements = band.toTypedArray() as { indexOf(value: Scalar, from?: number): number };
        flags.data.fill(0);
        for (let at = elements.indexOf(wanted); at >= 0; at = elements.indexOf(wanted, at + 1)) flags.data[at] = 1;
        return elementwise.copyAsync(target, flags);
      }),
    ),
  );
}
