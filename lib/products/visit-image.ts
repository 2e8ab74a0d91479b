import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import { nodeSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { DeserializeOptions } from '../archive/registry.js';
import { copyNode, type Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { Detector } from '../camera/detector.js';
import { ArgumentError, NoOverlapError } from '../core/errors.js';
import type { ArraySource } from '../core/lazy-array.js';
import { Unit, type UnitLike } from '../core/unit.js';
import { ApertureCorrectionMap } from '../fields/aperture-correction-map.js';
import { deserializeField } from '../fields/arithmetic-fields.js';
import { BackgroundMap } from '../fields/background-map.js';
import { checkField, type Field } from '../fields/field.js';
import type { Bounds } from '../geometry/bounds.js';
import { type Box, checkBounds } from '../geometry/box.js';
import { CellGrid } from '../geometry/cell-grid.js';
import { CellGridBounds } from '../geometry/cell-grid-bounds.js';
import { boundsFromTree, boundsSchema } from '../geometry/schemas.js';
import { EARLY_KEYS, finishReading } from '../image/generalized-image.js';
import type { Image } from '../image/image.js';
import type { Mask } from '../image/mask.js';
import { MaskedImage, type MaskedImageOptions, maskedImageKeys, openPlanes } from '../image/masked-image.js';
import type { ObservationInfo } from '../image/observation-info.js';
import { PointSpreadFunction } from '../psf/psf.js';
import { deserializePsf } from '../psf/types.js';
import { DetectorFrame } from '../wcs/frames.js';
import type { Projection } from '../wcs/projection.js';
import { checkCalibrated, checkInstance, type Named, namedEntries, serializePart } from './parts.js';
import { ObservationSummaryStats } from './summary-stats.js';
import { convertPlane, planConversion } from './unit-conversion.js';

/** `obsInfo`, or else the image's, must have a `physicalFilter`. */
export interface VisitImageOptions extends MaskedImageOptions {
  band: string;
  psf: PointSpreadFunction;
  detector: Detector;
  /** By default the image's box. */
  bounds?: Bounds | null;
  summaryStats?: ObservationSummaryStats | null;
  photometricScaling?: Field | null;
  apertureCorrections?: Named<Field> | null;
  /** Kept, not copied. */
  backgrounds?: BackgroundMap | null;
}

export const visitImageKeys = maskedImageKeys.extend({
  psf: z.unknown(),
  photometric_scaling: nodeSchema.nullish(),
  summary_stats: nodeSchema.nullish(),
  detector: nodeSchema,
  aperture_corrections: nodeSchema.nullish(),
  bounds: boundsSchema.nullish(),
  backgrounds: nodeSchema.nullish(),
  band: z.string(),
});

/** One detector's calibrated image from one visit. It has a unit, and its projection is from the detector's pixels. */
export class VisitImage extends MaskedImage {
  static override readonly schema: TreeSchema<z.ZodType<z.output<typeof visitImageKeys>>> = new TreeSchema(
    'visit_image',
    visitImageKeys,
    { renamed: EARLY_KEYS },
  );

  declare readonly projection: Projection<DetectorFrame>;
  declare readonly obsInfo: ObservationInfo;
  readonly band: string;
  readonly psf: PointSpreadFunction;
  readonly detector: Detector;
  readonly summaryStats: ObservationSummaryStats;
  /** What instrumental pixel values are multiplied by to calibrate them, in a unit such as `nJy / electron`. */
  readonly photometricScaling: Field | null;
  /** Shared with sub-images. */
  readonly apertureCorrections: ApertureCorrectionMap;
  /** Shared with sub-images. Each has its own unit, which need not be the image's. */
  readonly backgrounds: BackgroundMap;
  /** As they were given. Clipping a polygon is slow, and most stamps are never asked for their bounds. */
  readonly #uncutBounds: Bounds | null;
  #bounds: Bounds | undefined;

  /** The planes share pixels with those given. */
  constructor(image: Image, options: VisitImageOptions) {
    super(image, options);
    checkCalibrated(this, DetectorFrame);
    if (typeof this.obsInfo?.physicalFilter !== 'string') {
      throw new ArgumentError(`a ${new.target.name} needs an obsInfo that has a physicalFilter`);
    }
    const { band, bounds, summaryStats, photometricScaling, apertureCorrections, backgrounds } = options;
    if (typeof band !== 'string') throw new ArgumentError('band must be a string', 'INVALID_TYPE');
    this.band = band;
    this.psf = checkInstance(options.psf, PointSpreadFunction, 'psf');
    this.detector = checkInstance(options.detector, Detector, 'detector');
    this.summaryStats = summaryStats
      ? checkInstance(summaryStats, ObservationSummaryStats, 'summaryStats')
      : new ObservationSummaryStats();
    this.photometricScaling = photometricScaling ? checkField(photometricScaling, 'photometricScaling') : null;
    this.apertureCorrections =
      apertureCorrections instanceof ApertureCorrectionMap
        ? apertureCorrections
        : new ApertureCorrectionMap(namedEntries(apertureCorrections ?? [], 'apertureCorrections'));
    this.backgrounds = backgrounds ? checkInstance(backgrounds, BackgroundMap, 'backgrounds') : new BackgroundMap();
    this.#uncutBounds = bounds ? checkBounds(bounds) : null;
  }

  static override async deserialize(
    tree: Tree,
    archive: InputArchive,
    options: DeserializeOptions = {},
  ): Promise<VisitImage> {
    const keys = VisitImage.schema.parse(tree);
    const { image, ...parts } = await openVisitParts(keys, archive);
    return finishReading(new VisitImage(image, parts), keys, archive, options);
  }

  override get unit(): Unit {
    return this.image.unit!;
  }

  get physicalFilter(): string {
    return this.obsInfo.physicalFilter!;
  }

  /** The part of the box in which pixels are valid. It may hold no point at all. */
  get bounds(): Bounds {
    this.#bounds ??= cutBounds(this.#uncutBounds ?? this.bbox, this.bbox);
    return this.#bounds;
  }

  /** The part in `box`, sharing pixels with this image. Its bounds are cut, and every other part stays whole. */
  override subset(box: Box): this {
    return this.#derive(this.image.subset(box), this.mask.subset(box), this.variance.subset(box), this);
  }

  /**
   * A copy whose image and variance are in another unit. Where no constant converts, the photometric scaling is
   * applied or undone. Backgrounds keep their own units. Throws `UnitError` if neither leads to `unit`.
   */
  convertUnit(unit: UnitLike): this {
    const conversion = planConversion(this.unit, Unit.from(unit), this.photometricScaling);
    // A background with no unit is in the image's, and must say so once that has changed.
    const labelled = Array.from(this.backgrounds.values(), ({ field, ...rest }) => ({
      ...rest,
      field: field.unit ? field : field.multiplyConstant(this.unit),
    }));
    const converted = this.#derive(
      convertPlane(this.image, conversion, 1),
      this.mask.copy(),
      convertPlane(this.variance, conversion, 2),
      {
        apertureCorrections: this.apertureCorrections.copy(),
        backgrounds: new BackgroundMap(labelled, { subtracted: this.backgrounds.subtracted?.name }),
      },
    );
    converted.metadata = copyNode(this.metadata);
    converted.opaqueMetadata = this.opaqueMetadata.copy();
    return converted;
  }

  override serialize(archive: OutputArchive): Tree {
    return VisitImage.schema.stamp(this.visitKeys(archive));
  }

  override toString(): string {
    const facts = [this.bbox, this.image.dtype, this.unit.toGeneric(), `band ${this.band}`, this.detector.name];
    return `${this.constructor.name}(${facts.filter(Boolean).join(', ')})`;
  }

  /** @internal */
  override mapArrays(replace: (array: ArraySource) => ArraySource): this {
    const image = this.image.mapArrays(replace);
    const maps =
      image.source === this.image.source
        ? this
        : { apertureCorrections: this.apertureCorrections.copy(), backgrounds: this.backgrounds.copy() };
    return this.#derive(image, this.mask.mapArrays(replace), this.variance.mapArrays(replace), maps);
  }

  /** @internal The values of `visitImageKeys`. */
  protected visitKeys(archive: OutputArchive): Tree {
    return {
      ...this.planeKeys(archive),
      psf: serializePart(archive, 'psf', this.psf),
      photometric_scaling: serializePart(archive, 'photometric_scaling', this.photometricScaling),
      summary_stats: serializePart(archive, 'summary_stats', this.summaryStats),
      detector: serializePart(archive, 'detector', this.detector),
      aperture_corrections: serializePart(archive, 'aperture_corrections', this.apertureCorrections),
      bounds: this.bbox.equals(this.bounds) ? undefined : this.bounds.toJSON(),
      backgrounds: serializePart(archive, 'backgrounds', this.backgrounds),
      band: this.band,
    };
  }

  /** @internal An image of this one's class, with whatever parts that class adds. */
  protected rebuild(image: Image, options: VisitImageOptions): VisitImage {
    return new VisitImage(image, options);
  }

  #derive(
    image: Image,
    mask: Mask,
    variance: Image,
    maps: Pick<VisitImage, 'apertureCorrections' | 'backgrounds'>,
  ): this {
    const { band, psf, detector, summaryStats, photometricScaling } = this;
    const { apertureCorrections, backgrounds } = maps;
    const shared = { band, psf, detector, summaryStats, photometricScaling, bounds: this.#uncutBounds };
    return this.passOn(this.rebuild(image, { ...shared, mask, variance, apertureCorrections, backgrounds }) as this);
  }
}

/** The constructor arguments that `visitImageKeys` hold, with lazy pixels. */
export async function openVisitParts(
  keys: z.output<typeof visitImageKeys>,
  archive: InputArchive,
): Promise<VisitImageOptions & { image: Image }> {
  const { photometric_scaling: scaling, summary_stats: stats, aperture_corrections: corrections } = keys;
  return {
    ...(await openPlanes(keys, archive)),
    band: keys.band,
    psf: await deserializePsf(keys.psf, archive),
    detector: Detector.deserialize(keys.detector, archive),
    bounds: keys.bounds && boundsFromTree(keys.bounds),
    summaryStats: stats && ObservationSummaryStats.deserialize(stats),
    photometricScaling: scaling && (await deserializeField(scaling, archive)),
    apertureCorrections: corrections && (await ApertureCorrectionMap.deserialize(corrections, archive)),
    backgrounds: keys.backgrounds && (await BackgroundMap.deserialize(keys.backgrounds, archive)),
  };
}

function cutBounds(bounds: Bounds, bbox: Box): Bounds {
  try {
    return bbox.contains(bounds.bbox) ? bounds : bounds.intersection(bbox);
  } catch (error) {
    if (!(error instanceof NoOverlapError)) throw error;
    // The format has no empty bounds, but a grid whose one cell is missing holds no point.
    return new CellGridBounds(new CellGrid(bbox, bbox.shape), { missing: [{ i: 0, j: 0 }] });
  }
}
