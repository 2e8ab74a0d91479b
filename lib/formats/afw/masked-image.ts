import { inspect } from 'node:util';
import type { DType } from '../../core/dtype.js';
import { ArgumentError } from '../../core/errors.js';
import { NdArray } from '../../core/ndarray.js';
import { sameShape } from '../../core/shape.js';
import type { Box } from '../../geometry/box.js';
import type { XY } from '../../geometry/pairs.js';
import { Image } from './image.js';
import type { ImageOrigin } from './image-base.js';
import { Mask } from './mask.js';

/** An afw image with its mask and variance. */
export class MaskedImage<D extends DType = DType> {
  readonly image: Image<D>;
  readonly mask: Mask;
  readonly variance: Image;

  /** The planes are shared, and must cover the same pixels. As in afw, a missing mask or variance is all zeros. */
  constructor(image: Image<D>, mask?: Mask, variance?: Image) {
    if (!(image instanceof Image)) throw new ArgumentError('the image must be an afw Image', 'INVALID_TYPE');
    const { shape } = image.array;
    const xy0 = image.getXY0();
    this.image = image;
    this.mask = mask ?? new Mask(NdArray.zeros(shape, 'int32'), { xy0 });
    this.variance = variance ?? new Image(NdArray.zeros(shape, 'float32'), { xy0 });
    if (!(this.mask instanceof Mask && this.variance instanceof Image)) {
      throw new ArgumentError('the mask must be an afw Mask, and the variance an afw Image', 'INVALID_TYPE');
    }
    for (const plane of [this.mask, this.variance]) {
      if (!sameShape(plane.array.shape, shape) || plane.getXY0().x !== xy0.x || plane.getXY0().y !== xy0.y) {
        throw new ArgumentError(`${plane} does not cover the same pixels as ${image}`);
      }
    }
  }

  getXY0(): XY {
    return this.image.getXY0();
  }

  getBBox(origin?: ImageOrigin): Box {
    return this.image.getBBox(origin);
  }

  /** A view of all three planes in a box. */
  subset(bbox: Box, origin?: ImageOrigin): MaskedImage<D> {
    const { image, mask, variance } = this;
    return new MaskedImage(image.subset(bbox, origin), mask.subset(bbox, origin), variance.subset(bbox, origin));
  }

  /** A copy with its own pixels. */
  clone(): MaskedImage<D> {
    return new MaskedImage(this.image.clone(), this.mask.clone(), this.variance.clone());
  }

  toString(): string {
    return `afw.MaskedImage(${this.image}, ${this.mask}, ${this.variance})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}
