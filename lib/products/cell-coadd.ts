import * as z from 'zod';
import type { InputArchive } from '../archive/input-archive.js';
import type { Legacy } from '../archive/legacy-access.js';
import { nodeSchema } from '../archive/models.js';
import type { OutputArchive } from '../archive/output-archive.js';
import type { DeserializeOptions } from '../archive/registry.js';
import { copyNode, type Tree } from '../archive/tree.js';
import { TreeSchema } from '../archive/tree-schema.js';
import { ArgumentError } from '../core/errors.js';
import type { ArraySource } from '../core/lazy-array.js';
import type { Operation } from '../core/operation.js';
import type { Unit } from '../core/unit.js';
import { type Background, BackgroundMap } from '../fields/background-map.js';
import type { Box } from '../geometry/box.js';
import type { CellGrid } from '../geometry/cell-grid.js';
import type { CellGridBounds } from '../geometry/cell-grid-bounds.js';
import { PatchDefinition } from '../geometry/patch.js';
import { patchFromTree, patchSchema } from '../geometry/schemas.js';
import { EARLY_KEYS, finishReading } from '../image/generalized-image.js';
import { Image } from '../image/image.js';
import { MaskedImage, type MaskedImageOptions, maskedImageKeys, openPlanes } from '../image/masked-image.js';
import { CellPointSpreadFunction } from '../psf/cell-psf.js';
import { TractFrame } from '../wcs/frames.js';
import type { Projection } from '../wcs/projection.js';
import { CellApertureCorrectionMap } from './cell-aperture-correction-map.js';
import type { CellField } from './cell-field.js';
import { checkCalibrated, checkInstance, type Named, namedEntries, serializePart } from './parts.js';
import { addFields } from './pixel-arithmetic.js';
import { CoaddProvenance } from './provenance.js';
import { type LegacyCellCoadd, type StitchOptions, stitchCells } from './stitch.js';

export interface CellCoaddOptions extends MaskedImageOptions {
  /** Its bounds must hold the image. A cell that it lacks has no data. */
  psf: CellPointSpreadFunction;
  maskFractions?: Named<Image>;
  noiseRealizations?: Iterable<Image>;
  band?: string | null;
  /** Its grid must be the PSF's. */
  patch?: PatchDefinition | null;
  /** Needs a patch. */
  provenance?: CoaddProvenance | null;
  apertureCorrections?: Named<CellField> | null;
  /** Kept, not copied. */
  backgrounds?: BackgroundMap | null;
}

const cellCoaddKeys = maskedImageKeys.extend({
  mask_fractions: nodeSchema,
  noise_realizations: z.array(nodeSchema),
  band: z.string().nullish(),
  psf: nodeSchema,
  aperture_corrections: nodeSchema.nullish(),
  patch: patchSchema.nullish(),
  provenance: nodeSchema.nullish(),
  backgrounds: nodeSchema.nullish(),
});

/** A coadd made of cells on a grid, each with its own inputs and PSF. It has a unit and lies on a tract. */
export class CellCoadd extends MaskedImage {
  static override readonly schema = new TreeSchema('cell_coadd', cellCoaddKeys, { renamed: EARLY_KEYS });

  declare readonly projection: Projection<TractFrame>;
  /** For planes of the inputs' masks, the weighted share of the inputs that had each set. */
  readonly maskFractions: ReadonlyMap<string, Image>;
  /** Images of pure noise that were coadded as the data were. */
  readonly noiseRealizations: readonly Image[];
  readonly band: string | null;
  readonly psf: CellPointSpreadFunction;
  readonly patch: PatchDefinition | null;
  readonly provenance: CoaddProvenance | null;
  /** Shared with sub-images. */
  readonly apertureCorrections: CellApertureCorrectionMap;
  /** Shared with sub-images. */
  readonly backgrounds: BackgroundMap;
  /** All the pixels that `backgrounds` speaks for: those of the coadd from which this one was cut. */
  #wholeImage: Image;

