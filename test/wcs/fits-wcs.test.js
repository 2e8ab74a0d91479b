import { describe, expect, test } from 'vitest';
import { Box, GeneralFrame, Header, ICRS, Projection, SkyCoord, Transform, WcsError } from '../../lib/index.js';
import { hasCelestialWcs, shiftWcs, wcsLetterOf } from '../../lib/wcs/fits/cards.js';
import { headerAgrees } from '../../lib/wcs/projection.js';
import { python } from '../support/python.js';
import { inSeries, mappingText, PIXELS, projectionOf, SIP, TAN, worstMas, worstRoundTrip } from './helpers.js';

const BOX = Box.fromShape([200, 300]);
const CORNERS = [
  [0, 0],
  [900, 0],
  [0, 900],
  [900, 900],
];
const warningsOf = (cards) => {
  const found = [];
  projectionOf(cards, { onWarning: ({ code }) => found.push(code) });
  return found;
};

describe('reading a header', () => {
  test('every sky system, axis order and unit gives the positions that astropy does', () => {
    const { CD1_1, CD1_2, CD2_1, CD2_2, ...bare } = TAN;
    const headers = [
      { ...TAN, CTYPE1: 'GLON-TAN', CTYPE2: 'GLAT-TAN' },
      { ...TAN, CTYPE1: 'GLAT-TAN', CTYPE2: 'GLON-TAN', CRVAL1: 30, CRVAL2: 120 },
      { ...TAN, CTYPE1: 'DEC--TAN', CTYPE2: 'RA---TAN', CRVAL1: 30, CRVAL2: 200 },
      { ...TAN, RADESYS: 'FK4', EQUINOX: 1950 },
      { ...TAN, RADESYS: 'FK4', EQUINOX: 1950, 'MJD-OBS': 2e9 },
      { ...TAN, RADESYS: 'FK5', EQUINOX: 2000, 'DATE-OBS': '2020-01-01', CRVAL1: 180 },
      { ...TAN, 'DATE-OBS': 'last Tuesday' },
      { ...bare, CUNIT1: 'arcsec', CUNIT2: 'arcsec', CDELT1: -0.2, CDELT2: 0.2, CRVAL1: 36000, CRVAL2: 72000 },
      { ...bare, CTYPE1: 'RA---GLS', CTYPE2: 'DEC--GLS', CDELT1: -0.01, CDELT2: 0.02, CROTA2: 25 },
      { ...bare, CDELT1: -0.01, CDELT2: 0.02, CROTA2: 25 },
      { ...bare, CDELT1: -0.01, CDELT2: 0.02, CROTA2: 25, EPOCH: 1950 },
      { ...bare, CTYPE1: 'GLON-TAN', CTYPE2: 'GLAT-TAN', CDELT1: -0.01, CDELT2: 0.02, CROTA2: 25 },
      SIP,
    ];
    const probes = python(
      `
      import warnings
      warnings.simplefilter('ignore')
      from astropy.io.fits import Header
      from astropy.wcs import WCS
      def probe(cards, x, y):
          sky = WCS(Header(cards)).pixel_to_world(x, y).icrs
          return [x, y, sky.ra.deg, sky.dec.deg]
      return [[probe(cards, x, y) for x, y in given['points']] for cards in given['headers']]`,
      { headers, points: CORNERS },
    );
    const misses = headers.map((cards, index) => worstMas(projectionOf(cards), probes[index]));
    expect(misses.map((miss) => (miss < 0.01 ? 0 : miss))).toEqual(headers.map(() => 0));
  });

  test('another FK5 equinox is precessed', () => {
    // astropy's position, to the seven decimals given.
    const probe = [100, 50, 120.3896171, 29.9300014];
    expect(worstMas(projectionOf({ ...TAN, RADESYS: 'FK5', EQUINOX: 1975 }), [probe])).toBeLessThan(0.36);
  });

  test('the first pixel is at (x0, y0)', () => {
    expect(worstMas(projectionOf(TAN, { x0: -40, y0: 7 }), [[60, 57, 120, 30]])).toBeLessThan(1e-5);
  });

  test('axes of length 1 are passed over, wherever they are', () => {
    const cube = { NAXIS: 3, NAXIS1: 1, NAXIS2: 300, NAXIS3: 200, CTYPE1: 'FREQ', CRVAL1: 1e9 };
    const sky = Object.entries(TAN).map(([keyword, value]) => [keyword.replace(/\d/g, (axis) => +axis + 1), value]);
    const cards = { ...cube, ...Object.fromEntries(sky) };
    expect(hasCelestialWcs(Header.from(cards))).toBe(true);
    expect(projectionOf(cards).agreesWith(projectionOf(TAN), BOX, { tolerance: 1e-8 })).toBe(true);
    expect(worstRoundTrip(projectionOf(cards), CORNERS)).toBeLessThan(1e-8);
  });

  test('an alternate WCS is free of the primary one’s distortion', () => {
    const offset = { CTYPE1A: 'LINEAR', CTYPE2A: 'LINEAR', CRPIX1A: 1, CRPIX2A: 1, CRVAL1A: 100, CRVAL2A: 100 };
    const transform = Transform.fromFitsWcs(Header.from({ ...SIP, ...offset }), PIXELS, PIXELS, { alternate: 'A' });
    expect([...transform.applyForward({ x: 900, y: 0 })]).toEqual([1000, 100]);
  });

  test.each([
    ['no axis types', { CRVAL1: 120, CRVAL2: 30, CRPIX1: 1, CRPIX2: 1 }, /no celestial WCS/],
    ['solar axes', { ...TAN, CTYPE1: 'HPLN-TAN', CTYPE2: 'HPLT-TAN' }, /HPLN-TAN/],
    ['an empty matrix column', { ...TAN, NAXIS: 1, WCSAXES: 2, CD1_2: 0, CD2_2: 0 }, /singular/],
    ['text for a number', { ...TAN, CRVAL1: 'unknown' }, /CRVAL1 = unknown/],
    ['an absurd reference point', { ...TAN, CRVAL1: 1e90 }, /cannot be meant/],
    [
      'a cut list of TNX terms',
      { ...TAN, CTYPE1: 'RA---TNX', CTYPE2: 'DEC--TNX', WAT1_001: 'lngcor = "3. 4. 4. 2. 0 1 0 1 5"' },
      /WAT1/,
    ],
    ['an absurd axis count', { ...TAN, WCSAXES: 1e6 }, /at most 9 axes/],
  ])('a header with %s is refused', (_, cards, message) => {
    expect(() => projectionOf(cards)).toThrow(WcsError);
    expect(() => projectionOf(cards)).toThrow(message);
  });

  test('distortions that are not applied are reported', () => {
    expect(warningsOf({ ...TAN, CPDIS1: 'Lookup', CPERR1: 0.06 })).toEqual(['WCS_DISTORTION_IGNORED']);
    expect(warningsOf({ ...SIP, CTYPE1: TAN.CTYPE1, CTYPE2: TAN.CTYPE2 })).toEqual(['WCS_DISTORTION_IGNORED']);
    expect(warningsOf(SIP)).toEqual([]);
  });
});

