import type { Card } from '../../../core/card.js';
import { isContextCard, wcsLetterOf } from '../../../wcs/fits/cards.js';
import { isStructural } from '../keywords.js';

/** Cards about one particular file, which a new file makes afresh or does without. */
const FILE_KEYWORDS =
  /^(?:EXT(?:NAME|VER|LEVEL)|INHERIT|NEXTEND|DATE|BLOCKED|UZSCALE|FMTVER|(?:INDX|JSON)(?:ADDR|SIZE)|DATAMODL)$/;

const PIXEL_OFFSET_KEYWORDS = /^(?:LTV\d|LTM\d_\d|LBOUND\d)$/;

/** These qualify a WCS, but also a header's other positions and velocities. */
const SYSTEM_KEYWORDS =
  /^(?:RADEC?SYS|EQUINOX|EPOCH|PLTSCALE|SPECSYS|SSYSOBS|REST(?:FRE?Q|WAV)|VELREF|VELOSYS|ZSOURCE)$/;

export function isFileCard(card: Card): boolean {
  return isStructural(card) || FILE_KEYWORDS.test(card.keyword);
}

/** The letter of the WCS without which a card means nothing: empty for the main one, and null for none. */
export function letterOf({ keyword }: Card): string | null {
  return SYSTEM_KEYWORDS.test(keyword) ? null : wcsLetterOf(keyword);
}

/** Whether a card ties coordinates to the pixel grid, and so goes stale when the image is cut or resampled. */
export function isGridCard(card: Card): boolean {
  return letterOf(card) !== null || PIXEL_OFFSET_KEYWORDS.test(card.keyword);
}

/** Whether the main WCS depends on a card that means something without it too, such as EQUINOX or DATE-OBS. */
export function isWcsContextCard(card: Card): boolean {
  return SYSTEM_KEYWORDS.test(card.keyword) || isContextCard(card);
}

/** Whether a card defines a mask plane, in lsst.images' way or in afw's. */
export function isMaskPlaneCard({ keyword }: Card): boolean {
  return /^(?:MSK[NMD]\d{4}$|MP_)/.test(keyword);
}
