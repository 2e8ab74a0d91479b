import * as z from 'zod';
import type { Input } from '../archive/file-access.js';
import type { GetOptions, InputArchive } from '../archive/input-archive.js';
import { type Legacy, legacyAccess } from '../archive/legacy-access.js';
import { type ArrayModel, arraySchema, isReference } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { PlaneDescription } from '../archive/plane.js';
import type { DeserializeOptions } from '../archive/registry.js';
import type { Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { DTYPES, type IntegerDType, isInteger, itemSize } from '../core/dtype.js';
import { ArgumentError } from '../core/errors.js';
import type { Header } from '../core/header.js';
import type { ArraySource } from '../core/lazy-array.js';
import { checkLimit } from '../core/limits.js';
import { NdArray, type Nested } from '../core/ndarray.js';
import { retain } from '../core/retain.js';
import { formatShape, sameShape } from '../core/shape.js';
import type { Box } from '../geometry/box.js';
import { type BitMode, type BitMove, maskBits } from '../native/mask-bits.js';
import {
  commonOptions,
  EARLY_KEYS,
  finishReading,
  GeneralizedImage,
  type GeneralizedImageOptions,
  imageKeys,
} from './generalized-image.js';
import { type ImageViewOptions, originSchema, type PlaneSerializeOptions } from './image.js';
import { type MaskPlaneLike, MaskSchema } from './mask-schema.js';
import { gatherBits, joinStored, splitIntoImages, withElementAxis } from './mask-storage.js';
import { cut, type GridOptions, loaded, movedTo, type Pixels, settleGrid } from './pixel-grid.js';

export interface MaskOptions extends GridOptions, GeneralizedImageOptions {
  schema: MaskSchema;
}

export interface MaskViewOptions extends Omit<ImageViewOptions, 'unit' | 'blank'> {
  /** May differ from the present schema only in its descriptions. */
  schema?: MaskSchema;
}

/** Picks pixels: one value for each, in the mask's shape or flat in row-major order. Any but zero picks. */
export type PixelSelection = NdArray | Uint8Array | readonly Nested<number | boolean>[];

/** Named planes of one bit each, on a box of pixels. */
export class Mask extends GeneralizedImage {
  static readonly schema = new TreeSchema(
    'mask',
    imageKeys.extend({
      data: z.array(arraySchema),
      yx0: originSchema,
      planes: z.array(z.object({ name: z.string(), description: z.string() }).nullable()),
      dtype: z.enum(DTYPES.filter(isInteger)),
    }),
    { renamed: EARLY_KEYS },
  );

  readonly schema: MaskSchema;
  /** @internal The elements, in memory or lazy. */
  readonly source: ArraySource<IntegerDType>;
  readonly #bbox: Box;

  /** Takes an array of shape (rows, columns, `schema.maskSize`), or a value for every element. */
  constructor(pixels: Pixels = 0, options: MaskOptions) {
    const schema = options?.schema;
    if (!(schema instanceof MaskSchema)) {
      throw new ArgumentError('a Mask needs a MaskSchema: new Mask(0, { schema, bbox })', 'INVALID_TYPE');
    }
    super(options);
    const { source, bbox } = settleGrid(pixels, options, [schema.maskSize], schema.dtype);
    if (source.dtype !== schema.dtype) {
      throw new ArgumentError(`the array holds ${source.dtype}, and the schema needs ${schema.dtype}`, 'INVALID_TYPE');
    }
    this.schema = schema;
    this.source = source as ArraySource<IntegerDType>;
    this.#bbox = bbox;
  }

  static async deserialize(
    tree: Tree,
    archive: InputArchive,
    options: DeserializeOptions & GetOptions = {},
  ): Promise<Mask> {
    // Before the schema, which spends time and heap on each entry. Every array of a mask holds a plane or more.
    for (const list of [tree?.planes, tree?.data].filter(Array.isArray)) {
      checkLimit(archive.operation.limits, 'maxMaskPlanes', list.length, 'the number of planes in a mask');
    }
    const keys = Mask.schema.parse(tree);
    const schema = new MaskSchema(keys.planes, keys.dtype);
    const stripHeader = (header: Header): void => {
      schema.stripHeader(header);
      options.stripHeader?.(header);
    };
    const arrays: ArraySource[] = [];
    for (const model of keys.data) {
      arrays.push(await archive.openArray(model, { stripHeader, plane: { blank: null, unit: null } }));
    }
    const mask = new Mask(joinStored(arrays, schema), { ...commonOptions(keys, archive), schema, start: keys.yx0 });
    return finishReading(mask, keys, archive, options);
  }

  /** A copy of an afw mask, with its planes renamed and ordered by a plane map. */
  static fromLegacy(legacy: Legacy['Mask'], options?: Legacy['PlaneMapOptions']): Mask {
    return legacyAccess.maskFromLegacy(legacy, options);
  }

  /** Reads one mask HDU that afw wrote, with its planes renamed and ordered by a plane map. */
  static readLegacy(input: Input, options?: Legacy['ReadMaskOptions']): Promise<Mask> {
    return legacyAccess.readLegacyMask(input, options);
  }

  get bbox(): Box {
    return this.#bbox;
  }

  /** The elements, indexed (row, column, element) from 0. Assigning to it copies values into place. */
  get array(): NdArray<IntegerDType> {
    return loaded(this.source);
  }

  set array(values: NdArray | number | bigint) {
    if (values instanceof NdArray) this.array.assign(values);
    else this.array.fill(values);
  }

  /** A new array, indexed (row, column), that is 1 where the plane is set. Given several planes, where any is. */
  get(plane: string, ...others: string[]): NdArray<'bool'> {
    const moves = [plane, ...others].map((name): BitMove => [this.schema.position(name), 0]);
    const result = NdArray.zeros(this.bbox.shape, 'bool');
    maskBits.move(withElementAxis(result), this.array, moves, 'assign');
    return result;
  }

  /** Sets a plane in the pixels picked, by default all. The others stay as they are. */
  set(plane: string, where?: PixelSelection): void {
    this.#change([this.schema.position(plane)], where, 'set');
  }

  /** Clears a plane, or with none all of them, in the pixels picked, by default all. */
  clear(plane: string | null = null, where?: PixelSelection): void {
    const bits = this.schema.maskSize * 8 * itemSize(this.schema.dtype);
    if (plane !== null) this.#change([this.schema.position(plane)], where, 'clear');
    else if (where === undefined) this.array.fill(0);
    else this.#change([...Array(bits).keys()], where, 'clear');
  }

  /** Sets the bits that are set in `other`, where the boxes overlap and for the plane names that both have. */
  update(other: Mask): void {
    if (!this.bbox.overlaps(other.bbox)) return;
    const box = this.bbox.intersection(other.bbox);
    const [target, source] = [this.subset(box).array, other.subset(box).array];
    const moves = other.schema.names
      .filter((name) => this.schema.has(name))
      .map((name): BitMove => [other.schema.position(name), this.schema.position(name)]);
    target.checkWritable();
    maskBits.move(target, source.data.buffer === target.data.buffer ? source.copy() : source, moves, 'set');
  }

  /** Clears `box` (null for this whole mask), and then updates it from `other`. */
  assign(box: Box | null, other: Mask): void {
    const target = this.subset(box ?? this.bbox);
    const source = other.array.data.buffer === this.array.data.buffer ? other.copy() : other;
    target.clear();
    target.update(source);
  }

  /** A new mask that also has `planes`, which start clear. The planes in `drop` go, and those after them move up. */
  addPlanes(planes: Iterable<MaskPlaneLike | null>, { drop = [] }: { drop?: readonly string[] } = {}): Mask {
    const dropped = new Set(drop.map((name) => this.schema.position(name)));
    const kept = [...this.schema.planes.entries()].filter(([slot]) => !dropped.has(this.schema.position(slot)));
    const added = [...planes];
    const taken = new MaskSchema(added).names.find((name) => this.schema.has(name) && !drop.includes(name));
    if (taken !== undefined) throw new ArgumentError(`the mask already has a plane "${taken}"`);
    const schema = new MaskSchema([...kept.map(([, plane]) => plane), ...added], this.schema.dtype);
    const array = NdArray.zeros([...this.bbox.shape, schema.maskSize], schema.dtype);
    const moves = kept.map(([from], to): BitMove => [this.schema.position(from), schema.position(to)]);
    maskBits.move(array, this.array, moves, 'assign');
    return this.#with(array, this.bbox, { schema });
  }

  subset(box: Box): Mask {
    return this.#with(cut(this.source, this.bbox, box), box);
  }

  /** The same bits under another description. */
  view(changes: MaskViewOptions = {}): Mask {
    const { schema = this.schema } = changes;
    if (schema !== this.schema && !hasSameSlots(schema, this.schema)) {
      throw new ArgumentError(`a view cannot change ${this.schema} into ${schema}; use addPlanes`);
    }
    const view = this.#with(this.source, movedTo(this.bbox, changes.start), changes);
    view.opaqueMetadata = this.opaqueMetadata.renumbered(this.bbox, view.bbox);
    return view;
  }

  /** Compares box, schema and elements. The projection and metadata are not compared. */
  equals(other: unknown): boolean {
    return (
      other instanceof Mask &&
      this.bbox.equals(other.bbox) &&
      this.schema.equals(other.schema) &&
      this.array.equals(other.array)
    );
  }

  /** `updateHeader` is called for each HDU that the mask needs. */
  serialize(archive: OutputArchive, options: PlaneSerializeOptions = {}): Tree {
    const { schema, bbox } = this;
    return Mask.schema.stamp({
      data: this.#addArrays(archive, options),
      yx0: bbox.start,
      planes: schema.planes.map((plane) => plane && { name: plane.name, description: plane.description }),
      dtype: schema.dtype,
      ...this.commonKeys(archive, options),
    });
  }

  /** A copy as an afw mask, whose planes have their afw names. */
  toLegacy(options?: Legacy['PlaneMapOptions']): Legacy['Mask'] {
    return legacyAccess.maskToLegacy(this, options);
  }

  override toString(): string {
    return `Mask(${this.bbox}, planes ${this.schema.names.join(', ') || 'none'})`;
  }

  /** @internal */
  mapArrays(replace: (array: ArraySource) => ArraySource): Mask {
    const source = replace(this.source);
    return source === this.source ? this : this.#with(source, this.bbox);
  }

  #with(source: ArraySource, bbox: Box, changes: MaskViewOptions = {}): Mask {
    const { schema = this.schema, projection = this.projection, obsInfo = this.obsInfo } = changes;
    return this.passOn(new Mask(source, { schema, bbox, projection, obsInfo }));
  }

  #change(positions: readonly number[], where: PixelSelection | undefined, mode: BitMode): void {
    this.array.checkWritable();
    const moves = positions.map((to): BitMove => [0, to]);
    maskBits.move(this.array, withElementAxis(this.#select(where)), moves, mode);
  }

  #select(where: PixelSelection | undefined): NdArray {
    const { shape, area } = this.bbox;
    if (where === undefined) return NdArray.zeros([shape[1]], 'bool').fill(1).broadcastTo(shape);
    const given =
      where instanceof NdArray ? where : ArrayBuffer.isView(where) ? new NdArray(where) : NdArray.from(where);
    if (!sameShape(given.shape, shape) && !sameShape(given.shape, [area])) {
      throw new ArgumentError(
        `the selection has shape ${formatShape(given.shape)}, and the mask ${formatShape(shape)}`,
      );
    }
    const array = given.reshape(shape);
    const { stride, offset } = array;
    const isBytes = array.dtype === 'uint8' || array.dtype === 'bool';
    if (!isBytes || array.data.buffer === this.array.data.buffer) return array.astype('bool');
    return new NdArray(array.data as Uint8Array, shape, { dtype: 'bool', stride, offset });
  }

  #addArrays(archive: OutputArchive, options: PlaneSerializeOptions): ArrayModel[] {
    const { schema, bbox, projection } = this;
    const { updateHeader, tileShape, optionsName, addOffsetWcs: offsetWcs = 'A' } = options;
    const source: ArraySource = retain(this.source);
    const pack = (names: readonly (string | null)[]) =>
      gatherBits(
        source,
        names.map((name) => (name === null ? null : schema.position(name))),
        'uint8',
      );
    const mask = { planes: schema.planes, pack };
    const plane: PlaneDescription = { bbox, unit: null, projection, blank: null, offsetWcs, mask };
    const common = { fallbackName: 'mask', optionsName, plane };

    if (archive.keepsMaskElements(schema.dtype)) {
      const model = archive.addArray(source.transpose(2, 0, 1), {
        ...common,
        tileShape: tileShape && [1, ...tileShape],
      });
      // The tree states the shape that the mask has in memory, which is how readers know this form.
      return [isReference(model) ? { ...model, shape: source.shape } : model];
    }
    const schemas = schema.split('int32');
    return splitIntoImages(source, schema).map((image, index) =>
      archive.addArray(image, {
        ...common,
        tileShape,
        updateHeader(header) {
          schemas[index]!.updateHeader(header);
          updateHeader?.(header);
        },
      }),
    );
  }
}

function hasSameSlots(first: MaskSchema, second: MaskSchema): boolean {
  return first.length === second.length && first.planes.every((plane, slot) => plane?.name === second.at(slot)?.name);
}
