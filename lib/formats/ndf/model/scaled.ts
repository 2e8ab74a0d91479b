import { withBand } from '../../../core/bands.js';
import type { DType } from '../../../core/dtype.js';
import { type ArraySource, LazyArray } from '../../../core/lazy-array.js';
import { arrayForms } from '../../../native/hds.js';
import type { HdsStructure } from '../../hds/structure.js';
import { invalidNdf, numberIn } from './components.js';

/** How stored numbers become values: `stored * scale + zero`, of type `dtype`. */
export interface NdfScaling {
  readonly scale: number;
  readonly zero: number;
  readonly dtype: DType;
}

export function scalingIn(array: HdsStructure): NdfScaling {
  const [scale, zero] = [numberIn(array, 'SCALE'), numberIn(array, 'ZERO')];
  if (scale === null || zero === null) throw invalidNdf('a scaled array lacks its SCALE or its ZERO');
  return { scale, zero, dtype: array.findPrimitive('SCALE')!.dtype };
}

export function scaledValues(stored: ArraySource, { scale, zero, dtype }: NdfScaling, mayBeBad: boolean): LazyArray {
  return new LazyArray(
    stored.shape,
    dtype,
    (target, start) =>
      withBand(stored, { start, shape: target.shape }, (band) =>
        arrayForms.expandScaled(target, band, scale, zero, mayBeBad),
      ),
    stored instanceof LazyArray ? stored.blocks : {},
  );
}
