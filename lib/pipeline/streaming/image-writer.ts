import { lstat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { inspect } from 'node:util';
import type { WriteOptions } from '../../archive/file-access.js';
import { OpaqueMetadata } from '../../archive/opaque-metadata.js';
import { planBands, withBand } from '../../core/bands.js';
import { allFinished } from '../../core/concurrency.js';
import { ArgumentError, BoundsError, FileError, withFile } from '../../core/errors.js';
import { type ArraySource, LazyArray } from '../../core/lazy-array.js';
import { Operation } from '../../core/operation.js';
import { containerNamed, containerOfPath } from '../../formats/containers.js';
import { nameOf, pathOf } from '../../formats/io/open-source.js';
import { write } from '../../formats/write.js';
import { type Box, checkBox } from '../../geometry/box.js';
import type { GeneralizedImage } from '../../image/generalized-image.js';
import { Image } from '../../image/image.js';
import { Mask } from '../../image/mask.js';
import { MaskedImage } from '../../image/masked-image.js';
import { inherit, ownMetadata } from '../planes.js';
import { Gaps } from './gaps.js';
import { type SpooledArray, SpoolFile } from './spool-file.js';

export interface ImageWriterOptions extends WriteOptions {
  /** The box of the whole image, in absolute pixel coordinates. */
  bbox: Box;
}

type Tile = Image | Mask | MaskedImage;

/**
 * Begins a file that is given its pixels a tile or a band at a time, in constant memory. Until `close` they wait,
 * uncompressed, in a temporary file in the same folder.
 */
export function createWriter(path: string | URL, options: ImageWriterOptions): Promise<ImageWriter> {
  return withFile(nameOf(path), async () => {
    // What `close` would refuse is refused now, before the caller has done the work.
    checkBox(options?.bbox);
    const file = pathOf(path);
    const operation = new Operation(options, nameOf(path));
    operation.throwIfAborted();
    const container = options.format ? containerNamed(options.format) : containerOfPath(file);
    container.draft({ path: file, options, opaque: new OpaqueMetadata(), operation });
    if (!options.overwrite && (await lstat(file).catch(() => null))) {
      throw new FileError('EXISTS', 'it already exists. To replace it, pass { overwrite: true }.');
    }
    const spool = new SpoolFile(dirname(file));
    await spool.open();
    return new ImageWriter(path, options, spool, operation);
  });
}

/** Takes the tiles of one Image, Mask or MaskedImage in any order. `close` makes the file, and nothing else does. */
export class ImageWriter implements AsyncDisposable {
  readonly bbox: Box;
  readonly #path: string | URL;
  readonly #options: WriteOptions;
  readonly #spool: SpoolFile;
  readonly #operation: Operation;
  readonly #gaps: Gaps;
  readonly #arrays: SpooledArray[] = [];
  /** The image to be written, whose pixels are in the spool. */
  #whole: Tile | undefined;
  /** Settles when every tile so far is stored. Once it has failed, so does all that follows. */
  #stored: Promise<void> = Promise.resolve();
  #closing: Promise<void> | undefined;
  #discarding: Promise<void> | undefined;

  /** @internal */
  constructor(path: string | URL, options: ImageWriterOptions, spool: SpoolFile, operation: Operation) {
    this.bbox = options.bbox;
    this.#path = path;
    this.#options = { ...options };
    this.#spool = spool;
    this.#operation = operation;
    this.#gaps = new Gaps(options.bbox);
  }

  /**
   * Stores an Image, Mask or MaskedImage at its own `bbox`. Its arrays may be reused once the promise settles.
   * The first tile gives the file its type, unit, mask planes, projection and metadata.
   */
  write(tile: GeneralizedImage): Promise<void> {
    return withFile(nameOf(this.#path), () => {
      this.#checkOpen();
      checkTile(tile, this.#whole);
      if (!this.bbox.contains(tile.bbox)) throw new BoundsError(`the tile ${tile.bbox} is not within ${this.bbox}`);
      if (!this.#gaps.take(tile.bbox)) throw new ArgumentError(`the tile ${tile.bbox} overlaps an earlier one`);
      this.#whole ??= ownMetadata(this.#enlarge(tile));
      this.#stored = this.#stored.then(() => this.#store(tile));
      return this.#stored.catch(async (error) => {
        await this.#discard();
        throw error;
      });
    });
  }

  /** Writes the file, which appears whole or not at all. Throws if the tiles have left a gap. */
  close(): Promise<void> {
    this.#closing ??= withFile(nameOf(this.#path), async () => {
      try {
        if (this.#discarding) await this.#stored.then(() => this.#checkOpen());
        await this.#stored;
        const [gap] = this.#gaps.boxes;
        if (gap) throw new ArgumentError(`no tile covered ${this.#gaps.area} pixels, such as those of ${gap}`);
        await write(this.#whole!, this.#path, this.#options);
      } finally {
        await this.#discard();
      }
    });
    return this.#closing;
  }

  /** Gives up and leaves nothing behind. After `close` it does nothing. */
  abort(): Promise<void> {
    return this.#closing?.catch(() => {}) ?? this.#discard();
  }

  /** The same as `abort`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.abort();
  }

  toString(): string {
    return `ImageWriter(${nameOf(this.#path)}, ${this.bbox}, ${this.#gaps.area} pixels to come)`;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  #checkOpen(): void {
    if (this.#closing || this.#discarding) throw new FileError('CLOSED', 'the writer has been closed or aborted');
  }

  #discard(): Promise<void> {
    this.#discarding ??= this.#stored.catch(() => {}).then(() => this.#spool.close());
    return this.#discarding;
  }

  async #store(tile: Tile): Promise<void> {
    const offset = tile.bbox.offsetWithin(this.bbox);
    const storeArray = async (array: ArraySource, index: number): Promise<void> => {
      for (const band of planBands(array)) {
        this.#operation.throwIfAborted();
        const start = band.start.map((from, axis) => from + (offset[axis] ?? 0));
        await withBand(array, band, (pixels) => this.#arrays[index]!.write(pixels, start));
      }
    };
    await allFinished(tile.arrays.map(storeArray));
  }

  /** An image like `tile` that covers the whole box. Its arrays are allocated in the order of `arrays`. */
  #enlarge(tile: Tile): Tile {
    const { bbox } = this;
    const { projection, obsInfo } = tile;
    if (tile instanceof MaskedImage) {
      const [image, mask, variance] = [tile.image, tile.mask, tile.variance].map((plane) => this.#enlarge(plane));
      return inherit(new MaskedImage(image as Image, { mask: mask as Mask, variance: variance as Image }), tile);
    }
    const { dtype } = tile.source;
    const shape = [...bbox.shape, ...tile.source.shape.slice(2)];
    // A mask's elements are stored apart, since a writer may ask for one at a time.
    const stored = this.#spool.allocate(shape, dtype, tile instanceof Mask ? [2, 0, 1] : [0, 1]);
    this.#arrays.push(stored);
    const array = new LazyArray(shape, dtype, stored.read);
    if (tile instanceof Mask) return inherit(new Mask(array, { bbox, projection, obsInfo, schema: tile.schema }), tile);
    return inherit(new Image(array, { bbox, projection, obsInfo, unit: tile.unit, blank: tile.blank }), tile);
  }
}

function checkTile(tile: GeneralizedImage, whole: Tile | undefined): asserts tile is Tile {
  if (![Image, Mask, MaskedImage].some((type) => tile?.constructor === type)) {
    const advice =
      tile instanceof MaskedImage ? `. A ${tile.constructor.name} has more, so make one of its planes` : '';
    throw new ArgumentError(`a tile must be an Image, a Mask or a MaskedImage${advice}`, 'INVALID_TYPE');
  }
  const difference = whole && differenceOf(tile as Tile, whole);
  if (difference) throw new ArgumentError(`the tile ${tile.bbox} differs from the first in its ${difference}`);
}

function differenceOf(tile: Tile, first: Tile): string | null {
  if (tile.constructor !== first.constructor) return 'type';
  if (tile instanceof MaskedImage) {
    const { image, mask, variance } = first as MaskedImage;
    return differenceOf(tile.image, image) ?? differenceOf(tile.mask, mask) ?? differenceOf(tile.variance, variance);
  }
  // A later tile need not repeat the projection.
  const { projection } = tile;
  if (projection && projection !== first.projection && !first.projection?.agreesWith(projection, tile.bbox)) {
    return 'projection';
  }
  if (tile instanceof Mask) return tile.schema.equals((first as Mask).schema) ? null : 'mask planes';
  const { dtype, unit, blank } = first as Image;
  if (tile.dtype !== dtype) return `dtype: ${tile.dtype}, not ${dtype}`;
  if (tile.blank !== blank) return `blank: ${tile.blank}, not ${blank}`;
  return tile.unit === unit || unit?.equals(tile.unit) ? null : `unit: ${tile.unit ?? 'none'}, not ${unit ?? 'none'}`;
}
