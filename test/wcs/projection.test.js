import { describe, expect, test } from 'vitest';
import { ArgumentError, Box, Quantity, SkyCoord } from '../../lib/index.js';
import { python } from '../support/python.js';
import { projectionOf, TAN } from './helpers.js';

describe('Projection', () => {
  const projection = projectionOf(TAN);

  test('gives NaN for what is off the sky or no number', () => {
    expect([...projection.skyToPixel(SkyCoord.fromDegrees(300, -30))]).toEqual([Number.NaN, Number.NaN]);
    const sky = projection.pixelToSky({ x: [Number.NaN, Infinity], y: 0 });
    expect([...sky.ra, ...sky.dec]).toEqual(Array(4).fill(Number.NaN));
  });

  test('knows the size of a pixel', () => {
    const side = Math.sqrt(Math.abs(TAN.CD1_1 * TAN.CD2_2 - TAN.CD1_2 * TAN.CD2_1)) * 3600;
    expect(projection.pixelScale({ x: 100, y: 50 }).valueIn('arcsec')).toBeCloseTo(side, 8);
  });

  test.each([30, 90])('finds the box around a circle at declination %d', (dec) => {
    const square = projectionOf({ ...TAN, CRVAL2: dec, CD1_1: -1 / 3600, CD1_2: 0, CD2_1: 0, CD2_2: 1 / 3600 });
    const box = Box.fromSkyCircle(square, SkyCoord.fromDegrees(120, dec), new Quantity(0.5, 'arcmin'));
    expect([box.start, box.shape]).toEqual([
      [20, 70],
      [61, 61],
    ]);
  });

  test('has a view that counts from the first pixel of a box', () => {
    const view = projection.asAstropy(Box.fromShape([20, 30], { start: [40, 90] }));
    expect([view.arrayShape, view.pixelShape, view.pixelBounds]).toEqual([
      [20, 30],
      [30, 20],
      [
        [0, 29],
        [0, 19],
      ],
    ]);
    const sky = projection.pixelToSky({ x: 93.4, y: 41.6 });
    expect(view.pixelToWorld(3.4, 1.6).separation(sky)).toBeLessThan(1e-14);
    expect(view.arrayIndexToWorld(1.6, 3.4).separation(sky)).toBeLessThan(1e-14);
    expect(view.arrayIndexToWorldValues(10, 10).x).toBeCloseTo((2 * Math.PI) / 3, 14);
    expect(view.worldToPixel(sky).x).toBeCloseTo(3.4, 8);
    expect([...view.worldToArrayIndex(sky)]).toEqual([2, 3]);
    expect(view.lowLevelWcs).toBe(view);
    expect(projection.asAstropy().pixelBounds).toBeNull();
  });
});

describe('SkyCoord', () => {
  test.each([
    '05:34:30 -00:30:00',
    '5h34m30s -0d30m',
    '5 34 30 -0 30 0',
    '05:34:30−00:30:00',
    '83.625, -0.5',
    '83.625 -5e-1',
    '83°37′30″ -0°30′00″',
    '83.625deg -0.5d',
  ])('reads %s', (text) => {
    expect(SkyCoord.parse(text).toSexagesimal()).toBe('05:34:30.000 -00:30:00.00');
  });

  test.each(['', '83.6', '25:00:00 +10:00:00', '05:61:00 +10:00:00', '5.5:30:00 +10:00:00', '10 95', 'M1 Crab'])(
    'refuses "%s"',
    (text) => expect(() => SkyCoord.parse(text)).toThrow(ArgumentError),
  );

  test('carries a rounded second into the next hour', () => {
    expect(SkyCoord.fromDegrees(-1e-9, 9.99999999).toSexagesimal({ decimals: 0 })).toBe('00:00:00.0 +10:00:00');
  });

  test('converts to and from each system as astropy does', () => {
    const expected = python(`
      from astropy.coordinates import FK4, FK5, BarycentricMeanEcliptic, Galactic, SkyCoord
      frames = [FK4(), FK5(), FK5(equinox='J1975'), Galactic(), BarycentricMeanEcliptic(equinox='J2030')]
      return [[c.ra.deg, c.dec.deg] for c in (SkyCoord(250, -35, unit='deg', frame=f).icrs for f in frames)]`);
    const systems = [['fk4'], ['fk5'], ['fk5', 1975], ['galactic'], ['ecliptic', 'J2030']];
    for (const [index, [system, equinox]] of systems.entries()) {
      // Radians: 0.01 mas, but the two libraries' precessions of FK5 part by about 0.005 mas a year.
      const allowed = equinox === 1975 ? 1e-9 : 5e-11;
      const icrs = SkyCoord.fromDegrees(...expected[index]);
      expect(SkyCoord.fromDegrees(250, -35, { system, equinox }).separation(icrs), system).toBeLessThan(allowed);
      const { lonDeg, latDeg } = icrs.to(system, { equinox });
      expect(Math.hypot(lonDeg - 250, latDeg + 35), system).toBeLessThan(60 * allowed);
    }
  });

  test('is never made from angles of unknown meaning', () => {
    expect(() => new SkyCoord(53.1, -28.2)).toThrow(/fromDegrees/);
    expect(() => SkyCoord.fromRadians(53.1, -28.2)).toThrow(/beyond the pole/);
    expect(() => SkyCoord.fromDegrees(1, 2, { system: 'altaz' })).toThrow(/the systems are/);
  });
});
