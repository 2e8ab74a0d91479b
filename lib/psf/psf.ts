import { inspect } from 'node:util';
import type { OutputArchive } from '../archive/output-archive.js';
import type { Serializable } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { ArgumentError } from '../core/errors.js';
import type { Bounds } from '../geometry/bounds.js';
import { Box } from '../geometry/box.js';
import type { Image } from '../image/image.js';

/** One point, in absolute pixel coordinates. */
export interface Position {
  readonly x: number;
  readonly y: number;
}

/** A model of how a point source looks at each position in an image. Immutable. */
export abstract class PointSpreadFunction implements Serializable {
  /** Where the model is valid. */
  abstract get bounds(): Bounds;

  /** The box of every kernel image. It is centred on (0, 0). */
  abstract get kernelBbox(): Box;

  /** A new image of the PSF at a position, centred on pixel (0, 0): what to convolve with. */
  abstract computeKernelImage(position: Position): Image;

  /** A new image of a star of unit flux at a position, on the parent image's own pixels. */
  abstract computeStellarImage(position: Position): Image;

  abstract serialize(archive: OutputArchive): Tree;

  abstract toString(): string;

  /** The box of the stellar image at a position. */
  computeStellarBbox(position: Position): Box {
    const { x, y } = checkPosition(position);
    return this.kernelBbox.shiftedBy([Math.floor(y + 0.5), Math.floor(x + 0.5)]);
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }
}

export function checkPosition(position: Position): Position {
  if (Number.isFinite(position?.x) && Number.isFinite(position.y)) return position;
  throw new ArgumentError(`a position is { x, y } with two finite numbers, not ${inspect(position, { depth: 1 })}`);
}

/** The box of `rows` by `columns` pixels whose middle one is (0, 0). */
export function centredBox(rows: number, columns: number): Box {
  return Box.fromShape([rows, columns], { start: [0 - Math.floor(rows / 2), 0 - Math.floor(columns / 2)] });
}
