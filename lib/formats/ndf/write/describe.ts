import type { OpaqueMetadata } from '../../../archive/opaque-metadata.js';
import { toPrintableAscii } from '../../../core/card.js';
import type { Operation } from '../../../core/operation.js';
import type { Unit } from '../../../core/unit.js';
import type { Box } from '../../../geometry/box.js';
import type { Projection } from '../../../wcs/projection.js';
import { HdsPrimitive } from '../../hds/primitive.js';
import type { HdsStructure } from '../../hds/structure.js';
import { KeptComponents, keptComponentsOf } from '../kept-components.js';
import { Ndf } from '../model/ndf.js';
import { toOriginPrimitive } from '../model/ndf-array.js';
import type { NdfWriteOptions } from '../options.js';
import { storeWcs } from '../wcs/frame-sets.js';
import { wcsOfKeptCards } from '../wcs/kept-cards.js';
import { framesOfProjection } from '../wcs/projection.js';
import { stepsOf } from './folder.js';
import type { PlacedNdf, Placement } from './placement.js';
import { addQuality, chooseQuality } from './quality.js';

/** What holds for the object as a whole. Each part overrides what its planes said of themselves. */
export interface WholeObject {
  projection?: Projection | null;
  bbox?: Box | null;
  unit?: Unit | null;
}

export interface DescribeOptions extends NdfWriteOptions {
  /** The NDFs outside the LSST structure that get a WCS, as in `['/']`. By default all that have a projection. */
  wcsNdfPaths?: readonly string[];
}

/** The text of a UNITS component. lsst.images refuses a file with any text that is not ASCII. */
export function unitsText(unit: Unit): string {
  return toPrintableAscii(unit.originalText ?? unit.toFits());
}

/** Tells Starlink programs what the tree says of the arrays: origins, units, WCS and quality. */
export class Describer {
  /** Whether an NDF was denied the WCS of its projection. */
  omitsWcs = false;
  /** For each bit of QUALITY, the number of its plane in the mask, or -1. */
  qualitySlots: number[] = [];
  readonly #placement: Placement;
  readonly #options: DescribeOptions;
  readonly #opaque: OpaqueMetadata;
  readonly #operation: Operation;
  readonly #storedWcs: { projection: Projection; bbox: Box; dimension: number; wcs: HdsStructure }[] = [];

  constructor(placement: Placement, options: DescribeOptions, opaque: OpaqueMetadata, operation: Operation) {
    this.#placement = placement;
    this.#options = options;
    this.#opaque = opaque;
    this.#operation = operation;
  }

  describe(whole: WholeObject, { isLoneMask }: { isLoneMask: boolean }): void {
    const { ndfs } = this.#placement;
    const mask = ndfs.find(({ entry }) => entry.plane?.mask && entry.path === 'mask');
    if (mask && isLoneMask) this.#addPictureOf(mask);
    for (const ndf of ndfs) this.#describeNdf(ndf, ndf.isDirect || ndf === mask ? whole : {});
    const { main } = this.#placement;
    const bbox = whole.bbox ?? main?.entry.plane?.bbox;
    if (main && mask?.entry.plane?.bbox.equals(bbox)) {
      const description = mask.entry.plane.mask!;
      const choice = chooseQuality(
        description,
        this.#options,
        keptComponentsOf(this.#opaque.parts, '')?.quality ?? null,
      );
      // In a lone mask, bad bits would hide the very pixels that there are to see.
      const bad = isLoneMask ? (this.#options.badPlanes ?? []) : choice.bad;
      addQuality(new Ndf(main.structure), description, { ...choice, bad }, this.#options.compressionOptions);
      this.qualitySlots = choice.planes.map((name) =>
        description.planes.findLastIndex((plane) => plane?.name === name),
      );
    }
    this.#warnOfHomeless();
  }

  /** An NDF must have data, so a lone mask gets its QUALITY byte as an image. */
  #addPictureOf({ entry }: PlacedNdf): void {
    const { root, ndfs, main } = this.#placement;
    if (main || root.type !== 'NDF' || root.has('DATA_ARRAY')) return;
    const { mask, ...plane } = entry.plane!;
    const earlier = keptComponentsOf(this.#opaque.parts, '')?.quality ?? null;
    const array = mask!.pack(chooseQuality(mask!, this.#options, earlier).planes);
    const place = { structure: root, path: '' };
    this.#placement.encode(place, 'DATA_ARRAY', array, plane);
    ndfs.push({ ...place, entry: { ...entry, array, plane }, isDirect: true });
  }

  #describeNdf({ structure, path, entry: { array, plane }, isDirect }: PlacedNdf, whole: WholeObject): void {
    const bbox = (array.dimension >= 2 && whole.bbox) || plane?.bbox;
    const unit = (isDirect && whole.unit) || plane?.unit;
    const projection = whole.projection ?? (plane?.projection as Projection | null | undefined) ?? null;
    if (unit) structure.set('UNITS', HdsPrimitive.fromText(unitsText(unit)));
    if (!bbox) return;
    const origin = toOriginPrimitive([...array.shape.slice(2).map(() => 0), ...bbox.start]);
    if (whole.bbox) for (const name of ['DATA_ARRAY', 'VARIANCE']) structure.findStructure(name)?.set('ORIGIN', origin);

    const kept = isDirect && array.dimension === 2 ? keptComponentsOf(this.#opaque.parts, path) : null;
    const [y, x] = this.#opaque.renumbering;
    const asRead = bbox.shiftedBy([-y, -x]);
    const { wcsNdfPaths } = this.#options;
    if (isDirect && wcsNdfPaths && !wcsNdfPaths.some((listed) => stepsOf(listed).join('/') === path.slice(1))) {
      this.omitsWcs ||= projection !== null;
    } else {
      const isBareImage = path === '' && array.dimension === 2 && !projection;
      // A projection belongs to the coordinates, and any other WCS to the pixels.
      const frames =
        kept?.framesFor(projection ? bbox : asRead, projection, this.#operation) ??
        (isBareImage ? wcsOfKeptCards(this.#opaque, bbox)?.framesFor(bbox) : null);
      const wcs = frames ? storeWcs(frames, 2) : projection && this.#wcsOf(projection, bbox, array.dimension);
      if (wcs) structure.set('WCS', wcs);
    }
    kept?.restore(structure, asRead.equals(bbox) ? bbox : null, this.#operation);
  }

  /** The planes of one image all have the same WCS, which is worked out once. */
  #wcsOf(projection: Projection, bbox: Box, dimension: number): HdsStructure | null {
    if (dimension > 3) return null;
    const known = this.#storedWcs.find(
      (other) => other.projection === projection && other.bbox.equals(bbox) && other.dimension === dimension,
    );
    const wcs = known?.wcs ?? storeWcs(framesOfProjection(projection, bbox, { elements: dimension === 3 }), dimension);
    if (!known) this.#storedWcs.push({ projection, bbox, dimension, wcs });
    return wcs;
  }

  #warnOfHomeless(): void {
    const paths = this.#placement.ndfs.filter(({ isDirect }) => isDirect).map(({ path }) => path);
    const homeless = this.#opaque.parts.filter((part) => part instanceof KeptComponents && !paths.includes(part.path));
    const lost = homeless.flatMap(({ contents }) => contents);
    if (lost.length > 0)
      this.#operation.warn('LEFT_OUT', `no NDF could take these, so they were left out: ${lost.join(', ')}`);
  }
}
