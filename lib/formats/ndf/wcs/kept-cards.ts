import type { OpaqueMetadata } from '../../../archive/opaque-metadata.js';
import { boxCard, boxOf, isBoxCard } from '../../../archive/wcs-box.js';
import { WcsError } from '../../../core/errors.js';
import { Header } from '../../../core/header.js';
import { Operation } from '../../../core/operation.js';
import type { Box } from '../../../geometry/box.js';
import { checkedHeader, hasMainWcs, withEveryAxis } from '../../../wcs/fits/checked-header.js';
import { frameSetFromHeader } from '../../../wcs/fits/fits-chan.js';
import { isGridCard } from '../../fits/archive/keywords.js';
import { PlaneWcs } from '../../fits/archive/plane-wcs.js';
import { worldFramesOf } from './frame-sets.js';
import { ImageWcs } from './projection.js';

// An image from FITS may have a WCS that is no projection, as a long-slit spectrum does. It travels as header cards.
// Starlink is given it too, and so keeps it true through its edits, which shows whether the cards still hold.

/** The WCS that an image's own FITS cards give an array on `bbox`, if it is one that no projection can stand for. */
export function wcsOfKeptCards(opaque: OpaqueMetadata, bbox: Box): ImageWcs | null {
  const kept = opaque.extensionHeader('image');
  if (!kept || !hasMainWcs(kept) || !boxOf(kept)) return null;
  // Whatever is wrong with the cards is reported when they are written as cards.
  const quiet = new Operation({ onWarning() {} });
  const cards = new PlaneWcs(quiet).cardsFor(
    { bbox, unit: null, projection: null, blank: null, offsetWcs: null },
    kept,
  );
  if (!hasMainWcs(cards)) return null;
  try {
    const frames = frameSetFromHeader(withEveryAxis(cards, bbox.shape.toReversed()), () => {});
    const wcs = frames && new ImageWcs(frames, bbox, [1, 2]);
    return wcs && !wcs.projection && wcs.ownFrames.length > 0 ? wcs : null;
  } catch (error) {
    if (error instanceof WcsError) return null;
    throw error;
  }
}

/** Whether the kept cards say all that this WCS does. Null if they give no WCS to compare it with. */
export function keptCardsGive(wcs: ImageWcs, bbox: Box, opaque: OpaqueMetadata): boolean | null {
  const inCards = wcsOfKeptCards(opaque, bbox);
  return inCards && wcs.ownFrames.length === inCards.ownFrames.length && wcs.hasSameCoordinates(inCards);
}

/** Replaces the kept cards with those of an NDF's WCS, where FITS can describe it. Returns whether they say all of it. */
export function keepAsCards(wcs: ImageWcs, bbox: Box, opaque: OpaqueMetadata): boolean {
  const frames = worldFramesOf(wcs.framesFor(bbox));
  const cards = frames && checkedHeader(frames, bbox.shape.toReversed());
  if (!cards) return false;
  // A plane that has no such cards of its own is given the image's.
  for (const { header } of opaque.extensionHeaders()) header.delete((card) => isGridCard(card) || isBoxCard(card));
  const others = opaque.extensionHeader('image')?.filter((card) => card.isCommentary || !cards.has(card.keyword));
  opaque.setExtensionHeader('image', 1, (others ?? new Header()).append([...cards, boxCard(bbox)]));
  return keptCardsGive(wcs, bbox, opaque) === true;
}

/** Stops kept cards from being trusted for their box alone. Those on the sky are still checked against the projection. */
export function distrustKeptCards(opaque: OpaqueMetadata): void {
  for (const { header } of opaque.extensionHeaders()) header.delete(isBoxCard);
}
