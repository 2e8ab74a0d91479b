import type * as z from 'zod';
import type { Input } from '../archive/file-access.js';
import type { InputArchive } from '../archive/input-archive.js';
import { type Legacy, legacyAccess } from '../archive/legacy-access.js';
import { nodeSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { DeserializeOptions } from '../archive/registry.js';
import { copyNode, type Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError, UnitError } from '../core/errors.js';
import { type ArraySource, LazyArray } from '../core/lazy-array.js';
import type { Shape } from '../core/shape.js';
import type { Unit } from '../core/unit.js';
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
import { Mask } from './mask.js';
import { MaskSchema } from './mask-schema.js';
import { lazyConstant } from './pixel-grid.js';

/** Give exactly one of `mask` and `maskSchema`. The projection, by default the image's, goes to all three planes. */
export interface MaskedImageOptions extends GeneralizedImageOptions {
  mask?: Mask | null;
  /** The schema of a new, clear mask. */
  maskSchema?: MaskSchema | null;
  /** Its unit must be the square of the image's, or absent. By default float32 ones. */
  variance?: Image | null;
}

/** @inline */
type ReadLegacyOptions<Component> = Legacy['ReadMaskedImageOptions'] & Component;

/** The keys of a masked image's tree, which the types built on it extend. */
export const maskedImageKeys = imageKeys.extend({ image: nodeSchema, mask: nodeSchema, variance: nodeSchema });

/** An image, a mask and a variance on one box of pixels. */
export class MaskedImage extends GeneralizedImage {
  static readonly schema: TreeSchema<z.ZodType<z.output<typeof maskedImageKeys>>> = new TreeSchema(
    'masked_image',
    maskedImageKeys,
    { renamed: EARLY_KEYS },
  );

  readonly image: Image;
  readonly mask: Mask;
  readonly variance: Image;

  /** The planes share pixels with those given. */
  constructor(image: Image, options: MaskedImageOptions = {}) {
    if (!(image instanceof Image)) throw new ArgumentError('a MaskedImage is made from an Image', 'INVALID_TYPE');
    const shared = { projection: options.projection ?? image.projection, obsInfo: options.obsInfo ?? image.obsInfo };
    super({ ...shared, metadata: options.metadata });
    this.image = image.view(shared);
    this.mask = settleMask(image, options).view(shared);
    this.variance = settleVariance(image, options.variance).view(shared);
    this.opaqueMetadata = image.opaqueMetadata;
  }

  static async deserialize(tree: Tree, archive: InputArchive, options: DeserializeOptions = {}): Promise<MaskedImage> {
    const keys = MaskedImage.schema.parse(tree);
    const { image, ...rest } = await openPlanes(keys, archive);
    return finishReading(new MaskedImage(image, rest), keys, archive, options);
  }

  /** A masked image that shares the image and variance of an afw one, and has a copy of its mask. */
  static fromLegacy(
    legacy: Legacy['MaskedImage'],
    options?: Legacy['FromOptions'] & Legacy['PlaneMapOptions'],
  ): MaskedImage {
    return legacyAccess.maskedImageFromLegacy(legacy, options);
  }

  /** Reads a MaskedImage that afw wrote, or one `component` of it. For an Exposure's exact WCS, use `read`. */
  static readLegacy(input: Input, options?: ReadLegacyOptions<{ component?: null }>): Promise<MaskedImage>;
  static readLegacy(input: Input, options: ReadLegacyOptions<{ component: 'image' | 'variance' }>): Promise<Image>;
  static readLegacy(input: Input, options: ReadLegacyOptions<{ component: 'mask' }>): Promise<Mask>;
  static readLegacy(input: Input, options?: Legacy['ReadMaskedImageOptions']): Promise<MaskedImage | Image | Mask>;
  static readLegacy(input: Input, options?: Legacy['ReadMaskedImageOptions']): Promise<MaskedImage | Image | Mask> {
    return legacyAccess.readLegacyMaskedImage(input, options);
  }

  get bbox(): Box {
    return this.image.bbox;
  }

  /** The unit of the image plane. */
  get unit(): Unit | null {
    return this.image.unit;
  }

  subset(box: Box): MaskedImage {
    const [mask, variance] = [this.mask.subset(box), this.variance.subset(box)];
    return this.passOn(new MaskedImage(this.image.subset(box), { mask, variance }));
  }

  /** Copies all three planes of `other` within `box` (null for this whole image). See `Image.assign`. */
  assign(box: Box | null, other: MaskedImage): void {
    // Staged in a copy, so that a failure in one plane leaves all three as they were.
    const target = this.subset(box ?? this.bbox);
    const [image, variance] = [target.image.copy(), target.variance.copy()];
    image.assign(null, other.image);
    variance.assign(null, other.variance);
    for (const plane of [target.image, target.variance]) plane.array.checkWritable();
    target.mask.assign(null, other.mask);
    target.image.array = image.array;
    target.variance.array = variance.array;
  }

  override copy(): this {
    const copy = super.copy();
    for (const plane of [copy.image, copy.mask, copy.variance]) {
      plane.metadata = copyNode(plane.metadata);
      plane.opaqueMetadata =
        plane.opaqueMetadata === this.opaqueMetadata ? copy.opaqueMetadata : plane.opaqueMetadata.copy();
    }
    return copy;
  }

  /** Compares the three planes. The projection and metadata are not compared. */
  equals(other: unknown): boolean {
    return (
      other instanceof MaskedImage &&
      this.image.equals(other.image) &&
      this.mask.equals(other.mask) &&
      this.variance.equals(other.variance)
    );
  }

  serialize(archive: OutputArchive): Tree {
    return MaskedImage.schema.stamp(this.planeKeys(archive));
  }

  /** The three planes as an afw masked image. The mask is always a copy. */
  toLegacy(options?: Legacy['ToOptions'] & Legacy['PlaneMapOptions']): Legacy['MaskedImage'] {
    return legacyAccess.maskedImageToLegacy(this, options);
  }

  override toString(): string {
    const facts = [this.bbox, this.image.dtype, this.unit?.toGeneric(), `${this.mask.schema.names.length} mask planes`];
    return `${this.constructor.name}(${facts.filter(Boolean).join(', ')})`;
  }

  /** @internal */
  mapArrays(replace: (array: ArraySource) => ArraySource): MaskedImage {
    const image = this.image.mapArrays(replace);
    const mask = this.mask.mapArrays(replace);
    const variance = this.variance.mapArrays(replace);
    if (image === this.image && mask === this.mask && variance === this.variance) return this;
    return this.passOn(new MaskedImage(image, { mask, variance }));
  }

  /** @internal The values of `maskedImageKeys`. */
  protected planeKeys(archive: OutputArchive, tileShape?: Shape): Tree {
    const options = { saveProjection: false, saveObsInfo: false, tileShape };
    return {
      image: archive.serializeDirect('image', (nested) => this.image.serialize(nested, options)),
      mask: archive.serializeDirect('mask', (nested) => this.mask.serialize(nested, options)),
      variance: archive.serializeDirect('variance', (nested) => this.variance.serialize(nested, options)),
      ...this.commonKeys(archive, {}),
    };
  }
}

/** The constructor arguments that `maskedImageKeys` hold, with lazy pixels. */
export async function openPlanes(
  keys: z.output<typeof maskedImageKeys>,
  archive: InputArchive,
): Promise<GeneralizedImageOptions & { image: Image; mask: Mask; variance: Image }> {
  return {
    image: await Image.deserialize(keys.image, archive, { lazy: true }),
    mask: await Mask.deserialize(keys.mask, archive, { lazy: true }),
    variance: await Image.deserialize(keys.variance, archive, { lazy: true }),
    ...commonOptions(keys, archive),
  };
}

function checkSameBox(name: string, plane: GeneralizedImage, image: Image): void {
  if (!plane.bbox.equals(image.bbox)) {
    throw new ArgumentError(`the ${name} covers ${plane.bbox}, and the image ${image.bbox}`);
  }
}

function settleMask(image: Image, { mask, maskSchema: schema }: MaskedImageOptions): Mask {
  const { bbox, source } = image;
  if (mask instanceof Mask && !schema) {
    checkSameBox('mask', mask, image);
    return mask;
  }
  if (mask || !(schema instanceof MaskSchema)) {
    throw new ArgumentError('a MaskedImage needs either a Mask as mask or a MaskSchema as maskSchema', 'INVALID_TYPE');
  }
  const clear = source instanceof LazyArray ? lazyConstant([...bbox.shape, schema.maskSize], schema.dtype, 0) : 0;
  return new Mask(clear, { schema, bbox });
}

const squares = new WeakMap<Unit, Unit>();

/** Remembered, because every sub-image asks again. */
function squareOf(unit: Unit): Unit {
  if (!squares.has(unit)) squares.set(unit, unit.pow(2));
  return squares.get(unit)!;
}

function settleVariance(image: Image, variance: Image | null | undefined): Image {
  const { bbox, source } = image;
  const unit = image.unit && squareOf(image.unit);
  if (!variance) {
    const ones = source instanceof LazyArray ? lazyConstant(bbox.shape, 'float32', 1) : 1;
    return new Image(ones, { bbox, dtype: 'float32', unit });
  }
  if (!(variance instanceof Image)) throw new ArgumentError('the variance must be an Image', 'INVALID_TYPE');
  checkSameBox('variance', variance, image);
  if (variance.unit && !variance.unit.equals(unit)) {
    throw new UnitError(`the variance is in ${variance.unit}, but the square of the image's unit is ${unit ?? 'none'}`);
  }
  return variance.unit ? variance : variance.view({ unit });
}
