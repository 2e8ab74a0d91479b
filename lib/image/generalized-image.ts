import { inspect } from 'node:util';
import * as z from 'zod';
import {
  type ClassOf,
  fileAccess,
  type Input,
  type ReadOptions,
  readAs,
  type WriteOptions,
} from '../archive/file-access.js';
import type { InputArchive } from '../archive/input-archive.js';
import { nodeSchema } from '../archive/models.js';
import { OpaqueMetadata } from '../archive/opaque-metadata.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { DeserializeOptions, Serializable } from '../archive/registry.js';
import { copyNode, type Tree } from '../archive/tree.js';
import { unknownKeysOf } from '../archive/unknown-keys.js';
import { loadArrays } from '../core/bands.js';
import { ArgumentError } from '../core/errors.js';
import type { Header } from '../core/header.js';
import { type ArraySource, LazyArray } from '../core/lazy-array.js';
import { Operation, type OperationOptions } from '../core/operation.js';
import type { Box } from '../geometry/box.js';
import type { Slice } from '../geometry/interval.js';
import type { ProjectionAstropyView } from '../wcs/astropy-view.js';
import { Projection } from '../wcs/projection.js';
import { butlerInfoSchema, butlerInfoToTree, type DatasetProvenance, type DatasetRef } from './butler.js';
import { checkMetadata, type Metadata, metadataSchema } from './metadata.js';
import {
  checkObservationInfo,
  type ObservationInfo,
  observationInfoSchema,
  observationInfoToTree,
} from './observation-info.js';
import { loaded } from './pixel-grid.js';

export interface GeneralizedImageOptions {
  /** Maps absolute pixel coordinates to the sky. */
  projection?: Projection | null;
  obsInfo?: ObservationInfo | null;
  /** Kept, not copied. */
  metadata?: Metadata;
}

export interface ImageSerializeOptions {
  /** Whether the projection goes into the tree. True by default. FITS cards and NDF components get it either way. */
  saveProjection?: boolean;
  /** True by default. */
  saveObsInfo?: boolean;
}

/** Cuts an image by a `[start, stop]` pair for each axis, y first. Null leaves an end or an axis open. */
export interface ImageSlicer<T> {
  slice(y?: Slice, x?: Slice): T;
}

/** The keys that the tree of every kind of image has. */
export const imageKeys = z.object({
  metadata: metadataSchema.optional(),
  butler_info: butlerInfoSchema.nullish(),
  sky_projection: nodeSchema.nullish(),
  obs_info: observationInfoSchema.nullish(),
});

/** How files from before June 2026 spell some keys. */
export const EARLY_KEYS = { start: 'yx0', projection: 'sky_projection' };

/** What every kind of image has: a box of pixels, perhaps a projection, and metadata. */
export abstract class GeneralizedImage implements Serializable {
  /** Maps absolute pixel coordinates, not array indices, to the sky. */
  readonly projection: Projection | null;
  readonly obsInfo: ObservationInfo | null;
  /** Shared with sub-images and views. Assign a copy to part them. */
  metadata: Metadata;
  butlerDataset: DatasetRef | null = null;
  butlerProvenance: DatasetProvenance | null = null;
  /** Made on first use, since sub-images and views are given their parent's. */
  #opaqueMetadata: OpaqueMetadata | undefined;

  constructor({ projection = null, obsInfo = null, metadata = {} }: GeneralizedImageOptions) {
    if (projection !== null && !(projection instanceof Projection)) {
      throw new ArgumentError('projection must be a Projection, such as Projection.fromFitsWcs gives', 'INVALID_TYPE');
    }
    this.projection = projection;
    this.obsInfo = obsInfo && checkObservationInfo(obsInfo);
    this.metadata = checkMetadata(metadata);
  }

  /** Reads a file in any format, and throws unless it holds this kind of image. */
  static async read<T>(this: ClassOf<T>, input: Input, options?: ReadOptions): Promise<T> {
    // biome-ignore lint/complexity/noThisInStatic: the class on which it is called is the type that is wanted.
    return readAs(this, input, options);
  }

  /** The same as `read`. */
  static async readFits<T>(this: ClassOf<T>, input: Input, options?: ReadOptions): Promise<T> {
    // biome-ignore lint/complexity/noThisInStatic: as in `read`.
    return readAs(this, input, options);
  }

  /** The pixels' absolute coordinates. */
  abstract get bbox(): Box;

  /** The part that lies in `box`, sharing pixels with this image. Throws `BoundsError` unless all of it is here. */
  abstract subset(box: Box): GeneralizedImage;

  abstract serialize(archive: OutputArchive): Tree;

  /** @internal The same image with each pixel array replaced, always in the same order. May be this one, if none is. */
  abstract mapArrays(replace: (array: ArraySource) => ArraySource): GeneralizedImage;

  /** Header cards and other things that came with the file. Shared with sub-images and views. */
  get opaqueMetadata(): OpaqueMetadata {
    this.#opaqueMetadata ??= new OpaqueMetadata();
    return this.#opaqueMetadata;
  }

