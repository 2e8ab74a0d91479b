import type { OpaqueMetadata } from '../../../archive/opaque-metadata.js';
import { isTree, type Tree } from '../../../archive/tree.js';
import { sameShape } from '../../../core/shape.js';
import type { Unit } from '../../../core/unit.js';
import { Projection } from '../../../wcs/projection.js';
import { isWorthChecking } from '../read/decode.js';
import type { NdfInputArchive } from '../read/input-archive.js';
import type { NdfImage } from '../read/ndf-image.js';
import { withKeys } from '../tree-nodes.js';
import { distrustKeptCards, keepAsCards, keptCardsGive } from '../wcs/kept-cards.js';
import { unitsText } from '../write/describe.js';
import { currentProjection } from './moved-nodes.js';
import { isNoShift, NO_SHIFT, type PlaneNode, unitTextOf } from './plane-nodes.js';
import { type Registration, register, type Written } from './registration.js';

/** How an NDF differs from the plane that was written as its data. */
export interface Edits extends Registration {
  readonly isSameBox: boolean;
  readonly isSameUnit: boolean;
  /** Whether kept FITS cards give its WCS. Null unless both have one that is not on the sky. */
  readonly cardsHold: boolean | null;
  /** The text of the unit that it has now. */
  readonly unit: string | null;
  /** Gives a node that has a projection the one that the NDF has now. */
  withProjection(node: Tree): Tree;
}

/** The node of a node's projection, under its present name or its early one. */
export function projectionNodeOf(node: Tree): Tree | null {
  const projection = node.sky_projection ?? node.projection;
  return isTree(projection) && 'pixel_to_sky' in projection ? projection : null;
}

function hasUnit(image: NdfImage, written: Unit | null): boolean {
  if (!written) return image.unit === null;
  return (image.ndf.units ?? '').trim() === unitsText(written).trim() || written.equals(image.unit);
}

/** Compares an NDF with its plane in `tree`, marks the file as touched if they differ, and drops stale cards. */
export async function findEdits(
  image: NdfImage,
  tree: Tree,
  plane: PlaneNode,
  archive: NdfInputArchive,
  evidenceFor: Written['evidenceFor'],
): Promise<Edits> {
  const { origin, operation } = archive;
  const node = projectionNodeOf(tree) ?? projectionNodeOf(plane.node);
  const projection = node && Projection.deserialize(node, archive);
  const isSameBox = image.bbox.equals(plane.bbox);
  if (!sameShape(image.bbox.shape, plane.bbox.shape)) archive.getOpaqueMetadata().forgetWhole();
  const isOmitted = origin.notes?.omitsWcs === true && !image.wcs && isSameBox;
  const offSky = image.wcs?.projection ? null : image.wcs;
  const cardsHold = offSky && keptCardsGive(offSky, image.bbox, archive.getOpaqueMetadata());
  const isUnvouched = offSky !== null && !cardsHold;
  const doubts = {
    mayBeRemapped: isUnvouched && origin.isTouched,
    checksMask: isUnvouched || isWorthChecking(origin, image.bbox.area),
  };
  const registration = isOmitted
    ? { shift: NO_SHIFT, isSameWcs: true }
    : await register(image, { bbox: plane.bbox, projection, evidenceFor }, doubts);
  const { shift, isSameWcs } = registration;
  const isSameUnit = plane.isMask || hasUnit(image, plane.unit);
  origin.isTouched ||= !(isSameBox && isSameWcs && isSameUnit);
  if (projection && !isSameWcs && !image.wcs?.projection) {
    operation.warn('STALE', 'the NDF no longer has a WCS on the sky, so the projection was left out');
  }
  const isKept = isSameWcs && (!projection || (shift !== null && isNoShift(shift)));
  const current = isKept ? undefined : currentProjection(image, projection, registration);
  return {
    ...registration,
    isSameBox,
    isSameUnit,
    cardsHold,
    unit: isSameUnit ? unitTextOf(plane) : image.unit && (image.unit.originalText ?? String(image.unit)),
    withProjection: (holder) =>
      isKept ? holder : withKeys(holder, { sky_projection: current, projection: undefined }),
  };
}

/** Renews or disowns the WCS cards of the original FITS file if they may be stale. Returns whether they give the NDF's WCS. */
export function settleKeptCards(image: NdfImage, plane: PlaneNode, edits: Edits, opaque: OpaqueMetadata): boolean {
  const { wcs, bbox } = image;
  const { shift, cardsHold } = edits;
  if (cardsHold) return true;
  // The cards take a box of their own shape for a new origin, and one of another shape for a section.
  const isRenumbered = sameShape(bbox.shape, plane.bbox.shape);
  const isAsTheyAssume = shift && (isRenumbered ? plane.bbox.shiftedBy(shift).equals(bbox) : isNoShift(shift));
  if (cardsHold === false || !isAsTheyAssume) distrustKeptCards(opaque);
  return wcs !== null && !wcs.projection && keepAsCards(wcs, bbox, opaque);
}