describe('SIP with terms on one axis only', () => {
  test.each([
    [{ A_2_0: 1e-4 }, { x: 101, y: 200 }],
    [
      { A_2_0: 1e-4, B_2_0: 0, AP_ORDER: 2, BP_ORDER: 2, AP_2_0: -1e-4 },
      { x: 101, y: 200 },
    ],
    [{ B_0_2: 1e-4 }, { x: 100, y: 204 }],
  ])('leaves the other axis undistorted for %j', (terms, moved) => {
    const plain = { ...TAN, CRPIX1: 1, CRPIX2: 1 };
    const sip = { CTYPE1: 'RA---TAN-SIP', CTYPE2: 'DEC--TAN-SIP', A_ORDER: 2, B_ORDER: 2, ...terms };
    const sky = projectionOf(plain).pixelToSky(moved);
    const distorted = projectionOf({ ...plain, ...sip });
    expect(distorted.pixelToSky({ x: 100, y: 200 }).separation(sky)).toBeLessThan(1e-12);
    expect(distorted.skyToPixel(sky)).toMatchObject({ x: expect.closeTo(100, 6), y: expect.closeTo(200, 6) });
  });
});

describe('the inverse of SIP', () => {
  const saved = () => new Projection(Transform.fromAst(projectionOf(SIP).show(), PIXELS, ICRS));

  test('is exact although the header has fitted terms, and also in a saved mapping', () => {
    expect(worstRoundTrip(projectionOf(SIP), CORNERS)).toBeLessThan(1e-8);
    expect(worstRoundTrip(saved(), CORNERS)).toBeLessThan(1e-8);
  });

  test('is exact where the reference pixel lies far outside the image', () => {
    const far = { ...SIP, NAXIS: 2, NAXIS1: 900, NAXIS2: 900, CRPIX1: -4000, CRPIX2: -3000 };
    const [u, v] = [900 + 4001, 900 + 3001];
    const bent = { x: u + 2e-5 * u * u - 1e-5 * u * v, y: v + 3e-5 * v * v };
    const sky = projectionOf({ ...TAN, CRPIX1: 1, CRPIX2: 1 }).pixelToSky(bent);
    expect([...projectionOf(far).skyToPixel(sky)]).toEqual([expect.closeTo(900, 6), expect.closeTo(900, 6)]);
    expect(worstRoundTrip(projectionOf(far), CORNERS)).toBeLessThan(1e-7);
  });

  test('stays exact on the way from one image to another', () => {
    const across = projectionOf(SIP, { x0: 5 }).pixelToSkyTransform.then(projectionOf(SIP).skyToPixelTransform);
    expect(across.applyForward({ x: 905, y: 900 }).x).toBeCloseTo(900, 7);
    expect(across.applyInverse({ x: 900, y: 900 }).x).toBeCloseTo(905, 7);
  });

  test('is NaN where the polynomial never gets to', () => {
    // y + 3e-5 y^2 is never below -8333.
    expect([...saved().skyToPixel(SkyCoord.fromDegrees(120, 29))]).toEqual([Number.NaN, Number.NaN]);
  });
});