  set opaqueMetadata(opaqueMetadata: OpaqueMetadata) {
    this.#opaqueMetadata = opaqueMetadata;
  }

  /** Slices by absolute coordinate: `image.absolute.slice([-8, 8], [100, 164])`. An end outside the image throws. */
  get absolute(): ImageSlicer<this> {
    return { slice: (y, x) => this.subset(this.bbox.absolute.slice(y, x)) as this };
  }

  /** Slices as an array does: 0 is the first pixel, negative numbers count from the end, and overshoots are clipped. */
  get local(): ImageSlicer<this> {
    return { slice: (y, x) => this.subset(this.bbox.local.slice(y, x)) as this };
  }

  /** The projection in astropy's terms, in which the first pixel is (0, 0). */
  get astropyWcs(): ProjectionAstropyView | null {
    return this.projection?.asAstropy(this.bbox) ?? null;
  }

  /** FITS WCS cards for this image's array: the projection's approximation if it has one, else its exact form. */
  get fitsWcs(): Header | null {
    return this.projection?.asFitsWcs(this.bbox, { allowApproximation: true }) ?? null;
  }

  /** A copy with its own pixels, metadata and header cards. Immutable parts, such as the projection, are shared. */
  copy(): this {
    const copy = this.mapArrays((array) => loaded(array).copy()) as this;
    copy.metadata = copyNode(this.metadata);
    copy.opaqueMetadata = this.opaqueMetadata.copy();
    return copy;
  }

  /** This image with any lazy arrays brought into memory. */
  load(options?: OperationOptions): Promise<this> {
    return this.loadWithin(new Operation(options));
  }

  /** Writes a FITS file, whatever the path's suffix. */
  writeFits(path: string | URL, options: Omit<WriteOptions, 'format'> = {}): Promise<void> {
    return fileAccess.write(this, path, { ...options, format: 'fits' });
  }

  /** @internal The pixel arrays, in the order of `mapArrays`. */
  get arrays(): ArraySource[] {
    const arrays: ArraySource[] = [];
    this.mapArrays((array) => {
      arrays.push(array);
      return array;
    });
    return arrays;
  }

  /** @internal */
  async loadWithin(operation: Operation): Promise<this> {
    const sources = this.arrays;
    for (const part of this.opaqueMetadata.parts) await part.load?.(operation);
    if (!sources.some((array) => array instanceof LazyArray)) return this;
    const arrays = await loadArrays(sources, operation);
    return this.mapArrays(() => arrays.shift()!) as this;
  }

  /** @internal */
  [inspect.custom](): string {
    return String(this);
  }

  /** @internal Shares with `derived`, a view or part of this image, what no constructor takes. Returns it. */
  protected passOn<T extends GeneralizedImage>(derived: T): T {
    derived.metadata = this.metadata;
    derived.opaqueMetadata = this.opaqueMetadata;
    derived.butlerDataset = this.butlerDataset;
    derived.butlerProvenance = this.butlerProvenance;
    const unknownKeys = unknownKeysOf.get(this);
    if (unknownKeys) unknownKeysOf.set(derived, unknownKeys);
    return derived;
  }

  /** @internal The values of `imageKeys`. */
  protected commonKeys(
    archive: OutputArchive,
    { saveProjection = true, saveObsInfo = true }: ImageSerializeOptions,
  ): Tree {
    const { projection, obsInfo, metadata } = this;
    return {
      metadata: Object.keys(checkMetadata(metadata)).length > 0 ? copyNode(metadata) : undefined,
      butler_info: butlerInfoToTree(this.butlerDataset, this.butlerProvenance),
      sky_projection:
        saveProjection && projection
          ? archive.serializeDirect('sky_projection', (nested) => projection.serialize(nested))
          : undefined,
      obs_info: saveObsInfo && obsInfo ? observationInfoToTree(obsInfo) : undefined,
    };
  }
}

/** The constructor options that `imageKeys` hold. */
export function commonOptions(keys: z.output<typeof imageKeys>, archive: InputArchive): GeneralizedImageOptions {
  return {
    projection: keys.sky_projection ? Projection.deserialize(keys.sky_projection, archive) : null,
    obsInfo: keys.obs_info,
    metadata: keys.metadata,
  };
}

/** The last step of deserializing any image, given the whole of it with lazy pixels. */
export async function finishReading<T extends GeneralizedImage>(
  whole: T,
  keys: z.output<typeof imageKeys>,
  archive: InputArchive,
  { bbox, lazy = false }: DeserializeOptions,
): Promise<T> {
  whole.butlerDataset = keys.butler_info?.dataset ?? null;
  whole.butlerProvenance = keys.butler_info?.provenance ?? null;
  const image = bbox ? (whole.subset(bbox) as T) : whole;
  return lazy ? image : image.loadWithin(archive.operation);
}
