import * as z from 'zod';
import { realSchema } from '../archive/models.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError } from '../core/errors.js';
import { NdArray } from '../core/ndarray.js';
import type { Bounds } from '../geometry/bounds.js';
import { type Box, checkBounds } from '../geometry/box.js';
import type { Interval } from '../geometry/interval.js';
import { boundsFromTree, boundsSchema } from '../geometry/schemas.js';
import { Image } from '../image/image.js';
import { centredBox, checkPosition, PointSpreadFunction, type Position } from './psf.js';

/** One number in a file would otherwise make each image take gigabytes. */
const MAX_STAMP_SIZE = 2047;

export interface GaussianPsfOptions {
  /** Where the model is valid. They are not enforced. */
  bounds: Bounds;
  /** The width and height of its images, in pixels. It must be odd, and at most 2047. */
  stampSize: number;
}

/** A circular Gaussian of the same width everywhere, sampled at pixel centres. Each image sums to 1. */
export class GaussianPointSpreadFunction extends PointSpreadFunction {
  static readonly schema = new TreeSchema(
    'gaussian_psf',
    z.object({ sigma: realSchema, stamp_size: z.int(), bounds: boundsSchema }),
  );

  /** In pixels. */
  readonly sigma: number;
  readonly stampSize: number;
  readonly bounds: Bounds;

  constructor(sigma: number, options: GaussianPsfOptions) {
    super();
    const stampSize = options?.stampSize;
    if (!(Number.isFinite(sigma) && sigma > 0)) throw new ArgumentError(`sigma must be above zero, not ${sigma}`);
    if (!Number.isSafeInteger(stampSize) || stampSize % 2 !== 1 || stampSize > MAX_STAMP_SIZE) {
      throw new ArgumentError(`stampSize must be odd and positive, up to ${MAX_STAMP_SIZE}, not ${stampSize}`);
    }
    this.sigma = sigma;
    this.stampSize = stampSize;
    this.bounds = checkBounds(options.bounds);
  }

  static deserialize(tree: Tree): GaussianPointSpreadFunction {
    const { sigma, stamp_size, bounds } = GaussianPointSpreadFunction.schema.parse(tree);
    return new GaussianPointSpreadFunction(sigma, { stampSize: stamp_size, bounds: boundsFromTree(bounds) });
  }

  get kernelBbox(): Box {
    return centredBox(this.stampSize, this.stampSize);
  }

  computeKernelImage(position: Position): Image<'float64'> {
    checkPosition(position);
    return this.computeStellarImage({ x: 0, y: 0 });
  }

  computeStellarImage(position: Position): Image<'float64'> {
    const bbox = this.computeStellarBbox(position);
    const pixels = NdArray.zeros(bbox.shape);
    const across = this.#profile(bbox.x, position.x);
    this.#profile(bbox.y, position.y).forEach((height, row) => {
      pixels.data.set(
        across.map((value) => value * height),
        row * across.length,
      );
    });
    return new Image(pixels, { bbox });
  }

  equals(other: unknown): boolean {
    return (
      other instanceof GaussianPointSpreadFunction &&
      this.sigma === other.sigma &&
      this.stampSize === other.stampSize &&
      this.bounds.equals(other.bounds)
    );
  }

  serialize(): Tree {
    const { sigma, stampSize, bounds } = this;
    return GaussianPointSpreadFunction.schema.stamp({ sigma, stamp_size: stampSize, bounds: bounds.toJSON() });
  }

  toString(): string {
    return `GaussianPointSpreadFunction(sigma ${this.sigma}, ${this.stampSize}x${this.stampSize} stamps)`;
  }

  /** The Gaussian along one axis, scaled to sum to 1. */
  #profile(pixels: Interval, centre: number): Float64Array {
    // Relative to the nearest pixel, so that a very narrow Gaussian does not underflow to all zeros.
    const nearest = (pixels.center - centre) ** 2;
    const values = Float64Array.from({ length: pixels.size }, (_, at) => {
      const excess = Math.max((pixels.start + at - centre) ** 2 - nearest, 0);
      return Math.exp(-excess / this.sigma / this.sigma / 2);
    });
    const sum = values.reduce((total, value) => total + value);
    return values.map((value) => value / sum);
  }
}
