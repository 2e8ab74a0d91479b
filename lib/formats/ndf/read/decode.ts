import type { ArrayReference } from '../../../archive/models.js';
import { withBand } from '../../../core/bands.js';
import { type DType, isFloat, type Scalar, toScalar } from '../../../core/dtype.js';
import { ArgumentError, FormatError } from '../../../core/errors.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import { NdArray } from '../../../core/ndarray.js';
import type { Operation } from '../../../core/operation.js';
import { sameShape } from '../../../core/shape.js';
import { arrayForms } from '../../../native/hds.js';
import { ReplacedArray } from '../../hds/replacement.js';
import { badValue } from '../../hds/types.js';
import { converted, recast, recastValue } from '../conversion.js';
import { storedDType, widenedDType } from '../layout.js';
import type { NdfArray } from '../model/ndf-array.js';
import type { Notes } from '../notes.js';
import { bandsToScan } from '../scan.js';
import { type Pixels, pixelsOf } from './ndf-image.js';

/** Who wrote a file that has a tree, and what has happened to it since. */
export interface FileOrigin {
  /** Null if lsst.images wrote it. */
  readonly notes: Notes | null;
  /** Whether there is any sign that a Starlink program has copied or changed it. */
  isTouched: boolean;
  /** Whether every pixel is about to be read, so that a look at QUALITY adds little. */
  readonly readsWhole: boolean;
}

const FEW_PIXELS = 2 ** 20;
const NEGATIVE_UINT64 =
  'its uint64 pixels are int64 now, as Starlink takes them, so any that were written as 2^63 or more are negative';

/** Opening a file reads no pixels, unless they may contradict the tree or are too few to matter. */
export function isWorthChecking({ isTouched }: FileOrigin, pixels: number): boolean {
  return isTouched || pixels <= FEW_PIXELS;
}

/** Undoes what was done to store an array, as far as its values still allow. */
export async function decodePixels(
  stored: NdfArray,
  { source, datatype }: ArrayReference,
  blank: Scalar | null,
  origin: FileOrigin,
  operation: Operation,
): Promise<Pixels> {
  const asStored = pixelsOf(stored);
  // lsst.images knows nothing of bad values, so in a file that it alone has written they are numbers.
  if (!origin.notes) return origin.isTouched ? asStored : { array: stored.values!, blank: null };

  const flags = origin.isTouched ? undefined : origin.notes.genuine.get(source);
  const genuine = flags && sameShape(flags.shape, stored.shape) ? flags : null;
  if (isFloat(stored.dtype)) return genuine ? { array: withGenuine(asStored.array, genuine), blank: null } : asStored;
  const mark = stored.mayBeBad && blank !== null ? toScalar(datatype, blank) : null;
  const isAsWritten =
    stored.dtype === storedDType(datatype) || (mark !== null && stored.dtype === widenedDType(datatype));
  if (!isAsWritten || (stored.dtype === datatype && (mark === null || mark === asStored.blank))) return asStored;

  let array = stored.values!;
  if (mark !== null) array = withBlank(array, recastValue(mark, datatype));
  if (genuine) array = withGenuine(array, genuine);
  // Nothing but an edit can show that a negative number is not meant as a uint64.
  const needsCheck = datatype === 'uint64' ? origin.isTouched : isWorthChecking(origin, array.size);
  if (needsCheck && !(await fits(array, datatype, operation))) {
    if (datatype === 'uint64') operation.warn('TYPE_CHANGED', NEGATIVE_UINT64);
    return asStored;
  }
  return { array: failingClearly(recast(array, datatype)), blank: mark };
}

function withBlank(values: ArraySource, blank: Scalar): ArraySource {
  const bad = badValue(values.dtype);
  const onClash = (): never => {
    throw new ArgumentError(`${blank} is both a pixel's value and the mark of undefined pixels`);
  };
  return blank === bad ? values : new ReplacedArray(values, { from: bad, to: blank, onClash });
}

function withGenuine(values: ArraySource, flags: ArraySource): LazyArray {
  const source = LazyArray.of(values);
  const bad = NdArray.from(badValue(source.dtype), source.dtype);
  const read = async (target: NdArray, start: readonly number[]): Promise<void> => {
    await source.readInto(target, start);
    await withBand(flags, { start, shape: target.shape }, (band) => arrayForms.fillWhereFlagged(target, band, 1, bad));
  };
  return new LazyArray(source.shape, source.dtype, read, source.blocks);
}

/** Whether every value can be read, and is exactly one of `dtype`. */
async function fits(array: ArraySource, dtype: DType, operation: Operation): Promise<boolean> {
  const narrowed = LazyArray.of(converted(array, dtype));
  try {
    for (const band of bandsToScan(narrowed, operation)) {
      // Any number converts to a boolean, so that takes a comparison.
      const isExact = await withBand(narrowed, band, async (values) =>
        dtype === 'bool' ? withBand(array, band, async (stored) => values.equals(stored)) : true,
      );
      if (!isExact) return false;
    }
    return true;
  } catch (error) {
    if (error instanceof ArgumentError) return false;
    throw error;
  }
}

/** For a large array that was changed in place, with nothing to show it until the pixels are read. */
function failingClearly(array: ArraySource): ArraySource {
  if (array instanceof NdArray) return array;
  const read = (target: NdArray, start: readonly number[]): Promise<void> =>
    array.readInto(target, start).catch((cause) => {
      if (!(cause instanceof ArgumentError)) throw cause;
      const problem = `its pixels have been changed, and are no longer ${array.dtype} (${cause.message})`;
      throw new FormatError('CORRUPT', `${problem}. Copy the file with NDFCOPY, or read it with Ndf.read.`, { cause });
    });
  return new LazyArray(array.shape, array.dtype, read, array.blocks);
}
