import type { OpaqueMetadata } from '../../../archive/opaque-metadata.js';
import { boxOf, isBoxCard } from '../../../archive/wcs-box.js';
import { WcsError } from '../../../core/errors.js';
import { Operation } from '../../../core/operation.js';
import type { Box } from '../../../geometry/box.js';
import { frameSetFromHeader } from '../../../wcs/fits/fits-chan.js';
import { PlaneWcs } from '../../fits/archive/plane-wcs.js';
import { ImageWcs } from './projection.js';

// An image from FITS may have a WCS that is no projection, as a long-slit spectrum does. It travels as header cards.
// Starlink is given it too, and so keeps it true through its edits, which shows whether the cards still hold.

/** The WCS that an image's own FITS cards give an array on `bbox`, if it is one that no projection can stand for. */
export function wcsOfKeptCards(opaque: OpaqueMetadata, bbox: Box): ImageWcs | null {
  const kept = opaque.extensionHeader('image');
  if (!kept?.has('CTYPE1') || !boxOf(kept)) return null;
  // Whatever is wrong with the cards is reported when they are written as cards.
  const quiet = new Operation({ onWarning() {} });
  const cards = new PlaneWcs(quiet).cardsFor(
    { bbox, unit: null, projection: null, blank: null, offsetWcs: null },
    kept,
  );
  if (!cards.has('CTYPE1')) return null;
  try {
    const frames = frameSetFromHeader(
      cards.copy().set('NAXIS', 2).set('NAXIS1', bbox.x.size).set('NAXIS2', bbox.y.size),
      () => {},
    );
    const wcs = frames && new ImageWcs(frames, bbox, [1, 2]);
    return wcs && !wcs.projection && wcs.ownFrames.length > 0 ? wcs : null;
  } catch (error) {
    if (error instanceof WcsError) return null;
    throw error;
  }
}

/** Stops kept cards from being trusted for their box alone. Those on the sky are still checked against the projection. */
export function distrustKeptCards(opaque: OpaqueMetadata): void {
  for (const { header } of opaque.extensionHeaders()) header.delete(isBoxCard);
}
