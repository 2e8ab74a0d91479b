import { isFloat, type Scalar } from '../../../core/dtype.js';
import { FormatError, StarplateError } from '../../../core/errors.js';
import type { ArraySource } from '../../../core/lazy-array.js';
import type { Operation } from '../../../core/operation.js';
import { formatShape, type Shape } from '../../../core/shape.js';
import { Unit } from '../../../core/unit.js';
import { Box } from '../../../geometry/box.js';
import { badValue } from '../../hds/types.js';
import type { Ndf } from '../model/ndf.js';
import type { NdfArray } from '../model/ndf-array.js';
import { loadWcs } from '../wcs/frame-sets.js';
import { ImageWcs } from '../wcs/projection.js';

/** Pixels in the terms of an `Image`. */
export interface Pixels {
  readonly array: ArraySource;
  readonly blank: Scalar | null;
}

/** The axes, slowest first, that are y and x once those of length 1 are dropped. Null for a cube or a spectrum. */
export function imageAxesOf(shape: Shape): [y: number, x: number] | null {
  const long = shape.flatMap((length, axis) => (length > 1 ? axis : []));
  if (long.length === 2) return [long[0]!, long[1]!];
  const y = shape.length - 2;
  return y >= 0 && long.every((axis) => axis >= y) ? [y, y + 1] : null;
}

/** An array as Starlink sees it, but with NaN for a bad float. */
export function pixelsOf(array: NdfArray): Pixels {
  return { array: array.withNaN(), blank: array.mayBeBad && !isFloat(array.dtype) ? badValue(array.dtype) : null };
}

/** An NDF seen as two-dimensional. */
export class NdfImage {
  readonly ndf: Ndf;
  /** Which of the NDF's axes, slowest first, are y and x. */
  readonly axes: readonly number[];
  readonly bbox: Box;
  /** Null if the NDF has none, or one that cannot be read. */
  readonly wcs: ImageWcs | null;

  constructor(ndf: Ndf, operation: Operation) {
    const { shape, origin, imaginary, isDefined } = ndf.data;
    const axes = imageAxesOf(shape);
    if (!axes) {
      const kind = `its NDF has shape ${formatShape(shape)}, so it is not an image`;
      throw new FormatError('WRONG_TYPE', `${kind}. Read it with Ndf.read from starplate/ndf, or convert it.`);
    }
    if (imaginary)
      throw new FormatError('UNSUPPORTED', 'its data are complex. Read it with Ndf.read from starplate/ndf.');
    if (!isDefined) throw new FormatError('CORRUPT', 'its NDF has bounds but no data: they were never written');
    const [y, x] = axes;
    this.ndf = ndf;
    this.axes = axes;
    this.bbox = Box.fromShape([shape[y]!, shape[x]!], { start: [origin[y]!, origin[x]!] });
    this.wcs = this.#readWcs(operation);
  }

  get unit(): Unit | null {
    const { units } = this.ndf;
    return units?.trim() ? Unit.fromFile(units, 'fits') : null;
  }

  /** The data, variance or quality without the axes that were dropped. */
  flatten(array: ArraySource): ArraySource {
    return array.dimension === 2 ? array : array.reshape(this.bbox.shape);
  }

  #readWcs(operation: Operation): ImageWcs | null {
    const { structure, shape } = this.ndf;
    const [y, x] = this.axes.map((axis) => shape.length - axis);
    try {
      const stored = structure.findStructure('WCS');
      return stored && new ImageWcs(loadWcs(stored, shape.length, operation.limits), this.bbox, [x!, y!]);
    } catch (error) {
      if (!(error instanceof StarplateError) || error.code === 'LIMIT') throw error;
      operation.warn('WCS_UNREADABLE', `its WCS cannot be read, so it has no projection: ${error.message}`);
      return null;
    }
  }
}
