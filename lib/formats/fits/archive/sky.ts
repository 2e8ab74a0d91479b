import { WcsError } from '../../../core/errors.js';
import type { Header } from '../../../core/header.js';
import type { Box } from '../../../geometry/box.js';
import { hasCelestialWcs } from '../../../wcs/fits/cards.js';
import type { Warn } from '../../../wcs/fits/corrections.js';
import { type Frame, GeneralFrame } from '../../../wcs/frames.js';
import { Projection } from '../../../wcs/projection.js';

/**
 * The projection that the header of an array over `bbox` gives. Null if its WCS is not on the sky, and null with a
 * warning if it is unusable, since that is no reason to withhold the pixels.
 */
export function readProjection(
  header: Header,
  bbox: Box,
  warn: Warn,
  frame: Frame = new GeneralFrame(),
): Projection | null {
  if (!hasCelestialWcs(header)) return null;
  try {
    return Projection.fromFitsWcs(header, frame, {
      x0: bbox.x.start,
      y0: bbox.y.start,
      pixelBounds: frame instanceof GeneralFrame ? bbox : null,
      onWarning: ({ code, message }) => warn(code, message),
    });
  } catch (error) {
    if (!(error instanceof WcsError)) throw error;
    warn('WCS_UNUSABLE', `the image has no projection, although its WCS cards are kept: ${error.message}`);
    return null;
  }
}