  /** The planes share pixels with those given. */
  constructor(image: Image, options: CellCoaddOptions) {
    super(image, options);
    checkCalibrated(this, TractFrame);
    const { band = null, patch = null, provenance = null, apertureCorrections, backgrounds } = options;
    if (band !== null && typeof band !== 'string') throw new ArgumentError('band must be a string', 'INVALID_TYPE');
    this.band = band;
    this.psf = checkInstance(options.psf, CellPointSpreadFunction, 'psf');
    this.patch = patch && checkInstance(patch, PatchDefinition, 'patch');
    this.provenance = provenance && checkInstance(provenance, CoaddProvenance, 'provenance');
    this.#checkGeometry();
    const fractions = namedEntries(options.maskFractions ?? [], 'maskFractions');
    this.maskFractions = new Map(fractions.map(([name, plane]) => [name, this.#adopt(plane, `mask fraction ${name}`)]));
    this.noiseRealizations = Object.freeze(
      [...(options.noiseRealizations ?? [])].map((plane, index) => this.#adopt(plane, `noise realization ${index}`)),
    );
    this.apertureCorrections =
      apertureCorrections instanceof CellApertureCorrectionMap
        ? apertureCorrections
        : new CellApertureCorrectionMap(apertureCorrections ?? []);
    this.backgrounds = backgrounds ? checkInstance(backgrounds, BackgroundMap, 'backgrounds') : new BackgroundMap();
    this.#wholeImage = this.image;
  }

  static override async deserialize(
    tree: Tree,
    archive: InputArchive,
    options: DeserializeOptions = {},
  ): Promise<CellCoadd> {
    const keys = CellCoadd.schema.parse(tree);
    const { aperture_corrections: corrections, patch, backgrounds } = keys;
    const provenance = options.provenance === false ? null : keys.provenance;
    const lazy = { lazy: true };
    const { image, ...planes } = await openPlanes(keys, archive);
    const maskFractions = new Map<string, Image>();
    for (const [name, node] of Object.entries(keys.mask_fractions)) {
      maskFractions.set(name, await Image.deserialize(node as Tree, archive, lazy));
    }
    const noiseRealizations: Image[] = [];
    for (const node of keys.noise_realizations) noiseRealizations.push(await Image.deserialize(node, archive, lazy));
    const coadd = new CellCoadd(image, {
      ...planes,
      maskFractions,
      noiseRealizations,
      band: keys.band,
      psf: await CellPointSpreadFunction.deserialize(keys.psf, archive, lazy),
      apertureCorrections: corrections && (await CellApertureCorrectionMap.deserialize(corrections, archive)),
      patch: patch && patchFromTree(patch),
      provenance: provenance && (await CoaddProvenance.deserialize(provenance, archive, lazy)),
      backgrounds: backgrounds && (await BackgroundMap.deserialize(backgrounds, archive)),
    });
    return finishReading(coadd, keys, archive, options);
  }

  /** Stitches separate cells together. Cells that are absent from within their box are NaN, and marked `NO_DATA`. */
  static override fromLegacy(legacy: LegacyCellCoadd, options: StitchOptions): CellCoadd;
  /** As `MaskedImage.fromLegacy`: an afw masked image has no cells. */
  static override fromLegacy(...args: Parameters<typeof MaskedImage.fromLegacy>): MaskedImage;
  static override fromLegacy(legacy: LegacyCellCoadd | Legacy['MaskedImage'], options?: object): MaskedImage {
    if (typeof legacy !== 'object' || legacy === null) {
      throw new ArgumentError('fromLegacy takes a description of a coadd: { grid, unit, cells }', 'INVALID_TYPE');
    }
    if (!('cells' in legacy)) return MaskedImage.fromLegacy(legacy, options);
    const { image, ...parts } = stitchCells(legacy, options as StitchOptions);
    return new CellCoadd(image, parts);
  }

  override get unit(): Unit {
    return this.image.unit!;
  }

  get skymap(): string {
    return this.projection.pixelFrame.skymap;
  }

  get tract(): number {
    return this.projection.pixelFrame.tract;
  }

  /** The cells that this coadd touches, and which of them have no data. */
  get bounds(): CellGridBounds {
    return this.psf.bounds;
  }

  /** The grid to which cell indices refer: that of the whole patch. */
  get grid(): CellGrid {
    return this.bounds.grid;
  }

  /**
   * The part in `box`, sharing pixels with this coadd. The PSF and the provenance are cut to the cells that it touches;
   * the patch, aperture corrections and backgrounds stay whole.
   */
  override subset(box: Box): CellCoadd {
    const planes = this.#mapPlanes((plane) => plane.subset(box));
    const psf = this.psf.subset(box);
    const provenance = this.provenance?.subset(psf.bounds);
    return this.#derive(planes, { mask: this.mask.subset(box), psf, provenance }, true);
  }

  /** As for a MaskedImage. The mask fractions and noise realizations that `other` also has are copied too. */
  override assign(box: Box | null, other: MaskedImage): void {
    const pairs: [Image, Image | undefined][] = [];
    if (other instanceof CellCoadd) {
      for (const [name, plane] of this.maskFractions) pairs.push([plane, other.maskFractions.get(name)]);
      for (const [index, plane] of this.noiseRealizations.entries())
        pairs.push([plane, other.noiseRealizations[index]]);
    }
    // Staged in copies, so that a failure in one plane leaves all as they were.
    const staged = pairs.flatMap(([plane, source]) => {
      if (!source) return [];
      const target = plane.subset(box ?? this.bbox);
      const copy = target.copy();
      target.array.checkWritable();
      copy.assign(null, source);
      return [[target, copy] as const];
    });
    super.assign(box, other);
    for (const [target, copy] of staged) target.array = copy.array;
  }

  /**
   * Changes, in place, which background is subtracted from the image plane; null restores them all. The variance is
   * left alone. A sub-image shares its pixels and backgrounds with its parent, so all of the parent changes with it:
   * `copy` it first to avoid that.
   */
  applyBackground(name: string | null): void {
    const present = this.backgrounds.subtracted;
    const wanted = name === null ? null : this.backgrounds.get(name);
    if (wanted === present) return;
    const term = (background: Background | null, sign: number) =>
      background ? [[background.field, sign * (background.field.unit?.factorTo(this.unit) ?? 1)] as const] : [];
    addFields(this.#wholeImage, [...term(present, 1), ...term(wanted, -1)]);
    this.backgrounds.markSubtracted(name);
  }

  override copy(): this {
    const copy = super.copy();
    for (const plane of copy.#extraPlanes) plane.metadata = copyNode(plane.metadata);
    return copy;
  }

  /** Compares every plane and the PSF. The projection, metadata and other parts are not compared. */
  override equals(other: unknown): boolean {
    return (
      other instanceof CellCoadd &&
      super.equals(other) &&
      this.psf.equals(other.psf) &&
      this.maskFractions.size === other.maskFractions.size &&
      [...this.maskFractions].every(([name, plane]) => plane.equals(other.maskFractions.get(name))) &&
      this.noiseRealizations.length === other.noiseRealizations.length &&
      this.noiseRealizations.every((plane, index) => plane.equals(other.noiseRealizations[index]))
    );
  }

  override serialize(archive: OutputArchive): Tree {
    const tileShape = this.grid.cellShape;
    const plane = (name: string, image: Image, optionsName: string): Tree =>
      archive.serializeDirect(name, (nested) =>
        image.serialize(nested, { saveProjection: false, tileShape, optionsName }),
      );
    return CellCoadd.schema.stamp({
      ...this.planeKeys(archive, tileShape),
      mask_fractions: Object.fromEntries(
        Array.from(this.maskFractions, ([name, image]) => [
          name,
          plane(`mask_fractions/${name}`, image, 'mask_fractions'),
        ]),
      ),
      noise_realizations: this.noiseRealizations.map((image, at) => plane(`noise_realizations/${at}`, image, 'image')),
      band: this.band,
      psf: serializePart(archive, 'psf', this.psf),
      aperture_corrections: serializePart(
        archive,
        'aperture_corrections',
        this.apertureCorrections.size ? this.apertureCorrections : null,
      ),
      patch: this.patch?.toJSON() ?? null,
      provenance: serializePart(archive, 'provenance', this.provenance),
      backgrounds: serializePart(archive, 'background', this.backgrounds),
    });
  }

  override toString(): string {
    const place = [`tract ${this.tract}`, this.patch && `patch ${this.patch.id}`, this.band && `band ${this.band}`];
    const facts = [this.bbox, this.image.dtype, this.unit.toGeneric(), ...place, `${this.bounds.cellCount} cells`];
    return `CellCoadd(${facts.filter(Boolean).join(', ')})`;
  }

  /** @internal */
  override mapArrays(replace: (array: ArraySource) => ArraySource): CellCoadd {
    const planes = this.#mapPlanes((plane) => plane.mapArrays(replace));
    const parts = { mask: this.mask.mapArrays(replace), psf: this.psf.mapArrays(replace), provenance: this.provenance };
    return this.#derive(planes, parts, planes.image.source === this.image.source);
  }

  /** @internal */
  override async loadWithin(operation: Operation): Promise<this> {
    await this.loadTables();
    return super.loadWithin(operation);
  }

  /** @internal */
  loadTables(): Promise<void> | undefined {
    return this.provenance?.loadTables();
  }

  get #extraPlanes(): Image[] {
    return [...this.maskFractions.values(), ...this.noiseRealizations];
  }

  #mapPlanes(change: (plane: Image) => Image): Planes {
    return {
      image: change(this.image),
      variance: change(this.variance),
      maskFractions: Array.from(this.maskFractions, ([name, plane]) => [name, change(plane)] as const),
      noiseRealizations: this.noiseRealizations.map(change),
    };
  }

  /** A coadd with pixels of its own needs its own record of what is subtracted from them. */
  #derive(planes: Planes, parts: Pick<CellCoaddOptions, 'mask' | 'psf' | 'provenance'>, isView: boolean): CellCoadd {
    const { band, patch, apertureCorrections, backgrounds } = this;
    const derived = new CellCoadd(planes.image, {
      ...planes,
      ...parts,
      band,
      patch,
      apertureCorrections: isView ? apertureCorrections : apertureCorrections.copy(),
      backgrounds: isView ? backgrounds : backgrounds.copy(),
    });
    if (isView) derived.#wholeImage = this.#wholeImage;
    return this.passOn(derived);
  }

  #checkGeometry(): void {
    const { bounds, patch, bbox } = this;
    if (!bounds.bbox.contains(bbox)) throw new ArgumentError(`the PSF covers ${bounds.bbox}, and the image ${bbox}`);
    if (patch && !patch.cells.equals(bounds.grid)) {
      throw new ArgumentError(`the PSF is on ${bounds.grid}, and the patch on ${patch.cells}`);
    }
    if (this.provenance && !patch) throw new ArgumentError('a coadd with provenance needs a patch', 'INVALID_TYPE');
  }

  #adopt(plane: Image, name: string): Image {
    if (!checkInstance(plane, Image, name).bbox.equals(this.bbox)) {
      throw new ArgumentError(`${name} covers ${plane.bbox}, and the image ${this.bbox}`);
    }
    return plane.view({ projection: this.projection });
  }
}

type Planes = { image: Image; variance: Image } & Pick<CellCoaddOptions, 'maskFractions' | 'noiseRealizations'>;
