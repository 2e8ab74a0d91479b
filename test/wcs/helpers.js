import { readFileSync } from 'node:fs';
import { GeneralFrame, Header, Projection, SkyCoord } from '../../lib/index.js';
import { corpusPath } from '../support/corpus.js';

export const PIXELS = new GeneralFrame({ unit: 'pixel' });
const MAS_PER_RADIAN = (180 / Math.PI) * 3600e3;

export const TAN = {
  CTYPE1: 'RA---TAN',
  CTYPE2: 'DEC--TAN',
  CRVAL1: 120,
  CRVAL2: 30,
  CRPIX1: 101,
  CRPIX2: 51,
  CD1_1: -5e-5,
  CD1_2: 1e-6,
  CD2_1: 2e-6,
  CD2_2: 5e-5,
};

/** Its AP and BP terms invert it only to a few hundredths of a pixel. */
export const SIP = {
  ...TAN,
  ...{ CTYPE1: 'RA---TAN-SIP', CTYPE2: 'DEC--TAN-SIP' },
  ...{ A_ORDER: 2, A_2_0: 2e-5, A_1_1: -1e-5, B_ORDER: 2, B_0_2: 3e-5 },
  ...{ AP_ORDER: 2, AP_2_0: -2e-5, AP_1_1: 1e-5, BP_ORDER: 2, BP_0_2: -3e-5 },
};

export const projectionOf = (cards, options) => Projection.fromFitsWcs(Header.from(cards), PIXELS, options);

export const publicHeader = (name) => Header.parse(readFileSync(corpusPath('wcs-public', name), 'latin1'));

/** The largest miss, in milliarcseconds, over `[x, y, ra, dec]` probes in degrees. A null RA means off the sky. */
export function worstMas(projection, probes) {
  const misses = probes.map(([x, y, ra, dec]) => {
    const sky = projection.pixelToSky({ x, y });
    if (ra === null) return Number.isNaN(sky.ra) ? 0 : Infinity;
    return sky.separation(SkyCoord.fromDegrees(ra, dec)) * MAS_PER_RADIAN;
  });
  return Math.max(...misses);
}

export function worstRoundTrip(projection, points) {
  const misses = points.map(([x, y]) => {
    const back = projection.skyToPixel(projection.pixelToSky({ x, y }));
    return Math.hypot(back.x - x, back.y - y);
  });
  return Math.max(...misses);
}

/** AST's text for a mapping of one class, from the `Name = value` lines that it owns. */
export const mappingText = (className, lines, axes = 2) =>
  [`Begin ${className}`, `Nin = ${axes}`, 'IsA Mapping', ...lines, `End ${className}`].join('\n');

export const inSeries = (first, second) => mappingText('CmpMap', ['MapA =', first, 'MapB =', second]);
