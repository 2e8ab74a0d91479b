import * as z from 'zod';
import type { Input } from '../archive/file-access.js';
import type { GetOptions, InputArchive } from '../archive/input-archive.js';
import { type Legacy, legacyAccess } from '../archive/legacy-access.js';
import { arrayQuantitySchema, integerSchema } from '../archive/models.js';
import type { AddArrayOptions, OutputArchive } from '../archive/output-archive.js';
import type { DeserializeOptions } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { type DType, isFloat, isInteger, type Scalar, type TypedArrays, toScalar } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import type { ArraySource } from '../core/lazy-array.js';
import { NdArray } from '../core/ndarray.js';
import { Quantity } from '../core/quantity.js';
import { Unit, type UnitLike } from '../core/unit.js';
import type { Box } from '../geometry/box.js';
import type { YXLike } from '../geometry/pairs.js';
import {
  commonOptions,
  EARLY_KEYS,
  finishReading,
  GeneralizedImage,
  type GeneralizedImageOptions,
  type ImageSerializeOptions,
  imageKeys,
} from './generalized-image.js';
import { cut, type GridOptions, loaded, movedTo, type Pixels, settleGrid } from './pixel-grid.js';

export interface ImageOptions<D extends DType = DType> extends GridOptions, GeneralizedImageOptions {
  /** By default the array's own; for a fill value or lists float64, or int64 for a bigint. */
  dtype?: D;
  unit?: UnitLike | null;
  /** For integer pixels, the value that marks undefined ones. */
  blank?: number | bigint | null;
}

/** What a view changes. Null removes a part. */
export interface ImageViewOptions extends Pick<ImageOptions, 'unit' | 'projection' | 'obsInfo' | 'blank'> {
  /** New absolute coordinates for the first pixel. The projection is not moved with it. */
  start?: YXLike;
}

export interface PlaneSerializeOptions
  extends ImageSerializeOptions,
    Pick<AddArrayOptions, 'updateHeader' | 'tileShape' | 'optionsName'> {
  /**
   * The letter of the FITS WCS that gives absolute pixel coordinates: `A` by default, null for none, or a space to
   * write it in place of the sky WCS.
   */
  addOffsetWcs?: string | null;
}

export const originSchema = z.tuple([z.int(), z.int()]);

/** A two-dimensional array with a place in absolute pixel coordinates, and perhaps a unit and a projection. */
export class Image<D extends DType = DType> extends GeneralizedImage {
  static readonly schema = new TreeSchema(
    'image',
    imageKeys.extend({ data: arrayQuantitySchema, yx0: originSchema, blank: integerSchema.nullish() }),
    { renamed: EARLY_KEYS },
  );

  readonly unit: Unit | null;
  /** For integer pixels, the value that marks undefined ones: FITS BLANK, or an NDF's bad value. */
  readonly blank: Scalar<D> | null;
  /** @internal The pixels, in memory or lazy. */
  readonly source: ArraySource<D>;
  readonly #bbox: Box;

  constructor(pixels: ArraySource<D> | TypedArrays[D] | Pixels = 0, options: ImageOptions<D> = {}) {
    super(options);
    const { dtype, unit = null, blank = null } = options;
    const { source, bbox } = settleGrid(pixels, options, [], dtype ?? dtypeOfFill(pixels));
    this.source = (dtype && dtype !== source.dtype ? loaded(source).astype(dtype) : source) as ArraySource<D>;
    this.#bbox = bbox;
    this.unit = unit === null ? null : Unit.from(unit);
    if (blank !== null && !isInteger(this.dtype)) throw new ArgumentError('only integer pixels have a blank; use NaN');
    this.blank = blank === null ? null : toScalar(this.dtype, blank);
  }

  static async deserialize(
    tree: Tree,
    archive: InputArchive,
    options: DeserializeOptions & GetOptions = {},
  ): Promise<Image> {
    const keys = Image.schema.parse(tree);
    const { data, blank = null } = keys;
    const unit = 'unit' in data ? Unit.fromFile(data.unit, 'vounit') : null;
    const source = await archive.openArray('value' in data ? data.value : data, {
      stripHeader: options.stripHeader,
      plane: { blank, unit },
    });
    const image = new Image(source, { ...commonOptions(keys, archive), start: keys.yx0, unit, blank });
    return finishReading(image, keys, archive, options);
  }

  /** An image that shares the pixels of an afw one. */
  static fromLegacy<D extends DType>(legacy: Legacy<D>['Image'], options?: Legacy['FromOptions']): Image<D> {
    return legacyAccess.imageFromLegacy(legacy, options);
  }

  /** Reads one image HDU that afw wrote. */
  static readLegacy(input: Input, options?: Legacy['ReadImageOptions']): Promise<Image> {
    return legacyAccess.readLegacyImage(input, options);
  }

  get bbox(): Box {
    return this.#bbox;
  }

  get dtype(): D {
    return this.source.dtype;
  }

