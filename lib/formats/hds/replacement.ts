import type { DType } from '../../core/dtype.js';
import { withFile } from '../../core/errors.js';
import { type ArraySource, type BlockGrid, LazyArray } from '../../core/lazy-array.js';
import { NdArray } from '../../core/ndarray.js';
import type { Shape } from '../../core/shape.js';
import { hds, type ReplacementPair } from '../../native/hds.js';

/** One value to be exchanged for another, such as NaN for Starlink's bad value. NaN matches every NaN. */
interface Replacement {
  readonly from: number | bigint;
  readonly to: number | bigint;
  /** Called, perhaps often, when the array already held `to`. If it throws, the read or write fails. */
  readonly onClash?: () => void;
}

type ReplacingReader = (target: NdArray, start: Shape, pair: ReplacementPair) => Promise<boolean>;

/** An array in an HDS file, which can exchange a value as it is read. */
export class StoredArray extends LazyArray {
  readonly readReplacing: ReplacingReader;

  /** `file` is named in errors, which may come up while another file is being written. */
  constructor(file: string, shape: Shape, dtype: DType, read: ReplacingReader, blocks?: Partial<BlockGrid>) {
    const named: ReplacingReader = (target, start, pair) => withFile(file, () => read(target, start, pair));
    super(shape, dtype, async (target, start) => void (await named(target, start, null)), blocks);
    this.readReplacing = named;
  }
}

function readerOf(source: ArraySource): ReplacingReader {
  if (source instanceof StoredArray) return source.readReplacing;
  return async (target, start, pair) => {
    if (source instanceof NdArray) return hds.copyReplacing(target, source.region(start, target.shape), pair);
    await source.readInto(target, start);
    return hds.copyReplacing(target, target, pair);
  };
}

/**
 * `source` with one value exchanged. That costs no pass of its own if the source comes straight from an HDS file, or
 * if this array goes straight into one: so take regions and the like after it when reading, and before when writing.
 */
export class ReplacedArray<D extends DType = DType> extends LazyArray<D> {
  readonly source: ArraySource<D>;
  readonly pair: ReplacementPair;
  readonly onClash: (() => void) | undefined;

  constructor(source: ArraySource<D>, { from, to, onClash }: Replacement) {
    const pair = NdArray.from([from, to], source.dtype).data;
    const read = readerOf(source);
    super(
      source.shape,
      source.dtype,
      async (target, start) => {
        if (await read(target, start, pair)) onClash?.();
      },
      source instanceof LazyArray ? source.blocks : {},
    );
    this.source = source;
    this.pair = pair;
    this.onClash = onClash;
  }
}
