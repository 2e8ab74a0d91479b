import type { DType } from '../../core/dtype.js';
import type { NdArray } from '../../core/ndarray.js';
import type { Box } from '../../geometry/box.js';
import { type ArrayOptions, ImageBase, type ImageOrigin } from './image-base.js';

/** An image as afw has it: pixels and an origin, with no unit and no sky coordinates. */
export class Image<D extends DType = DType> extends ImageBase<D> {
  /** `array` is indexed (row, column). */
  constructor(array: NdArray<D>, options: ArrayOptions = {}) {
    super(array, options);
  }

  /** A view of the pixels in a box. */
  subset(bbox: Box, origin?: ImageOrigin): Image<D> {
    const { array, xy0 } = this.region(bbox, origin);
    return new Image(array, { xy0 });
  }

  /** A copy with its own pixels. */
  clone(): Image<D> {
    return new Image(this.array, { xy0: this.getXY0(), deep: true });
  }
}
