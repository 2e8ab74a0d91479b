import { Card } from '../../core/card.js';
import { ArgumentError } from '../../core/errors.js';
import { Header } from '../../core/header.js';
import { toYX, type YXLike } from '../../geometry/pairs.js';

// A header may hold several coordinate systems: the primary one, whose "letter" is '', and alternates A to Z.

const LETTERED = new RegExp(
  `^(?:${[
    'WCSAXES|WCSNAME|LONPOLE|LATPOLE|RADESYS|EQUINOX|RESTFRQ|RESTWAV|SPECSYS|SSYSOBS|SSYSSRC|VELOSYS|ZSOURCE|VELANGL',
    '(?:CTYPE|CUNIT|CRPIX|CRVAL|CDELT|CROTA|CRDER|CSYER|CNAME|CPDIS|CQDIS|CPERR|CQERR|DP|DQ)\\d{1,2}',
    '(?:CD|PC|PV|PS|QV)\\d{1,2}_\\d{1,2}',
  ].join('|')})([A-Z]?)$`,
);

export const SIP_CARD = /^(?:A|B|AP|BP)_(?:ORDER|DMAX|\d+_\d+)$/;
export const LOOKUP_CARD = /^(?:(?:CPDIS|CQDIS|CPERR|CQERR|DP|DQ)\d+[A-Z]?|D2IM(?:DIS|ERR|EXT)?\d*|AXISCORR|DVERR)$/;
const DSS_CARD = /^(?:PLTRA[HMS]|PLTDEC(?:SN|[DMS])|PLTSCALE|[XY]PIXELSZ|CNPIX[12]|PPO\d|AMD[XY]\d+)$/;
const OLDER_CARD = /^(?:RADECSYS|EPOCH|LONGPOLE|RESTFREQ|VELREF|ALTRVAL|ALTRPIX|PROJP\d|(?:PC|CD)\d{6}|WAT\d_\d{3})$/;

/** The letter of the WCS that a keyword belongs to: '' for the primary one, and null for none. */
export function wcsLetterOf(keyword: string): string | null {
  const letter = LETTERED.exec(keyword)?.[1];
  if (letter !== undefined) return letter;
  return [SIP_CARD, LOOKUP_CARD, DSS_CARD, OLDER_CARD].some((pattern) => pattern.test(keyword)) ? '' : null;
}

/** Whether a card belongs to the WCS of this letter. Dates and the observatory's position belong to none. */
export function isWcsCard(card: Card, letter = ''): boolean {
  return wcsLetterOf(card.keyword) === letter;
}

/** Whether a card says when or where the data were taken, which some coordinate systems depend on. */
export function isContextCard({ keyword }: Card): boolean {
  return /^(?:(?:DATE|MJD)-(?:OBS|AVG)|MJDREF|TIMESYS|TIMEUNIT|OBSGEO-[XYZ]|DUT1|IMAGFREQ)$/.test(keyword);
}

export function isShapeCard({ keyword }: Card): boolean {
  return /^NAXIS\d?$/.test(keyword);
}

/** The cards of one WCS, spelled as those of a primary one, with the shape and the context that it may need. */
export function selectWcs(header: Header, letter = ''): Header {
  if (!/^[A-Z]?$/.test(letter)) throw new ArgumentError(`an alternate WCS has a letter from A to Z, not "${letter}"`);
  // One set of SIP terms serves every WCS that asks for it in its axis types.
  const sharesSip = header.getString(`CTYPE1${letter}`)?.endsWith('-SIP') === true;
  const cards = [...header].flatMap((card) => {
    if (isWcsCard(card, letter)) return letter === '' ? card : Card.of(card.keyword.slice(0, -1), card.value);
    return isShapeCard(card) || isContextCard(card) || (sharesSip && SIP_CARD.test(card.keyword)) ? card : [];
  });
  return new Header(cards);
}

export function hasPlateSolution(header: Header): boolean {
  return ['PLTRAH', 'AMDX1', 'PPO3'].every((keyword) => header.has(keyword));
}

const AXES = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const SKY_TYPES = [['RA--', 'DEC-'], ...[...'GESH'].map((system) => [`${system}LON`, `${system}LAT`])];

/** The numbers of the longitude and latitude axes, if they are in a system that can be placed in ICRS. */
export function skyAxesOf(header: Header, letter = ''): [longitude: number, latitude: number] | null {
  const types = AXES.map((axis) => header.getString(`CTYPE${axis}${letter}`)?.trim().toUpperCase() ?? '');
  for (const names of SKY_TYPES) {
    const [longitude, latitude] = names.map((name) => types.findIndex((type) => type.search(`^${name}-+\\w`) === 0));
    if (longitude! >= 0 && latitude! >= 0) return [longitude! + 1, latitude! + 1];
  }
  return letter === '' && hasPlateSolution(header) ? [1, 2] : null;
}

/** The two axes that remain when those of length 1 are dropped; failing that, the first two. */
export function imageAxesOf(header: Header): [number, number] {
  const [first, second, third] = AXES.filter((axis) => (header.getNumber(`NAXIS${axis}`) ?? 1) > 1);
  return second !== undefined && third === undefined ? [first!, second] : [1, 2];
}

/** Whether the header puts both axes of its image on the sky. Other axes, such as a frequency, do not matter. */
export function hasCelestialWcs(header: Header, letter = ''): boolean {
  const imageAxes = imageAxesOf(header);
  return skyAxesOf(header, letter)?.every((axis) => imageAxes.includes(axis)) ?? false;
}

/**
 * The header of a sub-image whose first pixel is `offset` (y, x) pixels from this one's. Every WCS in it moves, and
 * so does IRAF's LTV. Lookup tables cannot move with a header, so their cards are dropped.
 */
export function shiftWcs(header: Header, offset: YXLike): Header {
  const { x, y } = toYX(offset, 'offset');
  if (x === 0 && y === 0) return header.copy();
  const letters = new Set(
    [...header].flatMap(({ keyword }) => /^C(?:TYPE|RPIX|RVAL)\d([A-Z]?)$/.exec(keyword)?.[1] ?? []),
  );
  const steps = new Map<string, number>();
  for (const [index, axis] of imageAxesOf(header).entries()) {
    const pixels = index === 0 ? x : y;
    if (pixels === 0) continue;
    for (const letter of letters) steps.set(`CRPIX${axis}${letter}`, -pixels);
    if (header.has(`LTV${axis}`) || header.has(`LTM${axis}_${axis}`)) steps.set(`LTV${axis}`, -pixels);
    if (header.has(`CNPIX${axis}`)) steps.set(`CNPIX${axis}`, pixels);
  }
  const defaults = [...steps.keys()].filter((keyword) => !header.has(keyword)).map((keyword) => Card.of(keyword, 0));
  const cards = [...header.filter(({ keyword }) => !LOOKUP_CARD.test(keyword)), ...defaults];
  return new Header(cards.map((card) => (steps.has(card.keyword) ? movedBy(card, steps.get(card.keyword)!) : card)));
}

function movedBy({ keyword, value, comment }: Card, step: number): Card {
  const moved = Number(value) + step;
  const make = keyword.startsWith('CNPIX') ? Card.of : Card.float;
  return make(keyword, Number.isFinite(moved) ? moved : step, comment);
}
