import type { InputArchive } from '../archive/input-archive.js';
import { nodeSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { DeserializeOptions } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import type { DType } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import { type ArraySource, LazyArray } from '../core/lazy-array.js';
import { NdArray } from '../core/ndarray.js';
import type { Box } from '../geometry/box.js';
import {
  commonOptions,
  EARLY_KEYS,
  finishReading,
  GeneralizedImage,
  type GeneralizedImageOptions,
  imageKeys,
} from './generalized-image.js';
import { Image } from './image.js';
import { cut, type GridOptions, loaded, type Pixels, settleGrid } from './pixel-grid.js';

export interface ColorImageOptions extends GridOptions, GeneralizedImageOptions {
  /** By default the array's own; for a fill value or lists, uint8. */
  dtype?: DType;
}

const CHANNELS = ['red', 'green', 'blue'] as const;

/** Red, green and blue values on one box of pixels. */
export class ColorImage extends GeneralizedImage {
  static readonly schema = new TreeSchema(
    'color_image',
    imageKeys.extend({ red: nodeSchema, green: nodeSchema, blue: nodeSchema }),
    { version: '1.0.0.dev0', renamed: EARLY_KEYS },
  );

  /** @internal The pixels, in memory or lazy. */
  readonly source: ArraySource;
  readonly #bbox: Box;

  /** Takes an array of shape (rows, columns, 3), or a value for every channel. */
  constructor(pixels: Pixels = 0, options: ColorImageOptions = {}) {
    super(options);
    const { dtype } = options;
    const { source, bbox } = settleGrid(pixels, options, [CHANNELS.length], dtype ?? 'uint8');
    this.source = dtype && dtype !== source.dtype ? loaded(source).astype(dtype) : source;
    this.#bbox = bbox;
  }

  /** Copies three images of one box and dtype. The projection is by default the red one's. */
  static fromChannels(red: Image, green: Image, blue: Image, options: GeneralizedImageOptions = {}): ColorImage {
    const channels = [red, green, blue];
    if (!channels.every(({ bbox, dtype }) => bbox.equals(red.bbox) && dtype === red.dtype)) {
      throw new ArgumentError(`the channels must have one box and dtype, but are ${channels.join(', ')}`);
    }
    const pixels = interleave(channels.map(({ source }) => source));
    return new ColorImage(pixels, { ...options, projection: options.projection ?? red.projection, bbox: red.bbox });
  }

  static async deserialize(tree: Tree, archive: InputArchive, options: DeserializeOptions = {}): Promise<ColorImage> {
    const keys = ColorImage.schema.parse(tree);
    const open = (channel: Tree): Promise<Image> => Image.deserialize(channel, archive, { lazy: true });
    const [red, green, blue] = [await open(keys.red), await open(keys.green), await open(keys.blue)];
    return finishReading(
      ColorImage.fromChannels(red, green, blue, commonOptions(keys, archive)),
      keys,
      archive,
      options,
    );
  }

  get bbox(): Box {
    return this.#bbox;
  }

  get dtype(): DType {
    return this.source.dtype;
  }

  /** The pixels, indexed (row, column, channel) from 0. */
  get array(): NdArray {
    return loaded(this.source);
  }

  /** A view of the first channel. */
  get red(): Image {
    return this.#channel(0);
  }

  /** A view of the second channel. */
  get green(): Image {
    return this.#channel(1);
  }

  /** A view of the third channel. */
  get blue(): Image {
    return this.#channel(2);
  }

  subset(box: Box): ColorImage {
    return this.#with(cut(this.source, this.bbox, box), box);
  }

  /** Copies the pixels of `other` that lie in `box` (null for this whole image) to the same coordinates here. */
  assign(box: Box | null, other: ColorImage): void {
    const target = this.subset(box ?? this.bbox);
    target.array.assign(other.subset(target.bbox).array);
  }

  /** Compares box and values. The projection and metadata are not compared. */
  equals(other: unknown): boolean {
    return other instanceof ColorImage && this.bbox.equals(other.bbox) && this.array.equals(other.array);
  }

  serialize(archive: OutputArchive): Tree {
    const channels = CHANNELS.map((name) => [
      name,
      archive.serializeDirect(name, (nested) => this[name].serialize(nested, { saveProjection: false })),
    ]);
    return ColorImage.schema.stamp({ ...Object.fromEntries(channels), ...this.commonKeys(archive, {}) });
  }

  override toString(): string {
    return `ColorImage(${this.bbox}, ${this.dtype})`;
  }

  /** @internal */
  mapArrays(replace: (array: ArraySource) => ArraySource): ColorImage {
    return this.#with(replace(this.source), this.bbox);
  }

  #with(source: ArraySource, bbox: Box): ColorImage {
    return this.passOn(new ColorImage(source, { bbox, projection: this.projection, obsInfo: this.obsInfo }));
  }

  #channel(index: number): Image {
    const { bbox, projection } = this;
    return new Image(this.source.region([0, 0, index], [...bbox.shape, 1]).reshape(bbox.shape), { bbox, projection });
  }
}

function interleave(channels: readonly ArraySource[]): ArraySource {
  const { shape, dtype, blocks } = LazyArray.of(channels[0]!);
  if (channels.every((channel) => channel instanceof NdArray)) {
    const pixels = NdArray.zeros([...shape, channels.length], dtype);
    for (const [index, channel] of channels.entries()) pixels.pick(null, null, index).assign(channel);
    return pixels;
  }
  return new LazyArray(
    [...shape, channels.length],
    dtype,
    async (target, [y = 0, x = 0, first = 0]) => {
      for (let index = 0; index < target.shape[2]!; index++) {
        await LazyArray.of(channels[first + index]!).readInto(target.pick(null, null, index), [y, x]);
      }
    },
    { shape: [...blocks.shape, 1], origin: [...blocks.origin, 0] },
  );
}
