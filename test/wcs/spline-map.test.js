import { expect, test } from 'vitest';
import { Box, ICRS, Transform } from '../../lib/index.js';
import { roundTrip } from '../support/containers.js';
import { python } from '../support/python.js';
import { seededRandom } from '../support/samples.js';
import { inSeries, mappingText, PIXELS, projectionOf, TAN } from './helpers.js';

const random = seededRandom(3);
const knotsX = [0, 0, 0, 0, 20, 45, 80, 100, 100, 100, 100];
const knotsY = [0, 0, 0, 30, 60, 60, 60];
const [NX, NY] = [7, 4];
// Coefficients at the knots' running means give the identity; the noise is the distortion.
const mean = (knots, first, count) => knots.slice(first + 1, first + 1 + count).reduce((a, b) => a + b) / count;
const u = Array.from({ length: NX * NY }, (_, index) => mean(knotsX, index % NX, 3) + random());
const v = u.map((_, index) => mean(knotsY, Math.floor(index / NX), 2) + random());

const numbered = (name, values) => values.map((value, index) => `${name}${index + 1} = ${value}`);
const items = [
  ...['KX = 4', 'KY = 3', `NX = ${NX}`, `NY = ${NY}`],
  ...[numbered('TX', knotsX), numbered('TY', knotsY), numbered('CU', u), numbered('CV', v)].flat(),
];
const text = mappingText('SplineMap', items);
const spline = Transform.fromAst(text, PIXELS, PIXELS);
const x = [0, 100, 20, ...Array.from({ length: 50 }, () => 100 * random())];
const y = [0, 60, 30, ...Array.from({ length: 50 }, () => 60 * random())];
const worst = (found, expected) => Math.max(...expected.map((value, index) => Math.abs(found[index] - value)));

test('a SplineMap agrees with scipy, edges included', () => {
  const [expectedX, expectedY] = python(
    `
    import numpy
    from scipy.interpolate import bisplev
    def values(c):
        tck = (given['knotsX'], given['knotsY'], numpy.reshape(c, (given['NY'], given['NX'])).T.ravel(), 3, 2)
        return [float(bisplev(x, y, tck)) for x, y in zip(given['x'], given['y'])]
    return [values(given['u']), values(given['v'])]`,
    { knotsX, knotsY, NX, NY, u, v, x, y },
  );
  const found = spline.applyForward({ x, y });
  expect(Math.max(worst(found.x, expectedX), worst(found.y, expectedY))).toBeLessThan(1e-12);
});

test('it inverts, on other threads too', async () => {
  const back = await spline.inverted().applyForwardAsync(spline.applyForward({ x, y }));
  expect(Math.max(worst(back.x, x), worst(back.y, y))).toBeLessThan(1e-6);
});

test('outside its knots it is undefined, or the identity if it says so', () => {
  expect(spline.applyForward({ x: 101, y: 5 }).x).toBeNaN();
  const lenient = Transform.fromAst(mappingText('SplineMap', [...items, 'OutUnit = 1']), PIXELS, PIXELS);
  expect([...lenient.applyForward({ x: 101, y: 5 })]).toEqual([101, 5]);
});

test('its text is written back unchanged, and survives composition', async () => {
  expect((await roundTrip(spline, 'json')).astText).toBe(text);
  const composed = spline.inverted().then(projectionOf(TAN).pixelToSkyTransform);
  expect(composed.show({ comments: true })).not.toMatch(/IntraMap|Fname/);
  const copy = await roundTrip(composed, 'json');
  expect(copy.applyForward({ x: 50, y: 20 })).toEqual(composed.applyForward({ x: 50, y: 20 }));
});

test('a projection with one has no FITS form', () => {
  const whole = inSeries(text, projectionOf(TAN).show({ simplified: true }));
  expect(Transform.fromAst(whole, PIXELS, ICRS).asFitsWcs(Box.fromShape([5, 5], { start: [9, 9] }))).toBeNull();
});

test('nor has one that is the identity around a distant reference point', () => {
  const far = projectionOf({ ...TAN, CRPIX1: 20_000, CRPIX2: -20_000 }).show({ simplified: true });
  const whole = Transform.fromAst(inSeries(mappingText('SplineMap', [...items, 'OutUnit = 1']), far), PIXELS, ICRS);
  expect(whole.asFitsWcs(Box.fromShape([60, 100]))).toBeNull();
});