describe('asFitsWcs', () => {
  test('gives the header of a sub-box, without the shape or other alternates', () => {
    const part = Box.fromShape([10, 10], { start: [30, -20] });
    const header = projectionOf({ ...SIP, NAXIS: 2, CTYPE1A: 'LINEAR' }).asFitsWcs(part);
    expect(['CRPIX1', 'CRPIX2', 'A_2_0', 'RADESYS'].map((key) => header.get(key))).toEqual([121, 21, 2e-5, 'ICRS']);
    expect([...header].every(({ keyword }) => wcsLetterOf(keyword) === '')).toBe(true);
  });

  test('takes in a linear change of the pixels', () => {
    const binning = Transform.affine(PIXELS, PIXELS, [
      [2, 0, 0.5],
      [0, 2, 0.5],
      [0, 0, 1],
    ]);
    const header = binning.then(projectionOf(TAN).pixelToSkyTransform).asFitsWcs(BOX);
    expect(header.get('CD1_1')).toBeCloseTo(-1e-4, 14);
    expect(header.get('CRPIX1')).toBeCloseTo(50.75, 6);
  });

  test('is null for a distortion that FITS lacks, unless an approximation is allowed', () => {
    const tan = projectionOf(TAN).pixelToSkyTransform;
    const distorted = Transform.fromAst(
      inSeries(mappingText('PcdMap', ['Disco = 1e-8']), tan.show({ simplified: true })),
      PIXELS,
      ICRS,
    );
    const projection = new Projection(distorted, { fitsApproximation: tan });
    expect(projection.asFitsWcs(BOX)).toBeNull();
    expect(projection.asFitsWcs(BOX, { allowApproximation: true }).get('CRVAL1')).toBe(120);
  });

  test('describes a linear transform to any unit', () => {
    const millimetres = new GeneralFrame({ unit: 'mm' });
    const transform = Transform.affine(PIXELS, millimetres, [
      [0.01, 0.002, 3],
      [0, 0.01, 4],
      [0, 0, 1],
    ]);
    const back = Transform.fromFitsWcs(transform.asFitsWcs(BOX), PIXELS, new GeneralFrame({ unit: 'm' }));
    expect(back.applyForward({ x: 100, y: 50 }).x).toBeCloseTo(4.1e-3, 12);
  });
});

describe('header tools', () => {
  test('cards are sorted by the WCS that they belong to', () => {
    const keywords = [
      'CD1_2',
      'PV2_10',
      'BP_0_2',
      'AMDX12',
      'WAT1_001',
      'RADECSYS',
      'CRPIX1A',
      'RADESYSB',
      'DATE-OBS',
      'CDELTA',
    ];
    expect(keywords.map(wcsLetterOf)).toEqual(['', '', '', '', '', '', 'A', 'B', null, null]);
  });

  test('a shifted header agrees with the projection over the sub-box, and an unshifted one does not', () => {
    const [header, part] = [Header.from(SIP), Box.fromShape([20, 20], { start: [1, 40] })];
    expect(headerAgrees(shiftWcs(header, part.start), projectionOf(SIP), part, { tolerance: 1e-8 })).toBe(true);
    expect(headerAgrees(header, projectionOf(SIP), part)).toBe(false);
    expect(headerAgrees(new Header(), projectionOf(SIP), part)).toBe(false);
  });
});
