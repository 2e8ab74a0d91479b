import { describe, expect, test } from 'vitest';
import { Box, Card, Header, Projection, WcsError } from '../../lib/index.js';
import { shiftWcs } from '../../lib/wcs/fits/cards.js';
import { python } from '../support/python.js';
import { PIXELS, TAN, worstMas } from './helpers.js';

const { CD1_1, CD1_2, CD2_1, CD2_2, ...CENTRE } = TAN;
const PLAIN = { ...CENTRE, CDELT1: -0.01, CDELT2: 0.02 };
const SWAPPED = { ...PLAIN, CTYPE1: 'DEC--TAN', CTYPE2: 'RA---TAN', CRVAL1: 30, CRVAL2: 120 };
const { CRPIX1, CRPIX2, ...WITHOUT_CRPIX } = PLAIN;
const as = (code) => ({ CTYPE1: `RA---${code}`, CTYPE2: `DEC--${code}` });

const repeating = (keyword, value) => Header.from(TAN).append([Card.of(keyword, value)]);

/** For each header, `[x, y, ra, dec]` at a few pixels. */
function astropyProbes(headers) {
  return python(
    `
    import warnings
    warnings.simplefilter('ignore')
    from astropy.io.fits import Header
    from astropy.wcs import WCS
    def probe(records, x, y):
        sky = WCS(Header.fromstring(''.join(records))).pixel_to_world(x, y).icrs
        return [x, y, sky.ra.deg, sky.dec.deg]
    return [[probe(records, x, y) for x, y in [(0, 0), (300, 0), (20, 200)]] for records in given]`,
    headers.map((header) => header.toRecords()),
  );
}

function readWithWarnings(header) {
  const codes = [];
  return { projection: Projection.fromFitsWcs(header, PIXELS, { onWarning: ({ code }) => codes.push(code) }), codes };
}

describe('headers on which AST and astropy differ', () => {
  const IRREGULAR = ['WCS_IRREGULAR'];
  const cases = [
    ['CROTA on the longitude axis alone', { ...PLAIN, CROTA1: 33 }, IRREGULAR],
    ['CROTA2 where the latitude is axis 1', { ...SWAPPED, CROTA2: 33 }, IRREGULAR],
    ['CROTA on both axes', { ...PLAIN, CROTA1: 10, CROTA2: 33 }, []],
    ['CROTA1 beside a matrix', { ...TAN, CROTA1: 10 }, []],
    ['no CRPIX', WITHOUT_CRPIX, []],
    ['a keyword with two values', repeating('CRVAL1', 121), IRREGULAR],
    ['a keyword that is only repeated', repeating('CRVAL1', 120), []],
    ['the usual fiducial point, spelled out', { ...PLAIN, PV1_1: 0, PV1_2: 90 }, []],
    ['the usual fiducial point of a conic', { ...PLAIN, ...as('COE'), PV2_1: 45, PV1_1: 0, PV1_2: 45 }, []],
    ['a fiducial longitude and no LONPOLE', { ...PLAIN, PV1_1: 10 }, []],
    ['a fiducial latitude at the reference pixel', { ...PLAIN, ...as('ARC'), PV1_0: 1, PV1_1: 0, PV1_2: 80 }, []],
    ['a fiducial point at the reference pixel', { ...PLAIN, ...as('CAR'), PV1_0: 1, PV1_1: 10, PV1_2: 20 }, []],
  ].map(([name, cards, codes]) => ({ name, header: cards instanceof Header ? cards : Header.from(cards), codes }));

  test('give astropy’s positions, with a warning where the header is ambiguous', () => {
    const probes = astropyProbes(cases.map(({ header }) => header));
    const found = cases.map(({ name, header }, index) => {
      const { projection, codes } = readWithWarnings(header);
      return { name, agrees: worstMas(projection, probes[index]) < 0.01, codes };
    });
    expect(found).toEqual(cases.map(({ name, codes }) => ({ name, agrees: true, codes })));
  });

  test('a fiducial point away from the reference pixel is refused', () => {
    expect(() => readWithWarnings(Header.from({ ...PLAIN, PV1_1: 10, PV1_2: 80 }))).toThrow(WcsError);
  });

  test('half a fiducial point gets the default for the rest, and a warning that astropy drops its offset', () => {
    const halves = [
      [{ ...as('ARC'), PV1_2: 80 }, { PV1_1: 0 }],
      [{ ...as('TAN'), PV1_2: 80 }, { PV1_1: 0 }],
      [{ ...as('CAR'), PV1_2: 20 }, { PV1_1: 0 }],
      [{ ...as('AIT'), PV1_1: 10 }, { PV1_2: 0 }],
    ].map(([cards, rest]) => [{ ...PLAIN, PV1_0: 1, ...cards }, rest]);
    const readings = halves.map(([cards]) => readWithWarnings(Header.from(cards)));
    const probes = astropyProbes([
      ...halves.map(([cards, rest]) => Header.from({ ...cards, ...rest })),
      ...readings.map(({ projection }) => projection.asFitsWcs(Box.fromShape([200, 300]))),
    ]);
    for (const [index, { projection, codes }] of readings.entries()) {
      const reference = [CRPIX1 - 1, CRPIX2 - 1, PLAIN.CRVAL1, PLAIN.CRVAL2];
      expect(worstMas(projection, [reference, ...probes[index], ...probes[halves.length + index]])).toBeLessThan(0.01);
      expect(codes).toEqual(IRREGULAR);
    }
  });

  test('TPV’s linear terms are 1 by default, and are written out because astropy takes them for 0', () => {
    const terms = { ...TAN, ...as('TPV'), PV1_4: 0.3, PV2_5: 0.2 };
    const { projection } = readWithWarnings(Header.from(terms));
    const spelledOut = Header.from({ ...terms, PV1_1: 1, PV2_1: 1 });
    for (const probes of astropyProbes([spelledOut, projection.asFitsWcs(Box.fromShape([200, 300]))])) {
      expect(worstMas(projection, probes)).toBeLessThan(0.01);
    }
  });
});

describe('the header of a sub-image', () => {
  const valuesOf = (header, wanted) => [...header].flatMap(({ keyword, value }) => (keyword === wanted ? value : []));

  test('has every copy of a repeated card moved', () => {
    expect(valuesOf(shiftWcs(repeating('CRPIX1', 90), { x: 10, y: 0 }), 'CRPIX1')).toEqual([91, 80]);
  });

  test('gains the LTV that a binned image left out', () => {
    const header = shiftWcs(Header.from({ LTM1_1: 0.5, LTM2_2: 0.5 }), { x: 10, y: 4 });
    expect([header.get('LTV1'), header.get('LTV2')]).toEqual([-10, -4]);
  });
});