  /** The pixels, indexed (row, column) from 0 whatever the box. Assigning to it copies values into place. */
  get array(): NdArray<D> {
    return loaded(this.source);
  }

  set array(values: NdArray | number | bigint) {
    if (values instanceof NdArray) this.array.assign(values);
    else this.array.fill(values);
  }

  /** The pixels with their unit. Assigning to it converts the values and copies them into place. */
  get quantity(): Quantity<NdArray<D>> {
    return new Quantity(this.array, this.unit ?? Unit.dimensionless);
  }

  set quantity(quantity: Quantity) {
    const values = quantity.valueIn(this.unit ?? Unit.dimensionless);
    this.array.assign(this.#exactly(typeof values === 'number' ? NdArray.from(values) : values));
  }

  subset(box: Box): Image<D> {
    return this.#with(cut(this.source, this.bbox, box), box);
  }

  /** The same pixels under another description. Nothing is converted. */
  view(changes: ImageViewOptions = {}): Image<D> {
    const view = this.#with(this.source, movedTo(this.bbox, changes.start), changes);
    view.opaqueMetadata = this.opaqueMetadata.renumbered(this.bbox, view.bbox);
    return view;
  }

  /**
   * Copies the pixels of `other` that lie in `box` (null for this whole image) to the same coordinates here,
   * converting units. Both images must contain the box. Integer pixels take only values that they hold exactly.
   */
  assign(box: Box | null, other: Image): void {
    const target = this.subset(box ?? this.bbox);
    const source = other.subset(target.bbox);
    const values = source.quantity.valueIn(this.unit ?? Unit.dimensionless);
    target.array.assign(this.#exactly(source.blank === null ? values : this.#withOwnBlank(values, source)));
  }

  /** Compares box, unit and values, with NaN equal to NaN. The projection and metadata are not compared. */
  equals(other: unknown): boolean {
    return (
      other instanceof Image &&
      this.bbox.equals(other.bbox) &&
      (this.unit ? this.unit.equals(other.unit) : other.unit === null) &&
      this.array.equals(other.array)
    );
  }

  serialize(archive: OutputArchive, options: PlaneSerializeOptions = {}): Tree {
    const { bbox, unit, projection, blank } = this;
    const { updateHeader, tileShape, optionsName, addOffsetWcs: offsetWcs = 'A' } = options;
    const plane = { bbox, unit, projection, blank, offsetWcs };
    const value = archive.addArray(this.source, { fallbackName: 'image', updateHeader, tileShape, optionsName, plane });
    return Image.schema.stamp({
      data: unit ? { value, unit: String(unit) } : value,
      yx0: bbox.start,
      blank: blank ?? undefined,
      ...this.commonKeys(archive, options),
    });
  }

  /** The pixels and origin as an afw image. */
  toLegacy(options?: Legacy['ToOptions']): Legacy<D>['Image'] {
    return legacyAccess.imageToLegacy(this, options);
  }

  override toString(): string {
    return `Image(${[this.bbox, this.dtype, this.unit?.toGeneric()].filter(Boolean).join(', ')})`;
  }

  /** @internal */
  mapArrays(replace: (array: ArraySource) => ArraySource): Image<D> {
    const source = replace(this.source) as ArraySource<D>;
    return source === this.source ? this : this.#with(source, this.bbox);
  }

  #with(source: ArraySource<D>, bbox: Box, changes: ImageViewOptions = {}): Image<D> {
    const { unit = this.unit, blank = this.blank, projection = this.projection, obsInfo = this.obsInfo } = changes;
    return this.passOn(new Image<D>(source, { bbox, unit, blank, projection, obsInfo }));
  }

  #exactly(values: NdArray): NdArray {
    if (isFloat(this.dtype) || values.dtype === this.dtype) return values;
    const converted = values.astype(this.dtype);
    if (!converted.equals(values)) throw new ArgumentError(`${this.dtype} pixels cannot hold these values exactly`);
    return converted;
  }

  /** `values`, with this image's mark wherever `source` has an undefined pixel. */
  #withOwnBlank(values: NdArray, source: Image): NdArray {
    const stored = source.array.toTypedArray();
    const mark = isFloat(this.dtype) ? Number.NaN : this.blank;
    const isWide = values.dtype === 'int64' || values.dtype === 'uint64';
    const result = values.astype(isWide && typeof mark === 'bigint' ? values.dtype : 'float64');
    for (let index = 0; index < stored.length; index++) {
      if (stored[index] !== source.blank) continue;
      if (mark === null)
        throw new ArgumentError('the source has undefined pixels, and this image has no blank for them');
      result.data[index] = toScalar(result.dtype, mark);
    }
    return result;
  }
}

function dtypeOfFill(pixels: Pixels): DType {
  let first: unknown = pixels;
  while (Array.isArray(first)) first = first[0];
  if (typeof first === 'boolean') return 'bool';
  return typeof first === 'bigint' ? 'int64' : 'float64';
}
